"""Surveillance's findings: raised by a scan of the registers, then assigned, annotated and closed."""
