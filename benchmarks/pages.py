"""What the benchmarks share: the machine's state, and tables in marked places of the docs."""

import contextlib
import platform
from pathlib import Path


def machine():
    """Its name in docs/measurements/README.md, which says what each machine is."""
    flags = Path("/proc/cpuinfo").read_text().split()
    kinds = [name for name, flag in (("AVX-512", "avx512f"), ("AVX2", "avx2")) if flag in flags]
    return f"the {kinds[0] if kinds else platform.machine()} machine"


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
