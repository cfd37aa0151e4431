"""The demo venue and its robots."""
