"""Audio files and pipes, streamed through a chain in constant memory."""

from audiofx.files.api import process_file, process_files

__all__ = ["process_file", "process_files"]
