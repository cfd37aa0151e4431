"""The members' web portal."""
