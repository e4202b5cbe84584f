"""Cold starts and warm debits: Scrip beside the floor and Python."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from . import contenders, proxy, tls
from .contenders import Contender
from .ledger import Ledger, endpoint, open_ledger, require_made
from .meter import Meter
from .processes import cpu_seconds, peak_megabytes
from .report import Target, at_least, at_most, interleaved, percentile, ratio, require, spread, table

COLD_STARTS = 31
WARM_ROUNDS = 50
# A contender's turn. The first debit of each finds the processor's caches cold, as on a quiet function.
DEBITS_PER_TURN = 20
FLOOR_RATIO_MAX = 1.15
FLOOR_CPU_RATIO_MAX = 1.25
PYTHON_RATIO_MIN = 20

Samples = Mapping[str, Sequence[float]]


def measure() -> list[Target]:
    with open_ledger() as ledger, tls.secured(ledger.port) as secured:
        field = [contenders.scrip(ledger), contenders.floor(ledger), contenders.python(ledger)]
        require_like_work(ledger, field[0], field[1])
        plain, over_tls = cold(field, ledger.direct()), cold(field, secured)
        rows = [[it.name, spread(plain[it.name]), spread(over_tls[it.name])] for it in field]
        table(f"Start to first debit, ms, {COLD_STARTS} starts each", ["", "Plain HTTP", "TLS"], rows)
        debits, cpu = warm(field, ledger.direct())
        for contender in field:
            require_made(contender.made(), contender.acknowledged)
    return [
        at_most("Cold start, plain HTTP", ratio(plain["Scrip"], plain["Floor"]), FLOOR_RATIO_MAX, "x the floor"),
        at_most("Cold start, TLS", ratio(over_tls["Scrip"], over_tls["Floor"]), FLOOR_RATIO_MAX, "x the floor"),
        at_least(
            "Cold start, plain HTTP", ratio(plain["Python"], plain["Scrip"]), PYTHON_RATIO_MIN, "x Python's speed"
        ),
        at_most("Warm debit", ratio(debits["Scrip"], debits["Floor"]), FLOOR_RATIO_MAX, "x the floor"),
        at_most("Warm debit, its own CPU", ratio(cpu["Scrip"], cpu["Floor"]), FLOOR_CPU_RATIO_MAX, "x the floor"),
    ]


def require_like_work(ledger: Ledger, scrip: Contender, floor: Contender) -> None:
    """Holds the floor to the calls and sizes of a real debit, whatever becomes of those."""
    meter, work = Meter(), []
    with proxy.serve(ledger.port, meter) as url:
        for contender in (scrip, floor):
            with contender.start(endpoint(url)) as process:
                contender.debit(process)
                meter.take()
                contender.debit(process)
                work.append(meter.take())
    real, copy = work
    is_alike = all(real[unit] == copy[unit] for unit in ("reads", "commits", "read units", "write units"))
    is_as_large = abs(copy["written bytes"] / real["written bytes"] - 1) < 0.05
    require(is_alike and is_as_large, f"the floor's calls ({copy}) are not like a debit's ({real})")


def cold(field: list[Contender], database: Mapping[str, str]) -> Samples:
    seconds = defaultdict(list)
    for contender in interleaved(field, COLD_STARTS):
        with contender.start(database) as process:
            seconds[contender.name].append(contender.debit(process).answered - process.started)
    return seconds


def warm(field: list[Contender], database: Mapping[str, str]) -> tuple[Samples, Samples]:
    """The time of each debit, and the function's own processor time for a debit in each turn."""
    seconds: dict[str, list[float]] = defaultdict(list)
    cpu = defaultdict(list)
    with ExitStack() as stack:
        started = [(contender, stack.enter_context(contender.start(database))) for contender in field]
        for contender, process in started:
            contender.debit(process)
        for contender, process in interleaved(started, WARM_ROUNDS):
            before = cpu_seconds(process.pid)
            seconds[contender.name] += [contender.debit(process).seconds for _ in range(DEBITS_PER_TURN)]
            cpu[contender.name].append((cpu_seconds(process.pid) - before) / DEBITS_PER_TURN)
        rows = [
            [
                it.name,
                spread(seconds[it.name]),
                f"{percentile(seconds[it.name], 99) * 1000:.2f}",
                spread(cpu[it.name]),
                f"{peak_megabytes(process.pid):.1f}",
            ]
            for it, process in started
        ]
    title = f"Warm debit, ms, {WARM_ROUNDS * DEBITS_PER_TURN:,} each"
    table(title, ["", "Time", "p99", "Function's own CPU", "Peak MB"], rows)
    return seconds, cpu
