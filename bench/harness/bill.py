"""The AWS bill for a million debits: counted units at list prices."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from . import events, tls
from .events import Json
from .ledger import Ledger, function, open_ledger, require_made
from .meter import Meter
from .processes import cpu_seconds
from .report import Target, at_most, require, table
from .runtime import MEMORY_MEGABYTES
from .slow_database import READ_SECONDS, TRANSACTION_SECONDS

MILLION = 1_000_000
GIGABYTE = 1 << 30
# Lambda gives a whole processor at this size, and a share in proportion below it.
MEGABYTES_PER_PROCESSOR = 1_769
# As in template.yaml.
STREAM_MEGABYTES = 512
# Assumed: Lambda's START, END and REPORT lines, and the wait for a round of PutEvents calls.
PLATFORM_LOG_BYTES = 280
PUBLISH_SECONDS = 0.020
UNPUBLISHED_DOLLARS_MAX = 5.75

MEGABYTE_SECOND = 0.0000166667 / 1024
# Each line of the bill: its unit as counted, and the unconfirmed us-east-1 list price of one in dollars.
PRICES = {
    "HTTP API calls": ("requests", 1.00 / MILLION),
    "Lambda requests": ("invocations", 0.20 / MILLION),
    "Lambda seconds at 128 MB": ("seconds", MEGABYTE_SECOND * MEMORY_MEGABYTES),
    "DynamoDB write units": ("write units", 0.625 / MILLION),
    "DynamoDB read units": ("read units", 0.125 / MILLION),
    "Stream function requests": ("stream invocations", 0.20 / MILLION),
    "Stream function seconds at 512 MB": ("stream seconds", MEGABYTE_SECOND * STREAM_MEGABYTES),
    "Stream function read units": ("stream read units", 0.125 / MILLION),
    "EventBridge events": ("stream events", 1.00 / MILLION),
    "Log bytes": ("log bytes", 0.50 / GIGABYTE),
}
EXTRAS = {
    "Reply bytes, if they leave AWS": ("reply bytes", 0.09 / GIGABYTE),
    "Stored bytes, with backups, each month": ("stored bytes", (0.25 + 0.20) / GIGABYTE),
}


@dataclass
class Usage:
    debits: int
    units: dict[str, float]

    def cells(self, unit: str, price: float) -> list[str]:
        each = self.units[unit] / self.debits
        return [f"{each:,.0f}" if each >= 100 else f"{each:.3g}", f"{each * price * MILLION:.3f}"]

    def total(self) -> float:
        return sum(self.units[unit] * price for unit, price in PRICES.values()) / self.debits * MILLION


@dataclass
class SetUp:
    """One column of the bill."""

    name: str
    function: str
    event: Callable[[str], Json]
    requests: int
    debits_a_request: int = 1
    publishes_debits: bool = True
    # One is the dearest case. Lambda gathers up to 100 when the table is busy.
    commits_a_stream_batch: int = 1


SINGLE = SetUp("Single", "debit", events.debit, 200)
BATCHED = SetUp("Batches of 1,000", "batch-debit", lambda it: events.batch(it, 1000), 2, debits_a_request=1000)
UNPUBLISHED_ALONE = replace(SINGLE, name="Not published, each alone", publishes_debits=False)
# The stream's window is 2 seconds in this set-up, so a debit every 2 seconds is enough for this.
UNPUBLISHED = replace(UNPUBLISHED_ALONE, name="Not published, in pairs", commits_a_stream_batch=2)


def measure() -> list[Target]:
    meter = Meter()
    set_ups = [SINGLE, UNPUBLISHED_ALONE, UNPUBLISHED, BATCHED]
    with open_ledger() as ledger, tls.secured(ledger.port, meter) as database:
        usages = [usage(ledger, meter, database, set_up) for set_up in set_ups]

    def lines(prices: Mapping[str, tuple[str, float]]) -> list[list[str]]:
        return [[name, *(cell for it in usages for cell in it.cells(*price))] for name, price in prices.items()]

    heads = ["", *(head for set_up in set_ups for head in (f"{set_up.name}: units a debit", "$ a million"))]
    totals = ["Total", *(cell for it in usages for cell in ("", f"{it.total():.2f}"))]
    table("The bill", heads, [*lines(PRICES), totals, *lines(EXTRAS)])
    total = usages[set_ups.index(UNPUBLISHED)].total()
    return [at_most("Single debits that are not published, in pairs", total, UNPUBLISHED_DOLLARS_MAX, "$ a million")]


def usage(ledger: Ledger, meter: Meter, database: Mapping[str, str], set_up: SetUp) -> Usage:
    wallet = ledger.wallet()
    debits = set_up.requests * set_up.debits_a_request
    requests = [set_up.event(wallet) for _ in range(set_up.requests + 1)]
    api = warm_usage(meter, database, set_up.function, MEMORY_MEGABYTES, requests)
    require_made(ledger.spent(wallet), debits + set_up.debits_a_request)

    size = set_up.commits_a_stream_batch
    commits = ledger.items(wallet, "journal#", last=int(api["commits"]) + size)
    batches = [events.stream(commits[start : start + size]) for start in range(0, len(commits), size)]
    settings = {**database, "SCRIP_PUBLISH_DEBITS": str(set_up.publishes_debits).lower()}
    stream = defaultdict(float, warm_usage(meter, settings, "event-stream", STREAM_MEGABYTES, batches))
    published = debits if set_up.publishes_debits else 0
    require(stream["events"] == published, f"{debits} debits made {stream['events']} events")
    if published:
        stream["seconds"] += stream["invocations"] * PUBLISH_SECONDS

    units = {**api, **{f"stream {unit}": count for unit, count in stream.items()}}
    return Usage(debits, {**units, "requests": set_up.requests, "log bytes": api["log bytes"] + stream["log bytes"]})


def warm_usage(
    meter: Meter, database: Mapping[str, str], name: str, megabytes: int, sent: list[Json]
) -> dict[str, float]:
    """What all the events but the first use."""
    with function(name, database) as process:
        process.invoke(sent[0]).require_success()
        meter.take()
        cpu, logged = cpu_seconds(process.pid), process.log.tell()
        invocations = [process.invoke(event) for event in sent[1:]]
        cpu, logged = cpu_seconds(process.pid) - cpu, process.log.tell() - logged
    for invocation in invocations:
        invocation.require_success()
    counts: Counter[str] = meter.take()
    waits = counts["reads"] * READ_SECONDS + counts["commits"] * TRANSACTION_SECONDS
    return {
        **counts,
        "invocations": len(invocations),
        "seconds": waits + cpu * MEGABYTES_PER_PROCESSOR / megabytes,
        "log bytes": logged + len(invocations) * PLATFORM_LOG_BYTES,
        "reply bytes": sum(len(invocation.result().get("body", "")) for invocation in invocations),
    }
