"""The recursive filters and the gain, while a parameter of theirs moves."""
