"""What a chain does, worked out from its designs: figures and pictures. No numba."""
