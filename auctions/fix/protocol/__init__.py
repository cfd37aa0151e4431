"""The FIX 4.4 session layer. It knows nothing of the venue: its application and dictionary plug in."""
