"""JSON and TOML documents, read within fixed limits."""

import json
import math
import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

from omp_rules.errors import InputError, quoted
from omp_rules.files.text import decode

MIB = 1024 * 1024
LARGEST_FILE = 20 * MIB
_LARGEST_TOML = MIB
_DEEPEST = 32
# Several times what any request or procedure can use. Each value can be a fault, and each fault takes time to word.
MOST_VALUES = 5000
# tomllib takes time and memory that grow with the square of the parts in a dotted key.
_MOST_DOTS_IN_A_LINE = 200
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_WITH_A_COMMA = re.compile(r"= ?([-+]?\d{1,15}(,\d{1,15}){1,4})", re.ASCII)


def read_file(path: str | PathLike[str]) -> bytes:
    """A user's file, or an `InputError` that says why it cannot be read."""
    try:
        with Path(path).open("rb") as file:
            return read_stream(file)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_stream(stream: BinaryIO) -> bytes:
    content = stream.read(LARGEST_FILE + 1)
    if len(content) > LARGEST_FILE:
        raise InputError(f"the file is larger than {LARGEST_FILE // MIB} MiB")
    return content


def parse_json(content: bytes, most_values: float = math.inf) -> Any:
    """JSON in any usual encoding. A field given twice is refused, since one of its values would be lost."""
    text = decode(content)
    # Counted roughly first, since no other thread runs while json builds lists. A value makes at most two such marks.
    if len(text) > most_values and sum(map(_JSON_STRING.sub("", text).count, ",]}")) > 2 * most_values + 1:
        raise _too_many(most_values)
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        raise InputError("not valid JSON: a number has too many digits") from None
    _check_size(data, most_values)
    return data


def parse_toml(content: bytes) -> dict[str, Any]:
    """TOML in any usual encoding."""
    if len(content) > _LARGEST_TOML:
        raise InputError(f"the file is larger than {_LARGEST_TOML // MIB} MiB")
    text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
    if any(line.count(".") > _MOST_DOTS_IN_A_LINE for line in text.split("\n")):
        raise InputError(f"a line has more than {_MOST_DOTS_IN_A_LINE} dots, as a key nested too deeply would")
    if not text.strip():
        raise InputError("the file is empty")
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{_comma_advice(text, str(error))}") from None
    _check_size(data, MOST_VALUES)
    return data


def _comma_advice(text: str, error: str) -> str:
    """If the line at fault has a number with a comma in it, as people here often write one."""
    place = re.search(r"\(at line (\d+), column \d+\)$", error)
    number = place and _WITH_A_COMMA.search(text.split("\n")[int(place[1]) - 1])
    return f"; write {number[1]} with a decimal point or with no comma" if number else ""


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"the field {quoted(name)} is given twice")
        fields[name] = value
    return fields


def _check_size(data: Any, most_values: float) -> None:
    level, values = [data], 0
    for _ in range(_DEEPEST):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
        ]
        if not level:
            return
        if (values := values + len(level)) > most_values:
            raise _too_many(most_values)
    raise _too_deep()


def _too_many(most_values: float) -> InputError:
    return InputError(f"the document has more than {most_values} values")


def _too_deep() -> InputError:
    return InputError(f"the document is nested more than {_DEEPEST} levels deep")
