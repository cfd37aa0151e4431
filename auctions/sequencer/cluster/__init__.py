"""Production: every process keeps a replica, one of them leads, and Redis connects them."""
