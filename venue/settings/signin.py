"""Sign-in and mail."""
