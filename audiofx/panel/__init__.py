"""The control panel in the browser: thin, with no signal processing in the audio's path."""

import importlib.util

from audiofx.errors import AudiofxError

_NEEDED = ("starlette", "tomlkit", "uvicorn", "websockets")

if _missing := [name for name in _NEEDED if importlib.util.find_spec(name) is None]:
    raise AudiofxError(
        f'the panel needs {", ".join(_missing)}; run pip install ".[panel]" in the audiofx checkout'
    )

from audiofx.panel.server import serve  # noqa: E402

__all__ = ["serve"]
