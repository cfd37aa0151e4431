"""`make bench`: each figure beside its peer from the same run. docs/performance.md has the method."""
