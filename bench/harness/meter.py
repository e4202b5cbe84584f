"""Counts what AWS would bill, and stands in for EventBridge, SQS and a webhook's receiver."""

import json
import math
import threading
from collections import Counter
from typing import Any

from . import proxy
from .events import Json
from .wire import Message
from .writes import TRANSACTION, Tariff, item_bytes, writes_of

# DynamoDB adds this to every item that it stores.
STORAGE_OVERHEAD_BYTES = 100


def read_units(items: list[Json]) -> int:
    """For a consistent read."""
    return max(1, math.ceil(sum(map(item_bytes, items)) / 4096))


class Meter:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.counts: Counter[str] = Counter()
        self.tariff = Tariff()
        # The items that the last commit put.
        self.written: list[Json] = []
        self.deliveries: list[str] = []

    def take(self) -> Counter[str]:
        """What has been counted since the last time."""
        with self.lock:
            counts, self.counts = self.counts, Counter()
        return counts

    def __call__(self, request: Message, forward: proxy.Forward) -> Message:
        operation, asked = proxy.operation(request), json.loads(request.body)
        with self.lock:
            match operation:
                case "":
                    self.counts["webhooks"] += 1
                    return proxy.reply(200, "")
                case "PutEvents":
                    self.counts["events"] += len(asked["Entries"])
                    return proxy.reply(200, '{"FailedEntryCount": 0, "Entries": []}')
                case "SendMessageBatch":
                    self.deliveries += [entry["MessageBody"] for entry in asked["Entries"]]
                    return proxy.reply(200, '{"Successful": [], "Failed": []}')
        reply = forward(request)
        with self.lock:
            self.count(operation, asked, json.loads(reply.body))
        return reply

    def count(self, operation: str, asked: Any, answered: Any) -> None:
        writes = writes_of(operation, asked)
        if not writes:
            self.counts["reads"] += 1
            self.counts["read units"] += read_units(answered.get("Items", [answered.get("Item", {})]))
            return
        self.counts["commits" if operation == TRANSACTION else "plain writes"] += 1
        for write in writes:
            self.counts["write units"] += self.tariff.units(write, operation) + self.tariff.record(write)
        self.written = [write.item for write in writes if write.kind == "Put"]
        for item in self.written:
            self.counts["written bytes"] += item_bytes(item)
            # A wallet's state takes the place of what was there.
            if not item["sk"]["S"].startswith("state#"):
                self.counts["stored bytes"] += item_bytes(item) + STORAGE_OVERHEAD_BYTES
