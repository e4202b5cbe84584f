"""Gives the embedded database DynamoDB's delays, conflicts and limit on one partition key."""

import json
import threading
import time
from collections import Counter, defaultdict, deque

from . import proxy
from .wire import Message
from .writes import PLAIN_WRITES, TRANSACTION, Place, Tariff, Write, writes_of

TRANSACTION_SECONDS = 0.025
PLAIN_WRITE_SECONDS = 0.008
READ_SECONDS = 0.005
PARTITION_UNITS_MAX = 1_000

# Why one write of a request is refused, as a transaction names it.
CLEAN = "None"
CONFLICT = "TransactionConflict"
THROTTLED = "ThrottlingError"


class SlowDatabase:
    """Where there is a choice, it takes the harsher one.

    A read is answered with what was there before its delay, and a write lands at the end of its
    own. A transaction holds the items of all its actions for the whole of its delay, even if its
    condition then fails. A write that meets a held item is refused, and takes as long and costs as
    much as any other. No capacity is saved up from a quiet second.
    """

    def __init__(self) -> None:
        self.billed_units = 0
        self.calls: Counter[str] = Counter()
        # The most write units that one partition key has taken in any one second.
        self.busiest_second = 0
        self.lock = threading.Lock()
        self.tariff = Tariff()
        self.held: set[Place] = set()
        self.recent: dict[tuple[str, str], deque[tuple[float, int]]] = defaultdict(deque)
        self.loads: Counter[tuple[str, str]] = Counter()

    def __call__(self, request: Message, forward: proxy.Forward) -> Message:
        operation = proxy.operation(request)
        with self.lock:
            self.calls[operation] += 1
        if operation == TRANSACTION:
            return self.transact(request, forward)
        if operation in PLAIN_WRITES:
            return self.write_plainly(operation, request, forward)
        reply = forward(request)
        time.sleep(READ_SECONDS)
        return reply

    def transact(self, request: Message, forward: proxy.Forward) -> Message:
        writes = writes_of(TRANSACTION, json.loads(request.body))
        places = [write.place for write in writes]
        with self.lock:
            reasons = self.admit(writes, TRANSACTION)
            is_admitted = set(reasons) == {CLEAN}
            self.held.update(places if is_admitted else [])
        time.sleep(TRANSACTION_SECONDS)
        if not is_admitted:
            return error("TransactionCanceledException", CancellationReasons=[{"Code": reason} for reason in reasons])
        try:
            return self.land(writes, request, forward)
        finally:
            with self.lock:
                self.held.difference_update(places)

    def write_plainly(self, operation: str, request: Message, forward: proxy.Forward) -> Message:
        writes = writes_of(operation, json.loads(request.body))
        time.sleep(PLAIN_WRITE_SECONDS)
        with self.lock:
            [reason] = self.admit(writes, operation)
        if reason == CLEAN:
            return self.land(writes, request, forward)
        return error("TransactionConflictException" if reason == CONFLICT else "ThrottlingException")

    def admit(self, writes: list[Write], operation: str) -> list[str]:
        """Bills the writes unless they are throttled, and gives a reason for each."""
        now = time.monotonic()
        units: Counter[tuple[str, str]] = Counter()
        for write in writes:
            units[write.partition] += self.tariff.units(write, operation)
        loads = {partition: self.load(partition, now) + more for partition, more in units.items()}
        if max(loads.values()) > PARTITION_UNITS_MAX:
            return [THROTTLED if loads[write.partition] > PARTITION_UNITS_MAX else CLEAN for write in writes]
        for partition, more in units.items():
            self.recent[partition].append((now, more))
            self.loads[partition] += more
        self.billed_units += units.total()
        self.busiest_second = max(self.busiest_second, *loads.values())
        return [CONFLICT if write.place in self.held else CLEAN for write in writes]

    def land(self, writes: list[Write], request: Message, forward: proxy.Forward) -> Message:
        reply = forward(request)
        if reply.status == 200:
            with self.lock:
                self.billed_units += sum(map(self.tariff.record, writes))
        return reply

    def load(self, partition: tuple[str, str], now: float) -> int:
        """The units that the partition key has taken in the last second."""
        recent = self.recent[partition]
        while recent and recent[0][0] <= now - 1:
            self.loads[partition] -= recent.popleft()[1]
        return self.loads[partition]


def error(name: str, **fields: object) -> Message:
    body = {"__type": f"com.amazonaws.dynamodb.v20120810#{name}", "Message": "refused by the benchmark", **fields}
    return proxy.reply(400, json.dumps(body))
