"""One thing changed in a valid body, for what a schema cannot describe: the inside of a file, and names that exist."""

import re
from copy import deepcopy

from tests.service.fuzz.valid import MODELS, PROCEDURES, SCENARIOS

_NUMBERS = [0, -0.0, -1, 1, 2, 0.5, 1e-320, 1e-9, 0.999999, 100, 1900, 2999, 1e9, 1e15, 2**31, 2**63, 1e308]
_TEXTS = [
    *("", " ", "\x00", "a\r\nb", "\u202e", "Zoë 🐟", "x" * 199, "word " * 399),
    *("<b>&\"'", "=1+1", "#let $ \\", "{0} {{ x }} %s", "9999-12-31", "0001-01-01", "survey", "no-catch"),
    *PROCEDURES,
    *MODELS,
    *SCENARIOS[:3],
]
_CELLS = [*map(str, _NUMBERS), "", "NA", "nan", "inf", "1e999", "1,5", "1 000", '"', "=1/0", "\x00", "é", "9" * 400]
_TERMS = ["(1 / 0)", "log(0)", "sqrt(-1)", "exp(1000)", "true", "[]", "{}", "2030-05-18"]


def changed(body, random):
    return _changed_file(body, random) if isinstance(body, bytes) else _changed_json(body, random)


def nearby(path, random):
    """The id beside a real one is often of another kind of job, or of an event that is no recommendation."""
    return {name: each + random.choice([-1, 1, 4]) if isinstance(each, int) else each for name, each in path.items()}


def _changed_json(body, random):
    body = deepcopy(body)
    holder, key = random.choice(list(_places(body)))
    value = holder[key]
    if random.random() < 0.15:
        del holder[key]
    elif isinstance(value, str):
        holder[key] = random.choice(_TEXTS)
    elif isinstance(value, int | float):
        holder[key] = random.choice([*_NUMBERS, value * 1000, value / 1000])
    else:
        holder[key] = random.choice([None, {}, [], value * 2 if isinstance(value, list) else [value]])
    return body


def _places(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        yield holder, key
        if isinstance(value, dict | list):
            yield from _places(value)


def _changed_file(file, random):
    if file.startswith(b"PK"):
        at = random.randrange(len(file))
        return file[:at] + random.choice([b"", random.randbytes(1) + file[at + 1 :]])
    text = file.decode()
    pattern, others = random.choice(
        [
            (r"\d[\d.]*", _CELLS),
            (r"\d[\d.]*", [*map(str, _NUMBERS), *_TERMS]),
            (r"[A-Za-z_]+", re.findall(r"[A-Za-z_]+", text)),
            (r'(?<=")[^"\n]+(?=")|[^,\n]+', _TEXTS),
            (r".+", ["", *text.splitlines()]),
        ]
    )
    found = random.choice(list(re.finditer(pattern, text)))
    return (text[: found.start()] + random.choice(others) + text[found.end() :]).encode(errors="replace")
