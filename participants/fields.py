"""A decimal column that keeps every digit on SQLite too."""

from decimal import Decimal
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import lookups


class ExactDecimalField(models.DecimalField):
    """`numeric` on PostgreSQL, and text on SQLite, whose own decimals are floats.

    A value comes back as it was stored: 1.50 stays 1.50. `max_digits` and `decimal_places` only validate.
    On SQLite, filters compare to 15 digits, and ordering needs `Cast(name, FloatField())`.
    """

    def __init__(self, *args: Any, max_digits: int = 38, decimal_places: int = 12, **kwargs: Any) -> None:
        kwargs.update(max_digits=max_digits, decimal_places=decimal_places)
        super().__init__(*args, **kwargs)

    def get_internal_type(self) -> str:
        return "ExactDecimalField"

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text" if connection.vendor == "sqlite" else "numeric"

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> Any:
        if not prepared:
            value = self.get_prep_value(value)
        if isinstance(value, Decimal) and connection.vendor == "sqlite":
            return format(value, "f")
        return value

    def from_db_value(self, value: str | Decimal | None, *_: Any) -> Decimal | None:
        return None if value is None else Decimal(value)


def _compared_as_number(lookup: Any) -> Any:
    class Numeric(lookup):
        def process_lhs(self, compiler: Any, connection: BaseDatabaseWrapper, lhs: Any = None) -> Any:
            sql, params = super().process_lhs(compiler, connection, lhs)
            return (f"CAST({sql} AS NUMERIC)" if connection.vendor == "sqlite" else sql), params

    return Numeric


for _lookup in (
    lookups.Exact,
    lookups.GreaterThan,
    lookups.GreaterThanOrEqual,
    lookups.LessThan,
    lookups.LessThanOrEqual,
    lookups.Range,
):
    ExactDecimalField.register_lookup(_compared_as_number(_lookup))
