"""Does an open panel cause dropouts?

One `audiofx live --panel` plays on a private JACK server that does not wait for late clients.
Headless Chromium takes turns showing nothing, showing the panel, and dragging a handle in it.
A virtual machine loses more time to its host when it is busy, whatever keeps it busy, so the
control is an animated page with a similar load that has nothing to do with audiofx.

python -m benchmarks.panel
"""

import math
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile

from benchmarks.pages import fill, machine, table
from tests.live.servers import JackServer
from tests.panel.browser import centre, chromium
from tests.panel.client import running

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "panel.md"
RATE, BLOCK = 44100, 128
ROUNDS, TURN_S = 4, 3.5
BANDS_HZ = (31, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000)
EFFECTS = [*(f"peak:{hz},{3 * (-1) ** i},1.4" for i, hz in enumerate(BANDS_HZ)), "compressor:-24"]
CONDITIONS = {
    "closed": "nothing",
    "control": "an unrelated page with a similar load",
    "open": "the panel",
    "dragging": "the panel, with a handle being dragged",
}
CONTROL_PAGE = """data:text/html,<canvas id=c width=1400 height=500></canvas><script>
setInterval(() => {
  const pen = c.getContext("2d");
  pen.reset();
  for (let x = 0; x < 1400; x += 4) pen.lineTo(x, 200 + 100 * Math.random());
  pen.stroke();
  for (const end = performance.now() + 15; performance.now() < end; );
}, 33);
</script>"""


def counters(panel):
    return {
        "seconds": time.monotonic(),
        "dropouts": panel.call("GET", "stats")["dropouts"],
        "cpu_s": sum(psutil.Process(panel.command.process.pid).cpu_times()[:2]),
        "steal_s": psutil.cpu_times().steal,
    }


def circle(page, seconds):
    x, y = centre(page.get_by_role("slider", name="6 Peak handle"))
    page.mouse.move(x, y)
    page.mouse.down()
    start = time.monotonic()
    while (elapsed := time.monotonic() - start) < seconds:
        page.mouse.move(x + 150 * math.sin(4 * elapsed), y - 40 * (1 - math.cos(4 * elapsed)))
    page.mouse.move(x, y)
    page.mouse.up()


def turn(panel, page, condition):
    page.goto({"closed": "about:blank", "control": CONTROL_PAGE}.get(condition, panel.address))
    page.wait_for_timeout(700)  # the figures are for a panel that has loaded
    before = counters(panel)
    if condition == "dragging":
        circle(page, TURN_S)
    else:
        page.wait_for_timeout(1000 * TURN_S)
    return {name: value - before[name] for name, value in counters(panel).items()}


def measure():
    turns = {condition: [] for condition in CONDITIONS}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "noise.wav")
        soundfile.write(source, np.random.default_rng(0).normal(0, 0.05, (5 * RATE, 2)), RATE)
        args = ["--source", source, "--loop", *(f"-e{effect}" for effect in EFFECTS)]
        with (
            JackServer(RATE, BLOCK, synchronous=False) as jack,
            chromium() as browser,
            running(jack, *args) as panel,
        ):
            page = browser.new_page(viewport={"width": 1440, "height": 860})
            page.goto(panel.address)  # its first use compiles the loudness meter
            page.get_by_label("Short-term loudness").get_by_text(".").wait_for(timeout=120_000)
            for shift in range(ROUNDS):
                for condition in np.roll(list(CONDITIONS), shift).tolist():
                    turns[condition].append(turn(panel, page, condition))
            real_time = "Cannot use real-time" not in jack.server.stderr
    return {"machine": machine(), "real_time_priority": real_time, "turns": turns}


def row(shown, turns):
    low, *_, high = sorted(100 * each["cpu_s"] / each["seconds"] for each in turns)
    dropouts, steal_s = (sum(each[name] for each in turns) for name in ("dropouts", "steal_s"))
    span = "–".join(dict.fromkeys(f"{percent:.0f}" for percent in (low, high)))
    return shown, dropouts, f"{span}%", f"{1000 * steal_s:.0f}"


def parts(results):
    heads = ["browser shows", "dropouts", "audiofx's CPU, of one core", "steal time, ms"]
    rows = [row(CONDITIONS[condition], turns) for condition, turns in results["turns"].items()]
    priority = "with" if results["real_time_priority"] else "without"
    where = f"Measured {priority} real-time priority on {results['machine']}."
    return {"panel": f"{table(heads, rows)}\n\n{where}"}


if __name__ == "__main__":
    fill(PAGE, made := parts(measure()))
    print(made["panel"])
