"""What every format, reader and writer offers."""
