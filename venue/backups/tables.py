"""Django's tables, copied value for value. Fixtures would cut times to milliseconds and send signals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from zipfile import ZipFile

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model
from django.utils.encoding import is_protected_type

from venue.backups.archive import PAGE_ROWS, Row, read_pages, write_rows

Migration = tuple[str, str]


def applied_migrations() -> list[Migration]:
    loader = MigrationLoader(connection)
    return sorted(key for key in loader.applied_migrations if key in loader.graph.nodes)


def models_after(migrations: list[Migration]) -> list[type[Model]]:
    apps = MigrationLoader(connection).project_state(migrations).apps
    models = apps.get_models(include_auto_created=True)
    return [model for model in models if model._meta.managed and not model._meta.proxy]


@contextmanager
def frozen() -> Iterator[None]:
    """Read every table as it is now, without holding up anyone who writes."""
    with connection.cursor() as cursor:
        # Not `atomic`, which on SQLite takes the write lock.
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ")
        try:
            cursor.execute("SELECT count(*) FROM django_migrations")
            cursor.fetchall()
            yield
        finally:
            cursor.execute("ROLLBACK")


def save(archive: ZipFile, models: Iterable[type[Model]]) -> None:
    for model in models:
        write_rows(archive, _name(model), _rows(model))


def restore(archive: ZipFile, models: list[type[Model]]) -> None:
    """All or nothing. What migrations put in the tables, such as groups, gives way to the backup's own."""
    quote, operations = connection.ops.quote_name, connection.ops
    with transaction.atomic(), connection.cursor() as cursor:
        for statement in operations.sql_flush(no_style(), [model._meta.db_table for model in models]):
            cursor.execute(statement)
        for model in models:
            fields = _fields(model)
            columns = ", ".join(quote(str(field.column)) for field in fields)
            places = ", ".join(["%s"] * len(fields))
            insert = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({places})"
            for page in read_pages(archive, _name(model)):
                cursor.executemany(insert, [list(map(_for_database, fields, row)) for row in page])
        for statement in operations.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _name(model: type[Model]) -> str:
    return f"tables/{model._meta.db_table}"


def _fields(model: type[Model]) -> list[Field[Any, Any]]:
    stored = (field for field in model._meta.local_concrete_fields if not field.generated)
    return sorted(stored, key=lambda field: field.name)


def _rows(model: type[Model]) -> Iterator[Row]:
    fields = _fields(model)
    ordered = model._base_manager.order_by("pk")
    page = list(ordered[:PAGE_ROWS])
    while page:
        for record in page:
            yield [_portable(field, record) for field in fields]
        page = list(ordered.filter(pk__gt=page[-1].pk)[:PAGE_ROWS])


def _portable(field: Field[Any, Any], record: Model) -> Any:
    value = field.value_from_object(record)
    return value if is_protected_type(value) else field.value_to_string(record)


def _for_database(field: Field[Any, Any], value: Any) -> Any:
    return None if value is None else field.get_db_prep_save(field.to_python(value), connection)
