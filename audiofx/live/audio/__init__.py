"""The audio thread: the callback, its kernels, and the memory that they work on."""
