"""The REST and WebSocket APIs."""
