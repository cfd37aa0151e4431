"""Each facility's parameters, commands and events. Their tags and fields are the journal's format."""
