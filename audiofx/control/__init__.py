"""`audiofx control`: requests from a hotkey or a script to a running `audiofx live`."""
