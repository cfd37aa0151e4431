"""Turns journal entries into rows of the registers."""
