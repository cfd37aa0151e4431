"""Trading tickets: forms that become commands, and the answers to them."""
