"""What goes into and out of a stream besides its devices: files, pipes, arrays and blocks."""
