"""One emulator and one stack serve all the tests."""

import os
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from client import Api
from emulator import emulator
from loopback import serve
from recorder import Recorder
from stack import Stack

TARGET = Path(os.environ["SCRIP_TARGET"])
LOG = TARGET / "stack" / "emulator.log"
# The first judges what the others did, and the other two change the stack.
LAST = ["test_whole_run.py", "test_publish_debits.py", "test_restore.py"]
STAND_INS = f"""\
The routes were made from SAM's OpenAPI body, which the emulator ignores.
The emulator does not enforce IAM, so each function's calls were recorded and compared with its role.
The emulator does not save failed stream batches, so the test wrote one to the bucket from real records.
Retries of poison messages were 1 second apart, not 180. Alarms were created but not evaluated.
The emulator's log is {LOG}"""


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items.sort(key=lambda item: LAST.index(item.path.name) if item.path.name in LAST else -1)


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    terminalreporter.section("where this differs from AWS")
    terminalreporter.line(STAND_INS)


@pytest.fixture(scope="session")
def port() -> Iterator[int]:
    with emulator(LOG) as port:
        yield port


@pytest.fixture(scope="session")
def recorder(port: int) -> Recorder:
    return Recorder(port)


@pytest.fixture(scope="session")
def stack(recorder: Recorder) -> Iterator[Stack]:
    with serve(recorder.forward) as url:
        yield Stack(Path(os.environ["SCRIP_FUNCTIONS"]), url)


@pytest.fixture(scope="session")
def scrip() -> Path:
    return TARGET / "debug" / "scrip"


@pytest.fixture(scope="session")
def api_of(port: int, stack: Stack, scrip: Path) -> Callable[[str], Api]:
    """The API, through a new admin key of an environment."""

    def with_new_key(environment: str) -> Api:
        table = stack.outputs["TableName"]
        command = [scrip, "keys", "create", "--aws", "--table", table, "--environment", environment]
        key = subprocess.check_output(command, text=True).strip()
        # Under the API's host name, the emulator would answer /health itself.
        return Api(port, key, f"/_aws/execute-api/{stack.ids['Api']}/$default")

    return with_new_key


@pytest.fixture(scope="session")
def api(api_of: Callable[[str], Api]) -> Api:
    return api_of("live")
