"""Reference data in and out, as spreadsheets."""
