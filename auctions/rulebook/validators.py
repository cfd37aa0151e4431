"""What a code, a symbol and a time zone may be, wherever one is typed or imported."""

import re
from functools import cache
from zoneinfo import available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from stdnum import isin

CODE_LENGTH = 64
NAME_LENGTH = 200
# Certification keeps its own products and instruments in the engine under these names.
_RESERVED = re.compile(r"CERT-|TEST-\d")

validate_currency = RegexValidator(r"\A[A-Z]{3}\Z", "A currency is 3 capital letters, such as EUR.")
validate_mic = RegexValidator(r"\A[A-Z0-9]{4}\Z", "A MIC is 4 capital letters or digits.")


def validate_isin(value: str) -> None:
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}[0-9]", value):
        raise ValidationError("An ISIN is 2 capital letters, 9 capital letters or digits, and a check digit.")
    if isin.calc_check_digit(value[:-1]) != value[-1]:
        raise ValidationError("The check digit of this ISIN does not match. Look for a mistyped character.")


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
