"""The REST routes, one topic to a module. They translate requests and decide nothing."""
