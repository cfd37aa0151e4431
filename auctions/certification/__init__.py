"""Certification scripts, graded from the journal, and the robots that play the other side."""
