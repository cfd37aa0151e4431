"""Raw, batched SQL for the registers: the ORM costs several times more for each row."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from django.db import connection
from django.db.backends.utils import CursorWrapper
from django.db.models import Model

Row = tuple[Any, ...]

RECORDED = "sequence at_ns day"
OWNED = f"{RECORDED} member number account"
ROWS_PER_STATEMENT = 128


class Insert:
    def __init__(self, model: type[Model], columns: str, on_conflict: str = "") -> None:
        self.name = model._meta.model_name
        self.columns = columns.split()
        names = ", ".join(f'"{column}"' for column in self.columns)
        self._start = f"INSERT INTO {model._meta.db_table} AS held ({names}) VALUES "
        self._row = f"({', '.join(['%s'] * len(self.columns))})"
        self._end = f" ON CONFLICT {on_conflict}" if on_conflict else ""

    def execute(self, cursor: CursorWrapper, rows: Sequence[Row]) -> None:
        if connection.vendor != "sqlite":
            cursor.executemany(self._start + self._row + self._end, rows)
            return
        # sqlite3 releases the GIL for each statement, and regains it slowly while the sequencer is busy. So
        # one statement inserts many rows. Sizes are powers of two, so that they all fit its statement cache.
        first = 0
        with connection.wrap_database_errors:
            while left := len(rows) - first:
                size = min(2 ** (left.bit_length() - 1), ROWS_PER_STATEMENT)
                sql = self._start + ", ".join([self._row.replace("%s", "?")] * size) + self._end
                connection.connection.execute(sql, list(chain.from_iterable(rows[first : first + size])))
                first += size


class Update:
    """In `assignments` and `where`, `{table}` stands for the table's name."""

    def __init__(self, model: type[Model], assignments: str, where: str) -> None:
        table = model._meta.db_table
        self._sql = f"UPDATE {table} SET {assignments} WHERE {where}".format(table=table)

    def execute(self, cursor: CursorWrapper, rows: Sequence[Row]) -> None:
        cursor.executemany(self._sql, rows)


def assign(columns: str) -> str:
    return ", ".join(f'"{column}" = %s' for column in columns.split())


def latest(columns: str) -> str:
    """A WHERE clause for the newest row with these values.

    Its last parameter is the highest `number` to consider, because the batch may have inserted later rows.
    """
    matches = " AND ".join(f'"{column}" = %s' for column in columns.split())
    return f"id = (SELECT id FROM {{table}} WHERE {matches} AND number <= %s ORDER BY id DESC LIMIT 1)"
