"""schemathesis against the API description: no 5xx, and no reply off its schema."""

import itertools
from pathlib import Path

import schemathesis
from conftest import KEY
from hypothesis import HealthCheck, Phase, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
schema = schemathesis.openapi.from_path(Path(__file__).parents[2] / "docs/openapi.json")


@schema.parametrize()
@settings(
    max_examples=15,
    derandomize=True,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
def test_replies_match_the_description(case, silent_server, ids):
    parts = case.operation.path.split("/")
    for before, part in itertools.pairwise(parts):
        if part.startswith("{") and before in ids:
            case.path_parameters[part.strip("{}")] = ids[before]
    if case.method.upper() != case.operation.method.upper():
        return  # The description says nothing of the methods that a path does not have.
    response = case.call(base_url=silent_server.url, headers={"x-api-key": KEY}, timeout=60)
    case.validate_response(response, checks=CHECKS)
