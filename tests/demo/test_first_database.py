"""A first database is made from the models, and must be the one that the migrations would have made."""

import sqlite3
from contextlib import closing

from tests.support.server import crosshall


def layout(home):
    """Each table's columns, indexes, foreign keys and number of rows; and the migrations on record."""
    with closing(sqlite3.connect(home / "crosshall.sqlite3")) as database:

        def rows(query, *values):
            return set(database.execute(query, values))

        def indexes(table):
            listed = rows('SELECT name, "unique", partial FROM pragma_index_list(?)', table)
            columns = "SELECT group_concat(name) FROM pragma_index_info(?)"
            return {(*rows(columns, name), unique, partial) for name, unique, partial in listed}

        tables = rows("SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%'")
        return {"applied": rows("SELECT app, name FROM django_migrations")} | {
            table: (
                rows('SELECT name, type, "notnull", dflt_value, pk FROM pragma_table_info(?)', table),
                indexes(table),
                rows('SELECT "table", "from", "to" FROM pragma_foreign_key_list(?)', table),
                sql.count("CHECK"),
                rows(f'SELECT count(*) FROM "{table}"'),
            )
            for table, sql in tables
        }


def test_it_is_what_the_migrations_make(tmp_path):
    for home, command in (("quick", "clearsessions"), ("migrated", "migrate")):
        done = crosshall(tmp_path / home, command)
        assert done.returncode == 0, done.stderr
    assert layout(tmp_path / "quick") == layout(tmp_path / "migrated")
