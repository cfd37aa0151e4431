"""The only place that decides who may see what."""
