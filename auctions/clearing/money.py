"""Arithmetic on money, which is never rounded."""

from contextlib import AbstractContextManager
from decimal import Context, Decimal, Inexact, InvalidOperation, localcontext

from auctions.rulebook.units import plain


def exactly() -> AbstractContextManager[Context]:
    """Room for any price × lots × multiplier; should it ever not do, that is an error and not a rounding."""
    return localcontext(Context(prec=100, traps=[Inexact, InvalidOperation]))


def shown(amount: Decimal) -> str:
    """With thousands separated, and at least two decimals; more if it has them."""
    return f"{amount:,.2f}" if plain(amount).as_tuple().exponent in (0, -1, -2) else f"{plain(amount):,f}"
