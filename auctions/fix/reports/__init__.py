"""From what the feeds tell a member, and the answers to its commands, to FIX messages."""
