"""The console's function: its cookie and forms through the HTTP API."""

import re
from urllib.parse import urlencode

from client import fresh


class Browser:
    def __init__(self, api):
        self.api, self.cookie = api, {}

    def open(self, path, form=None):
        method, body = ("GET", None) if form is None else ("POST", urlencode(form).encode())
        reply = self.api.raw(method, f"/console{path}", self.cookie, body)
        if cookie := reply.headers["set-cookie"]:
            self.cookie = {"cookie": cookie.split(";")[0]}
        return reply

    def submit(self, path, **fields):
        hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', self.open(path).body.decode())
        reply = self.open(path, dict(hidden) | fields)
        assert reply.status == 303, reply.body


def test_signing_in_and_using_forms(api):
    browser, customer = Browser(api), api.post("/customers", name="Acme", external_id=fresh())["id"]
    wallet = api.lapse_a_hold(api.wallet(customer_id=customer, name="Console credits"))
    assert browser.open("").headers["location"].startswith("/console/sign-in")
    browser.submit("/sign-in", api_key=api.key)
    assert b"Console credits" in browser.open(f"/customer?id={customer}").body
    browser.submit(f"/wallets/{wallet}/debit", credits="30", transaction_reason="USAGE")
    assert api.balance(wallet) == "70"
    assert browser.open("/invoices").status == 200
    browser.submit(f"/wallets/new?customer={customer}", currency="EUR", wallet_type="PRE_PAID", conversion_rate="1")
    assert sorted(found["currency"] for found in api.get(f"/customers/{customer}/wallets")) == ["eur", "usd"]
