"""JSON for anything that leaves the venue. The journal has its own encoding."""

import msgspec


def _as_text(value: object) -> str:
    """For Django's lazy strings and subclasses of `str`, which msgspec does not know."""
    return "".join(str(value))


# By default msgspec writes 0.0000005 as 5E-7, which the venue itself would refuse as a price.
encode_json = msgspec.json.Encoder(enc_hook=_as_text, decimal_format="{:f}".format).encode
