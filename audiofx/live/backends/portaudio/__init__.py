"""Plays on cards, JACK, Windows and macOS, through PortAudio and sounddevice."""
