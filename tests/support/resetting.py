"""Two short cuts for the database, where the ORM would take longer than most tests do.

After a test that committed, the first rows are put back, instead of making every permission again. And a
fixture that stores a scenario in an untouched database gets a copy of the rows that this made the first time.
"""

from copy import copy

import pytest
from django.db import connection, transaction
from django.test import TransactionTestCase

from auctions.rulebook import setups
from tests.support import rows

_store_setup = setups.store_setup
_first_rows = {}
_remembered = {}
_in_a_fixture = False


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        _first_rows.update(_all_rows())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", lambda _: _put_back())
        yield


@transaction.atomic
def _put_back():
    _empty(rows.filled_tables())
    rows.insert(_first_rows)


def _empty(tables):
    with connection.cursor() as cursor:
        for table in tables:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    global _in_a_fixture
    _in_a_fixture = True
    try:
        return (yield)
    finally:
        _in_a_fixture = False


@transaction.atomic
def remembered(name, build):
    """Call `build`, which must only write to the database; or put in what it wrote under this name before."""
    if not _in_a_fixture or _all_rows() != _first_rows:
        return build()
    if name not in _remembered:
        result = build()
        changed = {table: now for table, now in _all_rows().items() if now != _first_rows.get(table)}
        _remembered[name] = result, changed
    else:
        result, changed = _remembered[name]
        _empty(changed.keys() & _first_rows.keys())
        rows.insert(changed)
    return copy(result)


def _all_rows():
    return rows.read(rows.filled_tables())


setups.store_setup = lambda setup: remembered(repr(setup), lambda: _store_setup(setup))
