"""What the service says of a stored record, to set beside what a later release says of the same one."""

import math

_LISTS = ("recommendations", "seasons", "procedures", "operating-models", "tokens", "people")
_WHOLE = ("series", "nightly/settings", "pinned-projection")


def replies(client):
    """By path, and a list's items by id. The audits are left out, since the chain holds them to the byte."""
    asked = {
        name: client.get(f"/v1/{name}", params={"limit": 200} if name in _LISTS else {}) for name in _LISTS + _WHOLE
    }
    found = {name: reply.json() for name, reply in asked.items() if reply.status_code != 404}
    for name in found.keys() & _LISTS:
        found[name] = {str(each.get("id", each.get("year"))): each for each in found[name]["items"]}
    for name in ("seasons", "recommendations"):
        found |= {f"{name}/{key}": client.get(f"/v1/{name}/{key}").json() for key in found[name]}
    return _facts(found)


def _facts(value):
    """Without sentences, whose wording may change."""
    if isinstance(value, dict):
        return {key: _facts(each) for key, each in value.items() if key != "audit" and not _is_sentence(each)}
    return [_facts(each) for each in value if not _is_sentence(each)] if isinstance(value, list) else value


def _is_sentence(value):
    return isinstance(value, str) and value.count(" ") > 3


def changes(old, new, where=""):
    """Each fact that is lost or differs. More fields may come, and more entries at the end of a list."""
    if isinstance(old, list) and isinstance(new, list):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        for key, each in old.items():
            yield from changes(each, new[key], f"{where} {key}") if key in new else [f"{where} {key} is gone"]
    elif old != new and not (isinstance(old, float) and isinstance(new, float) and math.isclose(old, new)):
        yield f"{where} was {old!r}, and is {new!r}"
