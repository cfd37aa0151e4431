"""What the portal pushes: HTML fragments, made from the feeds and sent only when they change."""
