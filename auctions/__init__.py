"""The market: its rules, its journal, who may see what, and the doors to it."""
