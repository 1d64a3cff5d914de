"""Who may use a worker."""

import hashlib
import hmac
import ipaddress
import os
import string
from typing import Any
from urllib.parse import quote

from aio_renum.errors import InputError


def token_argument(token: Any) -> str | None:
    """Return the token, by default the environment's. No message ever shows it."""
    token = os.environ.get("RENUM_TOKEN", "") if token is None else token
    if not isinstance(token, str):
        raise InputError("the token must be a str")
    return token.strip() or None


def authorization(token: str) -> str:
    """Return the header's value. Percent-encoding lets any text be a token."""
    return f"Bearer {quote(token, safe=string.punctuation, errors='surrogatepass')}"


def is_authorized(header: str, token: str) -> bool:
    """Compare in constant time. Hashing first hides the token's length too."""
    given, wanted = (
        hashlib.sha256(text.encode(errors="surrogatepass")).digest()
        for text in (header, authorization(token))
    )
    return hmac.compare_digest(given, wanted)


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
