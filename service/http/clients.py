"""Where a request comes from. Uvicorn has already put the client that a trusted proxy names in the proxy's place."""

from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv6Address, IPv6Network, ip_address
from typing import NamedTuple

from starlette.requests import Request

_FROM_A_PROXY = frozenset(
    {b"forwarded", b"via", b"x-forwarded-for", b"x-forwarded-host", b"x-forwarded-proto", b"x-real-ip"}
)
# One machine is commonly given a whole /64, and may take any address in it.
_IPV6_PREFIX = 64
_LONGEST_ADDRESS = 64


class Client(NamedTuple):
    address: str
    is_direct_loopback: bool


def client_of(request: Request, *, any_proxy_trusted: bool) -> Client:
    host = request.client.host if request.client else ""
    forwarded = any(name in _FROM_A_PROXY for name, _ in request.scope["headers"])
    if any_proxy_trusted and (named := request.headers.getlist("x-forwarded-for")):
        # Uvicorn then takes the first of the list, which the client can write. The last is the proxy's own word.
        host = named[-1].rpartition(",")[2].strip()
    address, is_loopback = _counted_as(host[:_LONGEST_ADDRESS])
    return Client(address, is_loopback and not forwarded)


@lru_cache(maxsize=1024)
def _counted_as(host: str) -> tuple[str, bool]:
    if host.startswith("["):
        host = host[1:].partition("]")[0]
    elif host.count(":") == 1:
        host = host.partition(":")[0]
    with suppress(ValueError):
        address = ip_address(host)
        if isinstance(address, IPv6Address):
            if address.ipv4_mapped is None:
                return str(IPv6Network((int(address), _IPV6_PREFIX), strict=False)), address.is_loopback
            address = address.ipv4_mapped
        return str(address), address.is_loopback
    return "an unknown address", False
