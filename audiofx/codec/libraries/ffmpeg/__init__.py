"""FFmpeg, through PyAV: the extra `media`."""
