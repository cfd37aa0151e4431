"""What connects the exchange's own systems: staff keys, and the link to a clearing house."""
