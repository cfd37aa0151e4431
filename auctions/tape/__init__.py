"""The public tape. It needs no key, so everything here is cached or rate-limited."""
