import pytest

from audiofx import load_preset
from audiofx.errors import UsageError


@pytest.fixture
def load(tmp_path):
    """Save text or bytes as a preset file, and load it."""

    def save_and_load(content, name="preset.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_preset(path)

    return save_and_load


@pytest.fixture
def refusal(load):
    """The message with which a preset is refused."""

    def message(content, name="preset.txt"):
        with pytest.raises(UsageError) as caught:
            load(content, name)
        return str(caught.value)

    return message
