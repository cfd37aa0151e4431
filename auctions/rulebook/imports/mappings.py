"""Column mappings that staff have saved."""

from auctions.rulebook.imports.base import Hints, quoted, refusal
from auctions.rulebook.imports.headers import digest, reference_to
from auctions.rulebook.imports.layouts import Layout
from auctions.rulebook.imports.sheets import Sheet
from auctions.rulebook.models import ColumnMapping


def saved_layouts(kind: str) -> list[Layout]:
    return [
        Layout(f"the saved mapping {quoted(saved.name)}", saved.columns, digest=saved.header)
        for saved in ColumnMapping.objects.filter(kind=kind)
    ]


def save(kind: str, sheet: Sheet, author: str) -> None:
    """Keep how this file's columns were read, in place of any mapping for the same header."""
    headings = [use.heading for use in sheet.uses]
    columns = {name: reference_to(position, headings) for name, position in sheet.positions.items()}
    values = {"name": sheet.hints.save_as, "columns": columns, "author": author}
    ColumnMapping.objects.update_or_create(kind=kind, header=digest(headings), defaults=values)


def check_name(hints: Hints) -> None:
    longest = ColumnMapping._meta.get_field("name").max_length or 0
    if len(hints.save_as) > longest or not hints.save_as.isprintable():
        raise refusal(f"A mapping's name is one line of at most {longest} characters.")
