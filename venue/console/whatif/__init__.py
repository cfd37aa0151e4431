"""Replaying a past day under proposed rules."""
