"""The pages on sessions and their messages, for members in the portal and for staff in the console."""
