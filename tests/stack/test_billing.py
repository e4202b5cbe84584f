"""HTTP API to Lambda to DynamoDB: customers, the catalogue, grants and invoices."""

from client import fresh

PRICE = {
    "currency": "usd",
    "entity_type": "PLAN",
    "type": "FIXED",
    "billing_model": "FLAT_FEE",
    "billing_period": "MONTHLY",
    "invoice_cadence": "ADVANCE",
}


def test_customers(api):
    external = fresh()
    customer = api.post("/customers", name="New", external_id=external)["id"]
    api.call("PUT", f"/customers/{customer}", name="Acme")
    api.call("PUT", f"/customers?id={customer}", email="billing@acme.example")
    found = api.get(f"/customers/external/{external}")
    assert (found["name"], found["email"]) == ("Acme", "billing@acme.example")
    assert api.get(f"/customers/{customer}") == api.get(f"/customers/lookup/{external}") == found
    assert api.ids("/customers")[0] == api.ids("/customers/search")[0] == customer
    api.call("DELETE", f"/customers/{customer}")
    assert api.send("GET", f"/customers/{customer}").status == 404


def test_price_units(api):
    unit = api.post("/prices/units", name="Gems", code="GEM", symbol="G", base_currency="usd", conversion_rate=2)["id"]
    api.call("PUT", f"/prices/units/{unit}", name="Jewels")
    assert api.get(f"/prices/units/{unit}")["name"] == api.get("/prices/units/code/gem")["name"] == "Jewels"
    assert api.ids("/prices/units")[0] == api.ids("/prices/units/search")[0] == unit
    api.call("DELETE", f"/prices/units/{unit}")
    assert api.send("GET", "/prices/units/code/GEM").status == 404


def test_prices(api):
    key, price = fresh(), PRICE | {"entity_id": fresh()}
    one = api.post("/prices", **price, amount=3, lookup_key=key)["id"]
    other = api.post("/prices/bulk", items=[price | {"amount": 4}])["items"][0]["id"]
    api.call("PUT", f"/prices/{one}", display_name="Seat")
    assert api.get(f"/prices/{one}")["display_name"] == api.get(f"/prices/lookup/{key}")["display_name"] == "Seat"
    assert api.post(f"/prices/{one}/quote", quantity=5)["amount"] == "15"
    assert api.ids("/prices")[:2] == [other, one]
    api.call("DELETE", f"/prices/{one}")
    assert api.ids("/prices/search", entity_ids=[price["entity_id"]]) == [other]


def test_plans_and_their_grants(api):
    plan, wallet = api.post("/plans", name="Pro", lookup_key=fresh())["id"], api.lapse_a_hold(api.wallet())
    api.call("PUT", f"/plans/{plan}", lookup_key=fresh())
    assert api.ids("/plans")[0] == api.ids("/plans/search")[0] == plan
    grant = api.once("/creditgrants", name="Monthly", plan_id=plan, credits=30, cadence="RECURRING", period="MONTHLY")
    assert [found["id"] for found in api.get(f"/plans/{plan}")["credit_grants"]] == [grant["id"]]
    assert api.ids(f"/plans/{plan}/creditgrants") == [grant["id"]]

    started = api.post(f"/wallets/{wallet}/plans", plan_id=plan)["credit_grants"][0]["id"]
    assert (api.balance(wallet), api.ids(f"/creditgrants?wallet_id={wallet}")) == ("130", [started])
    api.call("PUT", f"/creditgrants/{started}", name="Allowance")
    assert api.get(f"/creditgrants/{started}")["name"] == "Allowance"
    api.call("DELETE", f"/wallets/{wallet}/plans/{plan}")
    api.call("DELETE", f"/creditgrants/{grant['id']}")
    assert api.get(f"/plans/{plan}")["credit_grants"] == []
    api.call("DELETE", f"/plans/{plan}")
    assert api.send("GET", f"/plans/{plan}").status == 404


def test_a_draft_is_finalised_and_voided(api):
    customer, price = fresh(), api.post("/prices", **PRICE, entity_id=fresh(), amount=3)["id"]
    wallet = api.wallet(customer_id=customer, config={"allowed_price_types": ["ALL"]})
    lines = [{"price_id": price, "quantity": 4}]
    invoice = api.once("/invoices", customer_id=customer, currency="usd", invoice_status="DRAFT", line_items=lines)[
        "id"
    ]
    assert api.get(f"/wallets/{wallet}/balance/real-time")["real_time_credit_balance"] == "88"
    api.post(f"/invoices/{invoice}/finalize")
    assert api.balance(wallet) == "88"
    api.post(f"/invoices/{invoice}/void")
    assert api.balance(wallet) == "100"
    assert (
        api.ids(f"/invoices?customer_id={customer}") == api.ids("/invoices/search", customer_id=customer) == [invoice]
    )


def test_an_invoiced_purchase(api):
    customer = fresh()
    wallet = api.wallet(customer_id=customer)
    api.once(f"/wallets/{wallet}/top-up", credits_to_add=50, transaction_reason="PURCHASED_CREDIT_INVOICED")
    [invoice] = api.ids(f"/invoices?customer_id={customer}")
    assert api.balance(wallet) == "100"
    assert invoice in api.ids("/invoices")
    api.call("PUT", f"/invoices/{invoice}/payment", payment_status="SUCCEEDED")
    assert api.balance(wallet) == "150"


def test_a_postpaid_payment(api):
    customer = fresh()
    wallet = api.lapse_a_hold(api.wallet(customer_id=customer, wallet_type="POST_PAID"))
    lines = [{"amount": 8, "price_type": "USAGE"}]
    invoice = api.post("/invoices", customer_id=customer, currency="usd", line_items=lines)["id"]
    target = {"destination_type": "INVOICE", "destination_id": invoice}
    payment = api.once("/payments", **target, payment_method_type="CREDITS", amount=8, currency="usd")["id"]
    assert (api.get(f"/payments/{payment}")["amount"], api.balance(wallet)) == ("8", "92")
    assert api.ids(f"/payments?destination_id={invoice}") == [payment]
    assert api.get(f"/invoices/{invoice}")["payment_status"] == "SUCCEEDED"
