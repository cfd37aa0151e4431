"""Splitting fills among accounts, and give-ups, in the portal."""
