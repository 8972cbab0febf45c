"""The OpenID Connect provider as the settings describe it, and the roles that its claims give."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from omp_rules.errors import Fault, InputError, quoted
from service.settings import Settings
from service.tokens.schemas import ROLES, Role


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    scopes: str
    roles_claim: str
    # A value of the claim, and a role that it gives.
    grants: tuple[tuple[str, Role], ...]

    def claimed(self, claims: Mapping[str, Any]) -> Any:
        """The roles' claim, or None if it is not there."""
        return _nested(claims, self.roles_claim)

    def roles_for(self, claimed: Any) -> list[Role]:
        """The claim is one value, a list of them, or an object whose keys they are. Values are compared exactly."""
        values = claimed if isinstance(claimed, list | dict) else [claimed]
        held = {str(value) for value in values if type(value) in (str, int)}
        given = {role for value, role in self.grants if value in held}
        return [role for role in ROLES if role in given]


def _nested(claims: Any, path: str) -> Any:
    """A dot goes one level down, unless it is part of a name, as in `https://example.org/roles`."""
    if not isinstance(claims, Mapping):
        return None
    if path in claims:
        return claims[path]
    inner = (_nested(claims[name], path[len(name) + 1 :]) for name in claims if path.startswith(f"{name}."))
    return next((each for each in inner if each is not None), None)


def is_safe_address(address: object) -> bool:
    """HTTPS, or HTTP that never leaves this machine."""
    if not isinstance(address, str) or not address.isprintable() or "\\" in address:
        return False
    try:
        parts = urlsplit(address)
        if not parts.hostname or "@" in parts.netloc or parts.port == 0:
            return False
        if parts.scheme == "http":
            return parts.hostname == "localhost" or ip_address(parts.hostname).is_loopback
    except ValueError:
        return False
    return parts.scheme == "https"


def provider_of(settings: Settings) -> Provider | None:
    """None if single sign-on is not set up. Half a set-up is refused. The provider itself is not asked anything."""
    issuer, client_id, roles = (
        settings.oidc_issuer.strip(),
        settings.oidc_client_id.strip(),
        settings.oidc_roles.strip(),
    )
    if not (issuer or client_id or roles or settings.oidc_client_secret):
        return None
    needed = {"OMP_OIDC_ISSUER": issuer, "OMP_OIDC_CLIENT_ID": client_id, "OMP_OIDC_ROLES": roles}
    if missing := [Fault(name, "is needed for single sign-on") for name, value in needed.items() if not value]:
        raise InputError.of(missing)
    if not is_safe_address(issuer) or set(issuer) & set("?# "):
        raise InputError("must be an https address with no query; http is only for this machine", "OMP_OIDC_ISSUER")
    scopes = dict.fromkeys(["openid", *(settings.oidc_scopes.replace(",", " ").split() or ["profile", "email"])])
    claim = settings.oidc_roles_claim.strip() or "groups"
    return Provider(issuer, client_id, settings.oidc_client_secret.strip(), " ".join(scopes), claim, _grants(roles))


def _grants(setting: str) -> tuple[tuple[str, Role], ...]:
    pairs: list[tuple[str, Any]]
    if setting.startswith("{"):
        try:
            given = json.loads(setting, object_pairs_hook=tuple)
        except ValueError as error:
            raise InputError(f"starts as JSON, but is not ({error})", "OMP_OIDC_ROLES") from None
        pairs = [(value, role) for value, roles in given for role in (roles if isinstance(roles, list) else [roles])]
    else:
        parts = (each.rpartition("=") for each in setting.split(",") if each.strip())
        pairs = [(value.strip(), role.strip()) for value, _, role in parts]
    for value, role in pairs or [("", "")]:
        if not value or role not in ROLES:
            raise InputError(
                f"must be pairs such as survey-team=scientist,panel=viewer, or a JSON object, with roles from "
                f"{', '.join(ROLES)}; it has {quoted(f'{value}={role}')}",
                "OMP_OIDC_ROLES",
            )
    return tuple(pairs)
