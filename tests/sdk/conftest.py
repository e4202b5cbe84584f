"""Starts `scrip serve` on loopback and points the SDK at it."""

import os
import re
import subprocess
import uuid
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest
from flexprice import Flexprice

KEY = "sdk-tests"


@contextmanager
def serving(*flags):
    command = [os.environ["SCRIP_BIN"], "serve", "--port", "0", "--api-key", KEY, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env={"SCRIP_LOG": "error"}) as process:
        try:
            banner = ""
            while "curl" not in banner:
                line = process.stdout.readline()
                assert line, "scrip serve did not start"
                banner += line
            url = re.search(r"http://[\d.:]+", banner)[0]
            with httpx.Client(base_url=f"{url}/v1", headers={"x-api-key": KEY}, timeout=60, trust_env=False) as http:
                yield SimpleNamespace(url=url, banner=banner, http=http)
        finally:
            process.kill()


@pytest.fixture(scope="session")
def server():
    with serving("--memory") as running:
        yield running


@pytest.fixture(scope="session")
def silent_server(server):
    """A server on a table whose stream nobody reads, so that it never calls a webhook's address."""
    dynamodb = re.search(r"DynamoDB +(\S+)", server.banner)[1]
    with serving("--dynamodb-endpoint", dynamodb, "--table", "silent") as running:
        yield running


@pytest.fixture
def sdk(server):
    return Flexprice(server_url=f"{server.url}/v1", api_key_auth=KEY, timeout_ms=60_000)


@pytest.fixture
def customer(sdk):
    return sdk.customers.create_customer(external_id=uuid.uuid4().hex, name="Acme")


@pytest.fixture
def ids(silent_server):
    """One of everything, so that requests get past "not found". Each is under what precedes it in a path."""

    def post(path, **body):
        return silent_server.http.post(path, json=body).raise_for_status().json()

    name = uuid.uuid4().hex
    customer = post("/customers", external_id=name, name="n")["id"]
    owner = {"customer_id": customer, "currency": "usd"}
    wallet = post("/wallets", **owner, initial_credits_to_load=1000)["id"]
    post("/wallets", **owner, initial_credits_to_load=1000, wallet_type="POST_PAID")
    unit = post(
        "/prices/units",
        name="n",
        code=chr(0x4E00 + int(name[:3], 16)) + name[3:5],
        symbol="s",
        base_currency="usd",
        conversion_rate="2",
    )
    plan = post("/plans", name="n")["id"]
    billing = {
        "entity_type": "PLAN",
        "entity_id": plan,
        "type": "FIXED",
        "billing_period": "DAILY",
        "invoice_cadence": "ADVANCE",
    }
    invoice = post("/invoices", **owner, line_items=[{"amount": 9, "price_type": "FIXED"}])["id"]
    payment = {"destination_type": "INVOICE", "destination_id": invoice, "payment_method_type": "CREDITS"}
    grant = post("/creditgrants", name="n", plan_id=plan, credits=1, cadence="RECURRING", period="DAILY")["id"]
    post(f"/wallets/{wallet}/plans", plan_id=plan)
    return {
        "customers": customer,
        "external": name,
        "wallets": wallet,
        "holds": post(f"/wallets/{wallet}/holds", credits=1, idempotency_key=f"h{name}")["hold"]["id"],
        "transactions": post(f"/wallets/{wallet}/debit", credits=9, idempotency_key=name)["wallet_transaction"]["id"],
        "units": unit["id"],
        "code": unit["code"],
        "plans": plan,
        "prices": post("/prices", **billing, currency="usd", billing_model="FLAT_FEE", amount=1, lookup_key=name)["id"],
        "lookup": name,
        "creditgrants": grant,
        "invoices": invoice,
        "payments": post("/payments", **payment, amount=1, currency="usd")["id"],
    }
