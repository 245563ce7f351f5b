"""riff."""
