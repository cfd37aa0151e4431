"""Secrets that are shown once and stored hashed."""

import hashlib
import secrets


def new_secret() -> str:
    return secrets.token_hex(24)


def digest_of(secret: str) -> str:
    """A fast hash is enough, since 192 random bits cannot be guessed as a password can."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
