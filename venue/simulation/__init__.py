"""Running scenario files on the real engine, with a virtual clock and no database."""
