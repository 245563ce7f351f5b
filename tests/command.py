"""Run the real `audiofx` command in its own process."""

import subprocess
import sys

AUDIOFX = [sys.executable, "-m", "audiofx"]


def audiofx(*args, **options):
    options = {"capture_output": True, "text": True, "timeout": 120, **options}
    return subprocess.run([*AUDIOFX, *map(str, args)], **options)
