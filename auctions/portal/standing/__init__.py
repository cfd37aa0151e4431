"""Standing responses: their page, and the service that sends them."""
