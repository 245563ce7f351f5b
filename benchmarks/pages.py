"""What the benchmarks share: the machine's state, and tables in marked places of the docs."""

import contextlib
import os
import platform
import re
from pathlib import Path


def machine():
    info = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", info)
    cpu = model[1] if model else platform.machine()
    virtual = " virtual" * ("hypervisor" in info)
    return f"{cpu}, {os.cpu_count()}{virtual} cores, Linux, Python {platform.python_version()}"


@contextlib.contextmanager
def noting_steal(result):
    """Record the share of CPU time that a hypervisor kept from this machine."""

    def ticks():
        return [int(n) for n in Path("/proc/stat").read_text().split()[1:9]]

    before = ticks()
    yield
    spent = [new - old for new, old in zip(ticks(), before, strict=True)]
    result["steal"] = spent[7] / sum(spent)


def table(heads, rows):
    """Markdown, with columns of numbers to the right."""
    rows = [list(map(str, row)) for row in rows]
    sides = ["---" if cell[:1].isalpha() else "---:" for cell in rows[0]]
    return "\n".join(f"| {' | '.join(line)} |" for line in [heads, sides, *rows])


def fill(page, parts):
    """Replace what stands between <!-- name --> and <!-- /name --> by each part."""
    text = page.read_text()
    for name, part in parts.items():
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        text = f"{text[: text.index(start)]}{start}\n{part}\n{text[text.index(end) :]}"
    page.write_text(text)
