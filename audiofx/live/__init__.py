"""Live audio: a PortAudio stream whose callback is machine code."""
