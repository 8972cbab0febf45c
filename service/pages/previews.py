"""A page that previews before it acts carries a fingerprint of what it showed, and acts only if that is unchanged."""

import hashlib
import json
from collections.abc import Mapping

from pydantic_core import to_jsonable_python

from service.errors import Conflict


def fingerprint(*shown: object) -> str:
    plain = to_jsonable_python(shown, bytes_mode="base64")
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def check_previewed(typed: Mapping[str, str], now: str, sources: str) -> None:
    """`now` is the fingerprint of what would be shown this time, and `sources` names all that can alter it."""
    if typed.get("previewed") != now:
        raise Conflict(f"{sources} has changed. Check what is shown this time, and press the button again.")
