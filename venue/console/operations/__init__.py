"""What staff do to a running market. Each act has an author and a reason, and those concerned are told."""
