"""The sweep, on request and on its schedule."""

import pytest
from client import in_seconds
from loopback import eventually
from stack import aws

GRANTED = "SUBSCRIPTION_CREDIT_GRANT"


def is_waiting_for_sweep(stack, wallet):
    """The API shows what is due whether or not it has been written, so this asks the table."""
    key = {"pk": {"S": f"default#live#{wallet}"}, "sk": {"S": "state#0"}}
    return "due_at" in aws("dynamodb").get_item(TableName=stack.outputs["TableName"], Key=key)["Item"]


@pytest.fixture
def overdue(api, stack):
    """A wallet with an expired lot and one that a grant owes 5 credits, beside a timed-out hold."""
    expired, granted = api.wallet(), api.wallet()
    api.post("/creditgrants", name="Gift", wallet_id=granted, credits=5, cadence="ONETIME", start_date=in_seconds(3))
    api.lapse_a_lot(expired)
    api.lapse_a_hold(api.wallet())
    assert is_waiting_for_sweep(stack, expired)
    assert is_waiting_for_sweep(stack, granted)
    return expired, granted


def test_on_request(api, overdue):
    expired, granted = overdue
    report = api.post("/cron/expire-credits")
    assert [(item["wallet_id"], item["credits"]) for item in report["items"]] == [(expired, "7")]
    assert (report["holds_expired"], report["grants_applied"], report["failed"]) == (1, 1, 0)
    assert GRANTED in api.reasons(granted)


def test_on_the_schedule(api, stack, overdue):
    (expired, granted), rule = overdue, stack.ids["SweepFunctionEachMinute"]
    aws("events").enable_rule(Name=rule)
    try:
        eventually("the grant", lambda: not is_waiting_for_sweep(stack, granted))
        eventually("the expiry", lambda: not is_waiting_for_sweep(stack, expired))
    finally:
        aws("events").disable_rule(Name=rule)
    assert api.reasons(expired) == ["CREDIT_EXPIRED", "FREE_CREDIT_GRANT", "FREE_CREDIT_GRANT"]
    assert GRANTED in api.reasons(granted)
