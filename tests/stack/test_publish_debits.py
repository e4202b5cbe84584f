"""A stack that is deployed with PublishDebits=false."""

import json

from client import dequeue, watch


def test_a_debit_stays_off_the_bus_and_a_later_top_up_reaches_it(api, stack):
    stack.update({"PublishDebits": "false"})
    wallet = api.wallet(0)
    heard = watch(
        stack.outputs["EventBusName"],
        {"detail-type": ["wallet.transaction.created"], "detail": {"wallet_id": [wallet]}},
    )

    def next_credits():
        return json.loads(dequeue(heard))["detail"]["transaction"]["credit_amount"]

    api.top_up(wallet, 10)
    api.once(f"/wallets/{wallet}/debit", credits=3)
    assert next_credits() == "10"
    api.top_up(wallet, 20)
    assert next_credits() == "20"
