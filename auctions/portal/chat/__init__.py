"""Trades as brokers type them to each other: reading a line into a ticket, and writing one back."""
