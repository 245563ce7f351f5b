"""Short-time spectra, for the effects that cancel an echo."""
