"""Running the venue: its processes, their services, and the upkeep of its stores."""
