"""Marks, volatility and greeks. Nothing here runs in the engine or on a command's path."""
