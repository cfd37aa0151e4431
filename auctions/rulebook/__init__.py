"""Products, instruments, calendars and rule tables, as staff edit them."""
