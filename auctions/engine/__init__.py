"""The rules: inputs in, events out. No Django, I/O, clock or randomness."""
