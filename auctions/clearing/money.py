"""Arithmetic on money, which is never rounded."""

from contextlib import AbstractContextManager
from decimal import Context, Inexact, InvalidOperation, localcontext


def exactly() -> AbstractContextManager[Context]:
    """Room for any price × lots × multiplier; should it ever not do, that is an error and not a rounding."""
    return localcontext(Context(prec=100, traps=[Inexact, InvalidOperation]))
