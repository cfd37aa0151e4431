"""Backups that either set-up can restore, which is also how a venue moves from SQLite to PostgreSQL."""
