"""Crosshall's dialect of FIX 4.4. The gateway, the guide and the downloadable dictionary all read it."""
