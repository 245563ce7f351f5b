"""PulseAudio's protocol, which PipeWire speaks too: the list of devices, modules, and sound."""
