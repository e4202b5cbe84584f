"""Processes that write to one wallet as fast as they are answered, and what they achieve."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field

from . import contenders, events, proxy
from .ledger import Ledger, endpoint, function, open_ledger, require_made
from .report import percentile
from .runtime import Function, Invocation
from .slow_database import SlowDatabase


@dataclass
class Tally:
    """The calls that writers of one kind have made."""

    calls: list[Invocation] = field(default_factory=list)
    # Debits, top-ups, or holds that were captured.
    made: int = 0
    failed: int = 0
    # What those have taken from the wallet, in credits.
    spent: int = 0

    def count(self, status: int, spent: int = 1) -> None:
        if status < 300:
            self.made += 1
            self.spent += spent
        else:
            self.failed += 1

    @property
    def rate(self) -> float:
        return self.made / (max(call.answered for call in self.calls) - min(call.sent for call in self.calls))

    def milliseconds(self, percent: int) -> float:
        seconds = [call.seconds for call in self.calls]
        return 1000 * (max(seconds) if percent == 100 else percentile(seconds, percent))


@dataclass(frozen=True)
class Kind:
    """What a writer does over and over, and in which function."""

    function: str
    step: Callable[[Function, str, Tally], None]


def call(process: Function, event: events.Json, tally: Tally) -> int:
    tally.calls.append(process.invoke(event))
    return int(tally.calls[-1].result()["statusCode"])


def debit(process: Function, wallet: str, tally: Tally) -> None:
    tally.count(call(process, events.debit(wallet), tally))


def top_up(process: Function, wallet: str, tally: Tally) -> None:
    tally.count(call(process, events.top_up(wallet, 1), tally), spent=-1)


def hold_then_capture(process: Function, wallet: str, tally: Tally) -> None:
    status = call(process, events.hold(wallet), tally)
    if status < 300:
        status = call(process, events.capture(wallet, tally.calls[-1].body()["hold"]["id"]), tally)
    tally.count(status)


def batches_of(size: int) -> Kind:
    def batch(process: Function, wallet: str, tally: Tally) -> None:
        call(process, events.batch(wallet, size), tally)
        for item in tally.calls[-1].body()["items"]:
            tally.count(item["status"])

    return Kind("batch-debit", batch)


DEBITS = Kind("debit", debit)
TOP_UPS = Kind("top-up", top_up)
HOLDS = Kind("holds", hold_then_capture)
# The baseline in bench/diy, which has a wallet of its own.
PYTHON = Kind("python", debit)


@dataclass
class Run:
    tallies: dict[Kind, Tally]
    database: SlowDatabase


def run(crowd: Mapping[Kind, int], seconds: float) -> Run:
    """Runs so many writers of each kind, each a process of its own, and checks the wallet afterwards."""
    database = SlowDatabase()
    kinds = [kind for kind, writers in crowd.items() for _ in range(writers)]
    with open_ledger() as ledger, proxy.serve(ledger.port, database) as url, ExitStack() as stack:
        subject = Subject.of(ledger, is_python=PYTHON in crowd)
        processes = [stack.enter_context(subject.start(kind.function, endpoint(url))) for kind in kinds]
        for process in processes:
            process.await_start()
        end = time.perf_counter() + seconds

        def write(kind: Kind, process: Function) -> Tally:
            tally = Tally()
            while time.perf_counter() < end:
                kind.step(process, subject.wallet, tally)
            return tally

        with ThreadPoolExecutor(len(kinds)) as pool:
            tallies = list(pool.map(write, kinds, processes))
        require_made(subject.spent(), total(tallies).spent)
    of_kind = {kind: total([it for its, it in zip(kinds, tallies, strict=True) if its == kind]) for kind in crowd}
    return Run(of_kind, database)


def total(tallies: Sequence[Tally]) -> Tally:
    return Tally(
        calls=[call for tally in tallies for call in tally.calls],
        made=sum(tally.made for tally in tallies),
        failed=sum(tally.failed for tally in tallies),
        spent=sum(tally.spent for tally in tallies),
    )


@dataclass
class Subject:
    """The wallet that is written to, in Scrip or in the baseline."""

    wallet: str
    start: Callable[[str, Mapping[str, str]], AbstractContextManager[Function]]
    spent: Callable[[], int]

    @classmethod
    def of(cls, ledger: Ledger, is_python: bool) -> "Subject":
        if is_python:
            baseline = contenders.python(ledger)
            return cls(baseline.wallet, lambda _name, database: baseline.start(database), baseline.made)
        wallet = ledger.wallet()
        return cls(wallet, function, lambda: ledger.spent(wallet))
