"""Picking devices, against the real command on a private PipeWire."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.live.desktops import MICROPHONE, RATE, SPEAKER, PipeWireDesktop
from tests.live.servers import wait_until
from tests.panel.client import running

TONES_HZ = {"mic": 500, "cam": 2000}


@pytest.fixture(scope="module")
def desktop():
    with PipeWireDesktop() as desktop:
        desktop.plug("cam", "<b>Webcam</b>")
        desktop.plug_speaker("phones", "Headphones")
        yield desktop


def menu(page, name):
    return page.get_by_role("combobox", name=f"{name} device")


def wait_to_hear(desktop, microphone, speaker):
    def arrived():
        spectrum = abs(np.fft.rfft(ear.record(0.1)[:, 0])) / (0.05 * RATE)
        return spectrum[TONES_HZ[microphone] // 10] == pytest.approx(0.1, rel=0.01)

    tone = 0.1 * np.sin(2 * np.pi * TONES_HZ[microphone] * np.arange(45 * RATE) / RATE)
    with desktop.talk(tone, microphone), desktop.listen(f"{speaker}.monitor") as ear:
        wait_until(arrived, f"{microphone} in {speaker}")


def test_the_menus_move_the_sound_and_the_chain_stays(desktop, open_tab):
    with running(desktop, "-e", "gain:0", "--block", "1024") as panel:
        page, before = open_tab(panel), panel.state
        expect(menu(page, "Input").locator("option")).to_have_text(
            ["System default", MICROPHONE, "<b>Webcam</b>"]
        )
        expect(page.locator("#output-name")).to_have_text(SPEAKER)
        menu(page, "Input").select_option(label="<b>Webcam</b>")
        menu(page, "Output").select_option(label="Headphones")
        wait_to_hear(desktop, "cam", "phones")
        assert panel.state == before

        chosen = panel.call("PATCH", "devices", input="mic")["input"]
        assert [choice["name"] for choice in chosen if choice["selected"]] == [MICROPHONE]
        expect(menu(page, "Input")).to_have_value("mic")

        for body in {"input": 0}, {"input": "cam", "output": "speaker"}:
            assert "either" in panel.refused("PATCH", "devices", **body)
        assert "no input device" in panel.refused("PATCH", "devices", input="hw:0")
        wait_to_hear(desktop, "mic", "phones")
