"""A token's secret, and the hash that is stored in its place."""

import hashlib
import secrets

from service.settings import TOKEN_PREFIX


def new_secret() -> str:
    return TOKEN_PREFIX + secrets.token_urlsafe(32)


def secret_hash(secret: str) -> str:
    """A fast hash is enough: a secret is 256 random bits, so there is nothing to guess."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
