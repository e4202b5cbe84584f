"""A local Lambda Runtime API, with one process behind it."""

import json
import select
import socket
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import IO, Any

from . import wire
from .processes import BUILT, running
from .report import require
from .wire import Connection, Message

# As in template.yaml.
TIMEOUT_SECONDS = 29
MEMORY_MEGABYTES = 128


@dataclass
class Invocation:
    sent: float
    answered: float
    payload: bytes

    @property
    def seconds(self) -> float:
        return self.answered - self.sent

    def result(self) -> Any:
        return json.loads(self.payload)

    def require_success(self) -> None:
        """Of an HTTP request, or of every record in a queue's or a stream's batch."""
        result = self.result()
        has_failed = result.get("statusCode", 200) >= 300 or result.get("batchItemFailures")
        require(not has_failed, f"a request failed: {self.payload[:1000]!r}")

    def body(self) -> Any:
        self.require_success()
        return json.loads(self.result()["body"])


class Function:
    def __init__(self, pid: int, started: float, listener: socket.socket, log: IO[bytes]) -> None:
        self.pid, self.started, self.log = pid, started, log
        self.listener = listener
        self.connections: dict[socket.socket, Connection] = {}
        self.waiting: Connection | None = None

    def invoke(self, event: object) -> Invocation:
        """Times one event, from its hand-over to the first byte of the answer."""
        request_id = str(uuid.uuid4())
        headers = {
            "content-type": "application/json",
            "lambda-runtime-aws-request-id": request_id,
            "lambda-runtime-deadline-ms": str(int((time.time() + TIMEOUT_SECONDS) * 1000)),
            "lambda-runtime-invoked-function-arn": "arn:aws:lambda:us-east-1:000000000000:function:bench",
            "lambda-runtime-trace-id": "Root=1-5bef4de7-ad49b0e87f6ef6c87fc2e700;Parent=9a9197af755a6419;Sampled=0",
        }
        invocation = Message("HTTP/1.1 200 OK", headers, json.dumps(event).encode()).encode()
        waiting = self.await_start()
        sent = time.perf_counter()
        waiting.stream.sendall(invocation)
        connection = self.await_request()
        answered = time.perf_counter()
        answer = connection.read()
        require(f"/{request_id}/response " in answer.start, f"an invocation failed: {answer.body[:1000]!r}")
        connection.send(Message("HTTP/1.1 202 Accepted", {}))
        # The process is left idle, so that it takes no time from whichever is measured next.
        self.waiting = self.await_poll()
        return Invocation(sent, answered, answer.body)

    def await_start(self) -> Connection:
        """Returns the connection on which the process waits for an event."""
        self.waiting = self.waiting or self.await_poll()
        return self.waiting

    def await_poll(self) -> Connection:
        connection = self.await_request()
        poll = connection.read()
        require("/invocation/next " in poll.start, f"a function did not start: {poll.body!r}")
        return connection

    def await_request(self) -> Connection:
        """Runtime clients differ in how many connections they open."""
        deadline = time.monotonic() + wire.PATIENCE_SECONDS
        while (left := deadline - time.monotonic()) > 0:
            for ready in select.select([self.listener, *self.connections], [], [], left)[0]:
                if ready is self.listener:
                    stream, _ = self.listener.accept()
                    self.connections[stream] = Connection(stream)
                elif self.connections[ready].wait():
                    return self.connections[ready]
                else:
                    self.connections.pop(ready).close()
        raise TimeoutError("a function stopped calling the Runtime API")

    def close(self) -> None:
        for connection in self.connections.values():
            connection.close()


def binary(name: str) -> list[str]:
    return [str(BUILT / "functions/lambda" / name / "bootstrap")]


@contextmanager
def start(command: Sequence[str], environment: Mapping[str, str]) -> Iterator[Function]:
    with wire.listen() as listener, tempfile.TemporaryFile() as log:
        settings = {
            "AWS_LAMBDA_RUNTIME_API": f"{wire.LOOPBACK}:{wire.port_of(listener)}",
            "AWS_LAMBDA_FUNCTION_NAME": "bench",
            "AWS_LAMBDA_FUNCTION_VERSION": "$LATEST",
            "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": str(MEMORY_MEGABYTES),
            **environment,
        }
        started = time.perf_counter()
        with (
            running(command, settings, log) as process,
            closing(Function(process.pid, started, listener, log)) as function,
        ):
            try:
                yield function
            finally:
                # Before its connections close, or it would complain of that.
                process.kill()
