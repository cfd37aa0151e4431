"""Looking for a secret in text that also holds times, progress values and random tokens."""

import re

_TIME = re.compile(r"\d\d:\d\d:\d\d(?:\.\d+)?")
_FIGURE = re.compile(r"\d+(?:\.\d+)?")
_TOKEN = re.compile(r"base64,[\w+/]+|[A-Za-z0-9]{32,}")


def figures(text):
    """Each number, whole and as written: "0.90" is not among those of "0.90526", nor "737" of a timestamp."""
    return set(_FIGURE.findall(_TIME.sub(" ", text)))


def without_tokens(text):
    """A CSRF token or an inline image can spell any short code by chance."""
    return _TOKEN.sub(" ", text)
