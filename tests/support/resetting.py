"""Resets the database after a test that committed.

Django would flush it and make every permission, group and job again, which takes longer than most tests.
Here the rows that it began with are put back instead.
"""

import pytest
from django.db import connection, transaction
from django.test import TransactionTestCase


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), connection.cursor() as cursor:
        tables = connection.introspection.django_table_names(only_existing=True, include_views=False)
        first_rows = {
            table: cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}").fetchall()
            for table in tables
        }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", lambda _: _put_back(first_rows))
        yield


def _put_back(first_rows):
    with transaction.atomic(), connection.cursor() as cursor:
        for table, rows in first_rows.items():
            name = connection.ops.quote_name(table)
            cursor.execute(f"DELETE FROM {name}")
            if rows:
                cursor.executemany(f"INSERT INTO {name} VALUES ({', '.join(['%s'] * len(rows[0]))})", rows)
