"""An address as the service writes it, from its own root, and as a client must ask for it, under the sub-path."""

import re
from contextvars import ContextVar
from typing import Annotated

from pydantic import PlainSerializer

current_root: ContextVar[str] = ContextVar("current_root", default="")
# Users' text is escaped, so it can hold neither a tag nor a quotation mark.
_TAG = re.compile(r"<[a-z][^<>]*>")
_ADDRESS = re.compile(r"""(\s(?:href|src|action|formaction)=["'])(/[^"']*)""")


def outside(address: str) -> str:
    """With the sub-path, once. An address that is relative, or names a host, stays as it is."""
    if not address.startswith("/") or address.startswith("//"):
        return address
    return current_root.get() + inside(address)


def inside(address: str) -> str:
    """Without the sub-path."""
    root = current_root.get()
    return address.removeprefix(root) if address.startswith(f"{root}/") else address


def is_static(path: str) -> bool:
    """A style or an icon, by its path without the sub-path."""
    return path.startswith("/static/")


def with_links_outside(html: str) -> str:
    if not current_root.get():
        return html
    return _TAG.sub(lambda tag: _ADDRESS.sub(lambda found: found[1] + outside(found[2]), tag[0]), html)


# A field of a JSON reply that holds one of our own addresses.
Link = Annotated[str, PlainSerializer(outside, return_type=str, when_used="json")]
