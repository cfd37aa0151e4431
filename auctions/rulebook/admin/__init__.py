"""The rulebook in the staff console."""

from auctions.rulebook.admin import changes, imports, instruments, products, strategies, venue

__all__ = ["changes", "imports", "instruments", "products", "strategies", "venue"]
