"""The FIX 4.4 session layer. It knows nothing of the venue: the application and dictionary are given to it."""
