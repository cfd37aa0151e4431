"""The trading socket: commands in; answers and numbered events out."""
