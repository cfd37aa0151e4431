"""From a member's feed messages, and the answers to its commands, to FIX messages."""
