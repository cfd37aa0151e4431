"""The console's own pages: dashboard, operations, journal, surveillance and what-if."""
