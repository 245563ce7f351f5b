"""Makes the weights that audiofx ships. Nothing here is installed."""
