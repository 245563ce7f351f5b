"""The command line: thin, with no signal processing."""
