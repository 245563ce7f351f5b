"""Which devices there are, and which of them a stream should use. Nothing here opens one."""
