"""Standing responses: RFC responses that the venue sends for a trader, from public information only."""
