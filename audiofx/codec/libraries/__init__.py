"""The two libraries that decode and encode. Each is imported only when a file needs it."""
