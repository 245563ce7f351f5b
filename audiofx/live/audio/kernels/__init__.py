"""The code that runs on the audio thread. `native.load` compiles it; Python never calls it."""
