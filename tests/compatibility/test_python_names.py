"""A program written against a release can still import and call all that it could."""

import pytest

from tests.compatibility import python_names, releases

BEFORE = """
LIMIT = 5
class Book:
    depth: int
    def best(self, side, levels=1): ...
def cross(price, quantity): ...
def _private(): ...
"""


def breaks_after(folder, files):
    for name, sources in (("before", {"book.py": BEFORE}), ("after", files)):
        (folder / name / "shop").mkdir(parents=True)
        for file, source in ({"__init__.py": ""} | sources).items():
            (folder / name / "shop" / file).write_text(source)
    recorded = python_names.record(folder / "before", ["shop"])
    return python_names.breaks(recorded, python_names.load(folder / "after", ["shop"]))


def test_every_released_name_is_kept():
    modules = python_names.load(releases.ROOT)
    for release in releases.RELEASES:
        assert python_names.breaks(releases.read(release, "python.json"), modules) == []


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("LIMIT", "MOST", "shop.book.LIMIT: Public object was removed"),
        ("depth", "size", "shop.book.Book.depth: Public object was removed"),
        ("levels=1", "levels", "shop.book.Book.best(levels): Parameter is now required"),
        ("levels=1", "levels=2", "shop.book.Book.best(levels): Parameter default was changed"),
        ("quantity)", "quantity, side)", "shop.book.cross(side): Parameter was added as required"),
        ("def cross(price, quantity): ...", "def match(price): ...\ncross = match", "(quantity): Parameter"),
        ("def cross(price, quantity): ...", "from shop.book_2 import cross", "shop.book.cross: "),
    ],
)
def test_a_break_is_found(tmp_path, old, new, found):
    [line] = breaks_after(tmp_path, {"book.py": BEFORE.replace(old, new)})
    assert found in line


def test_a_module_that_moves_needs_a_stub_and_a_renamed_class_an_alias(tmp_path):
    moved = {"orders.py": BEFORE.replace("Book", "OrderBook").replace("_private", "_hidden")}
    stub = "from shop.orders import LIMIT, OrderBook, cross\nBook = OrderBook"
    assert breaks_after(tmp_path / "bare", moved) == ["shop.book: Public object was removed"]
    assert breaks_after(tmp_path / "stub", moved | {"book.py": stub}) == []
