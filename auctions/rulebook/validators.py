"""What a code, a symbol and a time zone may be, wherever one is typed or imported."""

import re
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator

CODE_LENGTH = 64
NAME_LENGTH = 200
# Certification keeps its own products and instruments in the engine under these names.
_RESERVED = re.compile(r"CERT-|TEST-\d")

validate_currency = RegexValidator(r"\A[A-Z]{3}\Z", "A currency is 3 capital letters, such as EUR.")


def validate_name(value: str) -> None:
    if not value.isprintable():
        raise ValidationError("This holds a line break or another character that cannot be shown. Remove it.")


def validate_code(value: str) -> None:
    validate_name(value)
    if _RESERVED.match(value):
        raise ValidationError("Codes that start with CERT- or TEST- are kept for certification. Use another.")


@cache
def timezones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def validate_timezone(value: str) -> None:
    if value not in timezones():
        raise ValidationError(f"{value} is not a time zone. Write it like Europe/Paris or America/Chicago.")
