import io

import pytest
from django.core.management import call_command

from tests.rulebook import market as sample
from tests.rulebook.staff import Staff


@pytest.fixture
def stored(db):
    sample.store()


@pytest.fixture
def market(stored, venue):
    venue.publish()
    return venue


@pytest.fixture
def operator(db):
    return Staff("Market operations", email="operator@venue.example")


@pytest.fixture
def colleague(db):
    return Staff("Market operations", email="colleague@venue.example")


def run(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


@pytest.fixture
def crosshall(db):
    """Runs a sub-command in this process, and returns what it printed."""
    return run


@pytest.fixture
def import_file(db, tmp_path):
    def import_file(kind, content, *options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run("import", kind, path, *options)

    return import_file
