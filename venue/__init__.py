"""The site: settings, URLs, the command line, the console's shell and the demo."""
