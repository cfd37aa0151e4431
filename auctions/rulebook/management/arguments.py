"""What `import` and `export` share."""

from django.core.management.base import CommandParser

from auctions.rulebook.imports.jobs import KINDS

_OTHER_NAMES = {"min-volumes": "minimum-volumes", "settlements": "settlement-prices"}


def add_kind(parser: CommandParser) -> None:
    def kind(text: str) -> str:
        name = text.lower().replace("_", "-")
        return _OTHER_NAMES.get(name, name)

    parser.add_argument("kind", type=kind, choices=KINDS, metavar="KIND", help=f"one of: {', '.join(KINDS)}")
