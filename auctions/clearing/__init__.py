"""Registers, positions, settlement and reports, built from the journal."""
