"""flac."""
