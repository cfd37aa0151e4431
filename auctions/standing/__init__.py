"""Standing responses: RFC responses that the venue sends for a trader, from what the market was told."""
