"""The same writers of debits under a paused clock, where the number of cores has no part in the figures."""

import json
import subprocess
from typing import Any

from .contention import HEADS
from .processes import BUILT, ENVIRONMENT
from .report import Target, at_least, at_most, percentile, table

PROGRAM = str(BUILT / "command/release/paused")
WRITERS = (1, 2, 4, 16, 64)
SECONDS = 10


def measure() -> list[Target]:
    runs = {writers: run(writers) for writers in WRITERS}
    table("One wallet, under a paused clock", HEADS, [row(writers, figures) for writers, figures in runs.items()])
    return [
        at_least("Debits, 64 writers, under a paused clock", rate(runs[64]), 300, "a second"),
        at_most("One wallet, under a paused clock", sum(figures["failed"] for figures in runs.values()), 0, "failed"),
    ]


def run(writers: int) -> Any:
    """The program checks the wallet's balance against the debits that it counts."""
    return json.loads(subprocess.check_output([PROGRAM, str(writers), str(SECONDS)], env=ENVIRONMENT))


def rate(figures: Any) -> float:
    return float(1000 * figures["made"] / figures["milliseconds"])


def row(writers: int, figures: Any) -> list[str]:
    made, failed, calls = figures["made"], figures["failed"], figures["call_milliseconds"]
    waits = [*(percentile(calls, percent) for percent in (50, 90, 99)), max(calls)]
    return [
        f"Debits, {writers} writer{'s' if writers > 1 else ''}",
        f"{rate(figures):,.0f}",
        f"{failed} of {made + failed:,}",
        " / ".join(f"{wait:,.0f}" for wait in waits),
        f"{figures['write_units'] / made:.1f}",
        f"{figures['reads'] / made:.1f}",
        f"{figures['busiest_second']:,}",
    ]
