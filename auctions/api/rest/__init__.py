"""The REST routes, one topic to a module. Each translates; the rules are their owners'."""
