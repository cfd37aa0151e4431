"""Writing many rows with one prepared statement.

The ORM's bulk methods take several times as long, and on SQLite every other writer waits meanwhile.
"""

from collections.abc import Sequence
from types import NoneType
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models

from auctions.rulebook.chunks import chunks
from auctions.rulebook.imports.base import Progress
from auctions.rulebook.imports.sheets import Values
from participants.outbox import OutboxRow, mark_changed

BATCH = 2000
_AS_THEY_ARE = (str, int, NoneType)


class Writer:
    def __init__(self, progress: Progress) -> None:
        self._connection = connections[DEFAULT_DB_ALIAS]
        self._quote = self._connection.ops.quote_name
        self._progress = progress

    def insert(self, template: models.Model, rows: Sequence[Values]) -> None:
        """Rows all have the same keys. Every other column is as in `template`."""
        if not rows:
            return
        meta = template._meta
        given = [self._field(meta, name) for name in rows[0]]
        fixed = [field for field in meta.concrete_fields if field not in given and not field.primary_key]
        constants = [
            field.get_db_prep_save(field.pre_save(template, True), self._connection) for field in fixed
        ]
        columns = [self._quote(str(field.column)) for field in (*given, *fixed)]
        marks = ", ".join(["%s"] * len(columns))
        sql = f"INSERT INTO {self._quote(meta.db_table)} ({', '.join(columns)}) VALUES ({marks})"
        self._run(sql, given, rows, constants)

    def update(self, model: type[models.Model], rows: Sequence[Values]) -> None:
        """Rows all have the same keys, of which `id` says which record is meant."""
        if not rows:
            return
        fields = [self._field(model._meta, name) for name in rows[0] if name != "id"]
        assignments = ", ".join(f"{self._quote(field.column)} = %s" for field in fields)
        sql = f"UPDATE {self._quote(model._meta.db_table)} SET {assignments} WHERE id = %s"
        self._run(sql, [*fields, self._field(model._meta, "id")], rows, [])

    def publish(self, kind: str, keys: Sequence[str]) -> None:
        self.insert(OutboxRow(kind=kind), [{"key": key} for key in keys[:-1]])
        # The last goes the usual way, which also wakes the relay.
        mark_changed(kind, keys[-1:])

    def _field(self, meta: Any, name: str) -> Any:
        return meta.get_field(name)

    def _run(self, sql: str, fields: list[Any], rows: Sequence[Values], constants: list[Any]) -> None:
        connection = self._connection
        with connection.cursor() as cursor:
            for number, batch in enumerate(chunks(rows, BATCH)):
                self._progress("Saving", number * BATCH, len(rows))
                parameters = [
                    [
                        value
                        if type(value := row[field.attname]) in _AS_THEY_ARE
                        else field.get_db_prep_save(value, connection)
                        for field in fields
                    ]
                    + constants
                    for row in batch
                ]
                cursor.executemany(sql, parameters)
