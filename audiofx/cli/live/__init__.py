"""`audiofx live`."""

import functools
from typing import Any

from audiofx.cli.live.options import request


@functools.wraps(request, assigned=("__doc__", "__annotations__"))
def live(**options: Any) -> None:
    from audiofx.cli.live.run import run

    run(request(**options))
