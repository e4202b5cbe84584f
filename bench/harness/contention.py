"""One busy wallet, on a database that is as slow and as quick to cancel as DynamoDB."""

from collections.abc import Mapping

from . import writers
from .report import Target, at_least, at_most, table
from .slow_database import PARTITION_UNITS_MAX
from .writers import DEBITS, HOLDS, PYTHON, TOP_UPS, Kind, Run, Tally, batches_of
from .writes import PLAIN_WRITES, TRANSACTION

ALONE_SECONDS = 4
CROWD_SECONDS = 15
BATCHES = batches_of(1_000)
SMALL_BATCHES = batches_of(100)

HEADS = ["", "A second", "Failed", "p50 / p90 / p99 / max, ms", "Write units each", "Reads each", "Busiest key"]


class Trials:
    """Runs crowds of writers, and keeps a row of the table and the targets for each."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.targets: list[Target] = []
        self.failed = 0

    def run(self, name: str, crowd: Mapping[Kind, int]) -> tuple[Tally, Run]:
        """The row, and the tally that is returned, are those of the crowd's first kind."""
        run = writers.run(crowd, ALONE_SECONDS if sum(crowd.values()) == 1 else CROWD_SECONDS)
        tally = run.tallies[next(iter(crowd))]
        self.failed += sum(it.failed for it in run.tallies.values())
        costs = [f"{units_each(run):.1f}", f"{reads_each(run):.1f}"] if len(crowd) == 1 else ["", ""]
        waits = " / ".join(f"{tally.milliseconds(percent):,.0f}" for percent in (50, 90, 99, 100))
        failures = f"{tally.failed} of {tally.made + tally.failed:,}"
        self.rows.append([name, f"{tally.rate:,.0f}", failures, waits, *costs, f"{run.database.busiest_second:,}"])
        return tally, run

    def expect_p99(self, name: str, tally: Tally, milliseconds: int) -> None:
        self.targets.append(at_most(f"{name}, p99", tally.milliseconds(99), milliseconds, "ms"))

    def expect_gain(self, name: str, tally: Tally, alone: Tally, times: float) -> None:
        self.targets.append(at_least(name, tally.rate / alone.rate, times, "x one writer's rate"))


def measure() -> list[Target]:
    trials = Trials()
    for part in (debits, holds, beside_debits, batches):
        part(trials)
    table("One wallet", HEADS, trials.rows)
    return [*trials.targets, at_most("One wallet, in all these runs", trials.failed, 0, "failed")]


def debits(trials: Trials) -> None:
    alone, run = trials.run("Debits, 1 writer", {DEBITS: 1})
    trials.targets.append(at_most("Debits, 1 writer", units_each(run), 6, "write units each"))
    # The first debit of a process also reads its API key.
    trips = (run.database.calls.total() - 1) / alone.made
    trials.targets.append(at_most("Debits, 1 writer", trips, 2, "round trips each"))
    for count in (2, 4):
        name = f"Debits, {count} writers"
        few, _ = trials.run(name, {DEBITS: count})
        trials.expect_gain(name, few, alone, 0.8)
        trials.expect_p99(name, few, 250)
    name = "Debits, 16 writers"
    many, run = trials.run(name, {DEBITS: 16})
    trials.expect_gain(name, many, alone, 4)
    trials.expect_p99(name, many, 300)
    trials.targets.append(at_most(name, units_each(run), 9, "write units each"))
    trials.run("The Python baseline, 16 writers", {PYTHON: 16})
    # Two cores cannot drive so many at full speed, so their rate has its target under the paused clock.
    trials.run("Debits, 64 writers", {DEBITS: 64})


def holds(trials: Trials) -> None:
    alone, _ = trials.run("Hold then capture, 1 writer", {HOLDS: 1})
    name = "Hold then capture, 16 writers"
    many, _ = trials.run(name, {HOLDS: 16})
    trials.expect_gain(name, many, alone, 3)
    trials.expect_p99(name, many, 400)


def beside_debits(trials: Trials) -> None:
    for name, kind in (("Top-ups beside 16 writers", TOP_UPS), ("Batches of 100 beside 16 writers", SMALL_BATCHES)):
        tally, _ = trials.run(name, {kind: 1, DEBITS: 16})
        trials.expect_p99(name, tally, 1_000)


def batches(trials: Trials) -> None:
    alone, _ = trials.run("Batches of 1,000, 1 writer", {BATCHES: 1})
    within = f"debits a second, throttled at {PARTITION_UNITS_MAX:,} units a second a key"
    trials.targets.append(at_least("Batches, 1 writer", alone.rate, 1_000, within))
    rivals, _ = trials.run("Batches of 1,000, 4 writers", {BATCHES: 4})
    trials.expect_gain("Batches, 4 writers", rivals, alone, 0.85)


def units_each(run: Run) -> float:
    return run.database.billed_units / made(run)


def reads_each(run: Run) -> float:
    writes = sum(run.database.calls[operation] for operation in (TRANSACTION, *PLAIN_WRITES))
    return (run.database.calls.total() - writes) / made(run)


def made(run: Run) -> int:
    return max(1, sum(tally.made for tally in run.tallies.values()))
