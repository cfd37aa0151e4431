"""Members, their accounts, ITMs and users, and their applications to provide liquidity."""
