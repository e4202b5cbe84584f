"""What a DynamoDB request writes, and what AWS bills for that."""

import math
from dataclasses import dataclass
from typing import Any

from .events import Json

TRANSACTION = "TransactWriteItems"
PLAIN_WRITES = {"PutItem": "Put", "UpdateItem": "Update", "DeleteItem": "Delete"}

# A table, a partition key and a sort key.
Place = tuple[str, str, str]


@dataclass
class Write:
    # Put, Update, Delete or ConditionCheck.
    kind: str
    place: Place
    # The whole item for a put, and only its key otherwise.
    item: Json

    @property
    def partition(self) -> tuple[str, str]:
        return self.place[:2]


def writes_of(operation: str, request: Any) -> list[Write]:
    """Empty for a read."""
    if operation == TRANSACTION:
        return [write(kind, fields) for action in request["TransactItems"] for kind, fields in action.items()]
    return [write(PLAIN_WRITES[operation], request)] if operation in PLAIN_WRITES else []


def write(kind: str, fields: Json) -> Write:
    item = fields.get("Item") or fields["Key"]
    # The Python baseline's tables have a partition key alone, named `id`.
    partition = item.get("pk") or item["id"]
    return Write(kind, (fields["TableName"], partition["S"], item.get("sk", {}).get("S", "")), item)


def item_bytes(item: Json) -> int:
    """Every attribute is a string or a number. A number is counted by its digits, a little over its size."""
    return sum(len(name) + len(text.encode()) for name, value in item.items() for text in value.values())


class Tariff:
    """Remembers the items that it has seen, since a write costs the larger of the old item and the new."""

    def __init__(self) -> None:
        self.sizes: dict[Place, int] = {}
        self.due_times: dict[Place, object] = {}

    def units(self, write: Write, operation: str) -> int:
        """A write that is cancelled, or whose condition fails, costs the same."""
        size = max(item_bytes(write.item), self.sizes.get(write.place, 0))
        return math.ceil(size / 1024) * (2 if operation == TRANSACTION else 1)

    def record(self, write: Write) -> int:
        """Notes a write that has landed. Returns its units in the due index: one to leave, and one to enter."""
        if write.kind not in ("Put", "Delete"):
            return 0
        self.sizes[write.place] = item_bytes(write.item)
        was_due = self.due_times.get(write.place)
        is_due = write.item.get("due_at")
        self.due_times[write.place] = is_due
        return 0 if was_due == is_due else (was_due is not None) + (is_due is not None)
