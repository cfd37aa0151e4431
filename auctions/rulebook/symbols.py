"""Symbols as people type them. Programs must send the exact symbol."""

from django.db.models import Value
from django.db.models.functions import Upper

from auctions.engine.parsing import MAX_TEXT
from auctions.rulebook.models import Instrument


def listed_symbol(typed: str) -> str:
    """The symbol that `typed` names, whatever its case. Unchanged if it matches none, or several."""
    typed = typed.strip()
    if len(typed) > MAX_TEXT or not typed.isprintable():
        return typed
    matches = Instrument.objects.alias(key=Upper("symbol")).filter(key=Upper(Value(typed)))
    symbols = list(matches.values_list("symbol", flat=True)[:2])
    return symbols[0] if len(symbols) == 1 else typed
