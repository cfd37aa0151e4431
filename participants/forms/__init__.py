"""The forms of the member's pages. The console and the API share the rules that they check."""
