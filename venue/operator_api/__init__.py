"""`/api/v1/operator/`: the console's functions, for the exchange's own systems."""
