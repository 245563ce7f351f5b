"""Audio files and pipes, streamed through a chain in constant memory."""
