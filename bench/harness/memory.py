"""Peak memory of every function, over TLS as when it is deployed."""

import datetime
from collections.abc import Callable, Mapping

from . import events, proxy, tls, typical
from .events import Json
from .ledger import Ledger, function, open_ledger
from .meter import Meter
from .processes import ROOT, peak_megabytes
from .report import Target, at_most, require, table
from .runtime import Invocation

MEGABYTES_MAX = 20
TYPICAL_REQUESTS = 20
HEAVY_REQUESTS = 3
LOTS_MAX = 5_000
ITEMS_MAX = 1_000
# As in template.yaml.
STREAM_BATCH = 100


def measure() -> list[Target]:
    meter = Meter()
    with open_ledger() as ledger, tls.secured(ledger.port, meter) as secured, proxy.serve(ledger.port, meter) as hook:
        requests = typical.requests(ledger, meter, hook)
        missing = {folder.name for folder in (ROOT / "functions").iterdir()} - requests.keys()
        require(not missing, f"typical.py has no event for {sorted(missing)}")
        peaks = {name: peak(name, secured, event, TYPICAL_REQUESTS)[0] for name, event in requests.items()}
        require(meter.take()["webhooks"] > 0, "no webhook was delivered")
        rows = [[name, f"{megabytes:.1f}"] for name, megabytes in sorted(peaks.items())]
        table(f"Peak memory after {TYPICAL_REQUESTS} typical requests", ["Function", "MB"], rows)
        heaviest(ledger, secured)
    return [at_most("Memory, the largest function on typical requests", max(peaks.values()), MEGABYTES_MAX, "MB")]


def peak(name: str, database: Mapping[str, str], event: Callable[[], Json], times: int) -> tuple[float, Invocation]:
    with function(name, database) as process:
        invocations = [process.invoke(event()) for _ in range(times)]
        for invocation in invocations:
            invocation.require_success()
        return peak_megabytes(process.pid), invocations[-1]


def heaviest(ledger: Ledger, database: Mapping[str, str]) -> None:
    wallet, wordy, rows = ledger.wallet(), ledger.wallet(), []

    def add(what: str, name: str, event: Callable[[], Json], times: int = HEAVY_REQUESTS) -> Invocation:
        megabytes, last = peak(name, database, event, times)
        rows.append([what, f"{megabytes:.1f}"])
        return last

    add(f"A batch of {ITEMS_MAX:,}", "batch-debit", lambda: events.batch(wallet, ITEMS_MAX), 10)
    require(ledger.spent(wallet) == 10 * ITEMS_MAX, "a batch was not made in full")
    note = {"notes": "x" * 850}
    add("The same with a body of 1 MB", "batch-debit", lambda: events.batch(wordy, ITEMS_MAX, metadata=note))
    require(ledger.spent(wordy) == HEAVY_REQUESTS * ITEMS_MAX, "a batch was not made in full")

    debit = add(f"A debit across {LOTS_MAX:,} lots", "debit", lambda: events.debit(many_lots(ledger), LOTS_MAX), 1)
    require(len(debit.body()["wallet_transaction"]["consumption_breakdown"]) == LOTS_MAX, "it drew on too few lots")

    page = add(f"A page of {ITEMS_MAX:,}", "transactions", lambda: events.transactions(wallet, f"limit={ITEMS_MAX}"))
    require(len(page.body()["items"]) == ITEMS_MAX, "the page was short")

    commits = (ledger.items(wallet, "journal#", last=10) * STREAM_BATCH)[:STREAM_BATCH]
    add(f"{STREAM_BATCH} stream records of batched debits", "event-stream", lambda: events.stream(commits), 1)
    table("Peak memory on the heaviest requests", ["Request", "MB"], rows)


def many_lots(ledger: Ledger) -> str:
    """Daily grants that began long ago land many lots a commit."""
    wallet, days = ledger.wallet(credits=0), LOTS_MAX // 2
    start = datetime.datetime.now(datetime.UTC) - datetime.timedelta(days=days - 1, hours=1)
    grant = {
        "name": "Daily",
        "credits": "1",
        "cadence": "RECURRING",
        "period": "DAILY",
        "start_date": start.isoformat(),
    }
    for _ in range(LOTS_MAX // days):
        ledger.api("POST", "/creditgrants", {**grant, "wallet_id": wallet})
    return wallet
