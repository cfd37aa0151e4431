"""The portal's whole pages."""
