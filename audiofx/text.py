"""Text that people type, or that comes from their files."""

import re


def visible(text: str) -> str:
    """As one line with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def squashed(name: str) -> str:
    """A name without what is ignored in finding it: case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name.lower())
