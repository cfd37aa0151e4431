"""Celery and the schedule."""
