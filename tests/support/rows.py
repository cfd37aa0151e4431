"""Copies of whole tables, read and written without the ORM."""

from functools import cache

from django.db import connection


@cache
def tables():
    return sorted(connection.introspection.django_table_names(only_existing=True, include_views=False))


def filled_tables():
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"EXISTS (SELECT 1 FROM {quote(table)})" for table in tables()))
        return frozenset(table for table, filled in zip(tables(), cursor.fetchone(), strict=True) if filled)


def read(names):
    quote, copies = connection.ops.quote_name, {}
    with connection.cursor() as cursor:
        for table in names:
            columns = [
                quote(each[0]) for each in cursor.execute(f"SELECT * FROM {quote(table)} LIMIT 0").description
            ]
            # SQLite's driver converts a column by its declared type, and leaves an expression alone.
            selected = ", ".join(f"+{each}" if connection.vendor == "sqlite" else each for each in columns)
            copies[table] = cursor.execute(f"SELECT {selected} FROM {quote(table)} ORDER BY 1").fetchall()
    return copies


def insert(copies):
    with connection.cursor() as cursor:
        for table, rows in copies.items():
            places = ", ".join(["%s"] * len(rows[0]))
            cursor.executemany(f"INSERT INTO {connection.ops.quote_name(table)} VALUES ({places})", rows)
