"""Headless Chromium, and what a person would read off the plot."""

import contextlib
import shutil

import numpy as np
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 20_000
expect.set_options(timeout=PATIENCE_MS)
COMPILING_MS = 120_000

# Without these, Chromium calls home at every start.
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextlib.contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need chromium on PATH; `make test` installs it"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        with contextlib.closing(browser):
            yield browser


def card(page, name):
    return page.get_by_role("listitem", name=name, exact=True)


def field(page, effect, name):
    return card(page, effect).get_by_role("textbox", name=name, exact=True)


def knob(page, effect, name):
    return card(page, effect).get_by_role("slider", name=name, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def handle(page, name):
    return page.get_by_role("slider", name=f"{name} handle")


def enter(box, text):
    box.fill(text)
    box.press("Enter")


def add(page, search, name=None, opener="Add effect"):
    """Through the picker. With a name, it waits for that card."""
    button(page, opener).click()
    page.keyboard.type(search)
    page.keyboard.press("Enter")
    if name:
        expect(card(page, name)).to_be_visible(timeout=COMPILING_MS)


def save(page, name="desk.toml"):
    notice, clear = page.locator("#notice"), "notice => notice.replaceChildren()"
    notice.evaluate(clear)  # it may still tell of an earlier save
    page.keyboard.press("Control+s")
    expect(notice).to_contain_text(f"Saved {name}.", timeout=COMPILING_MS)
    notice.evaluate(clear)


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=12)
    page.mouse.up()


class Plot:
    """Converts between pixels and values by the printed axis labels, not by the page's code."""

    def __init__(self, page):
        self.page = page
        box = page.locator("#plot").bounding_box()
        self.left, self.top = box["x"], box["y"]
        self.x_1k, x_10k = (self._label("hz", text, "x") for text in ("1k", "10k"))
        top = page.locator("#grid .db").first.text_content()
        self.y_0, y_top = (self._label("db", text, "y") for text in ("0 dB", top))
        self.range_db = float(top)
        self.decade, self.decibel = x_10k - self.x_1k, (y_top - self.y_0) / self.range_db

    def _label(self, axis, text, coordinate):
        return float(
            self.page.locator(f'#grid .{axis}:text-is("{text}")').get_attribute(coordinate)
        )

    def point(self, hz, db):
        x = self.x_1k + self.decade * np.log10(hz / 1000)
        return self.left + float(x), self.top + self.y_0 + self.decibel * db

    def drawn_db(self, hz):
        path = self.page.locator("#curves .response").last.get_attribute("d")
        x, y = np.array([point.split(",") for point in path[1:].split("L")], float).T
        wanted = self.x_1k + self.decade * np.log10(np.asarray(hz) / 1000)
        return (np.interp(wanted, x, y) - self.y_0) / self.decibel
