"""The one writer: it stamps, applies and journals inputs, fires deadlines, and recovers."""
