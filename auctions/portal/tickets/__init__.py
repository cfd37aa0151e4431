"""From what a person typed to a command, and back to an answer beside the right field."""
