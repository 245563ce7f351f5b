"""Does an open panel cause dropouts?

One `audiofx live --panel` plays on a private JACK server that does not wait for late clients.
Headless Chromium takes turns showing nothing, showing the panel, and dragging a handle in it.
A virtual machine loses more time to its host when it is busy, whatever keeps it busy, so the
control is an animated page with a similar load that has nothing to do with audiofx.
Run it from the checkout, on Linux: python -m benchmarks.panel
"""

import argparse
import json
import math
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import soundfile

from tests.live.servers import JackServer
from tests.panel.browser import centre, chromium
from tests.panel.client import running

RATE = 44100
BANDS_HZ = (31, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000)
EFFECTS = [*(f"peak:{hz},{3 * (-1) ** i},1.4" for i, hz in enumerate(BANDS_HZ)), "compressor:-24"]
CONDITIONS = ("closed", "control", "open", "dragging")
CONTROL_PAGE = """data:text/html,<canvas id=c width=1400 height=500></canvas><script>
setInterval(() => {
  const pen = c.getContext("2d");
  pen.reset();
  for (let x = 0; x < 1400; x += 4) pen.lineTo(x, 200 + 100 * Math.random());
  pen.stroke();
  for (const end = performance.now() + 15; performance.now() < end; );
}, 33);
</script>"""


def counters(jack, panel):
    stats, machine = panel.call("GET", "stats"), psutil.cpu_times()
    return {
        "seconds": time.monotonic(),
        "frames": stats["frames"],
        "dropouts": stats["dropouts"],
        # The server says when it woke up too late itself, before calling any client.
        "server_late": (jack.server.stdout + jack.server.stderr).count("Process XRun"),
        "edits": panel.state["revision"],
        "cpu_s": sum(psutil.Process(panel.command.process.pid).cpu_times()[:2]),
        "machine_cpu_s": machine.user + machine.system,
        "steal_s": machine.steal,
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


def measure(jack, panel, page, condition, seconds):
    page.goto({"closed": "about:blank", "control": CONTROL_PAGE}.get(condition, panel.address))
    page.wait_for_timeout(700)  # the figures are for a panel that has loaded
    before = counters(jack, panel)
    if condition == "dragging":
        circle(page, seconds)
    else:
        page.wait_for_timeout(1000 * seconds)
    return {name: value - before[name] for name, value in counters(jack, panel).items()}


def run(block, rounds, seconds):
    totals = {condition: Counter() for condition in CONDITIONS}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "noise.wav")
        soundfile.write(source, np.random.default_rng(0).normal(0, 0.05, (5 * RATE, 2)), RATE)
        args = ["--source", source, "--loop", *(f"-e{effect}" for effect in EFFECTS)]
        with (
            JackServer(RATE, block, synchronous=False) as jack,
            chromium() as browser,
            running(jack, *args) as panel,
        ):
            page = browser.new_page(viewport={"width": 1440, "height": 860})
            for turn in range(rounds):
                for condition in np.roll(CONDITIONS, turn).tolist():
                    totals[condition].update(measure(jack, panel, page, condition, seconds))
            real_time = "Cannot use real-time" not in jack.server.stderr
    return {"block_frames": block, "real_time_priority": real_time, "totals": totals}


def report(result):
    priority = "with" if result["real_time_priority"] else "without"
    print(f"{result['block_frames']} frames at {RATE} Hz, {priority} real-time priority")
    columns = {
        "seconds": lambda t: f"{t['seconds']:.0f}",
        "dropouts": lambda t: t["dropouts"],
        "server late": lambda t: t["server_late"],
        "frames served": lambda t: f"{t['frames'] / RATE / t['seconds']:.2%}",
        "steal ms": lambda t: f"{1000 * t['steal_s']:.0f}",
        "edits/s": lambda t: f"{t['edits'] / t['seconds']:.0f}",
        "audiofx CPU": lambda t: f"{t['cpu_s'] / t['seconds']:.0%}",
        "machine CPU": lambda t: f"{t['machine_cpu_s'] / t['seconds']:.0%}",
    }
    print("panel   ", *columns, sep="  ")
    for condition, total in result["totals"].items():
        cells = (f"{cell(total):>{len(name)}}" for name, cell in columns.items())
        print(f"{condition:8}", *cells, sep="  ")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--block", type=int, default=128, help="frames in a period")
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=3.5, help="for each condition in a round")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the totals here")
    options = parser.parse_args()
    result = run(options.block, options.rounds, options.seconds)
    report(result)
    if options.json:
        options.json.write_text(json.dumps(result, indent=2))


if __name__ == "__main__":
    main()
