"""A chain as a command gives it: with `-p`, `-e` and `--load`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from audiofx.chain import Chain
from audiofx.effects.off import switched_on
from audiofx.errors import UsageError
from audiofx.presets.loading import read_preset
from audiofx.presets.shorthand import parse_effect

if TYPE_CHECKING:
    from audiofx.effects.custom.scripts import Scripts

_PRESET = re.compile(r"(?is)\s*+preset\s*+(?::(.*))?")


@dataclass(frozen=True)
class Recipe:
    preset: str | None = None
    """The first `-p`. Live, it is the one that the keys and the panel replace."""
    extra: tuple[str, ...] = ()
    """All that follows it, as `-e` takes it."""
    scripts: "Scripts | None" = None
    """The Python files with effects of the user's own, which have been loaded."""

    @property
    def title(self) -> str:
        parts = [Path(self.preset).name] if self.preset else []
        for text in self.extra:
            parts.append(Path(name).name if (name := _preset_in(text)) else text)
        return " + ".join(parts)

    @property
    def extra_presets(self) -> list[str]:
        return [name for text in self.extra if (name := _preset_in(text))]

    def extra_chain(self) -> Chain:
        return Chain(
            read_preset(name) if (name := _preset_in(text)) else parse_effect(text)
            for text in self.extra
        )

    def chain(self) -> Chain:
        """What is heard."""
        whole = self.whole_chain()
        return Chain(switched_on(whole), whole.description)

    def whole_chain(self) -> Chain:
        """With the effects that are switched off, too."""
        first = Chain() if self.preset is None else read_preset(self.preset)
        return Chain([first, self.extra_chain()], first.description)


def _preset_in(text: str) -> str | None:
    if not (match := _PRESET.fullmatch(text)):
        return None
    if not (match[1] or "").strip():
        raise UsageError("name the preset after a colon, as in -e preset:voice")
    return match[1].strip()
