"""The state of a running `audiofx live`, for the terminal and the panel."""
