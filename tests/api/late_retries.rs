//! A keyed write gets its first reply again, even when it would be refused as a new request.

use serde_json::{Value, json};

use crate::invoices::{act, payment};
use crate::price_units::crd;
use crate::prices::{in_crd, price};
use crate::support::fixture::{Exchange, Fixture};
use crate::support::{Reply, World, fresh_key, with};

/// A keyed request, and its first reply.
struct Sent {
    path: String,
    body: Value,
    reply: Reply,
}

async fn send(world: &World, path: &str, body: Value) -> Sent {
    let body = with(body, json!({ "idempotency_key": fresh_key() }));
    let reply = world.post(path, body.clone()).await.ok();
    Sent { path: path.to_owned(), body, reply }
}

impl Sent {
    fn text(&self, pointer: &str) -> &str {
        self.reply.text(pointer)
    }

    /// Sends it again, and asserts that it is replayed and that nothing is written.
    async fn again(&self, world: &World) -> Reply {
        let before = world.dump().await;
        let again = world.post(&self.path, self.body.clone()).await.status(self.reply.status);
        assert!(again.is_replay(), "{}", self.path);
        assert!(world.dump().await == before, "{} wrote something", self.path);
        again
    }

    async fn assert_replays(&self, world: &World) {
        // A hold's reply has one field that is of today.
        let as_first = |json| with(json, json!({ "current_status": null }));
        assert_eq!(as_first(self.again(world).await.json), as_first(self.reply.json.clone()), "{}", self.path);
    }
}

async fn archive_crd(world: &World) {
    let unit = world.get("/prices/units/code/crd").await.id();
    world.delete(&format!("/prices/units/{unit}")).await.ok();
}

async fn terminate(world: &World, wallet: &str) {
    world.post(&format!("/wallets/{wallet}/terminate"), json!({})).await.ok();
}

fn monthly_grant(owner: Value) -> Value {
    with(json!({ "name": "Monthly", "credits": 10, "cadence": "RECURRING", "period": "MONTHLY" }), owner)
}

#[tokio::test]
async fn prices_replay_after_their_unit_is_archived_and_after_its_code_is_taken() {
    let world = World::new().await;
    world.post("/prices/units", crd()).await.ok();
    world.post("/prices/units", with(crd(), json!({ "code": "TOK" }))).await.ok();
    let items = json!([
        in_crd(json!({ "amount": 1 })),
        price(json!({ "amount": 2 })),
        in_crd(json!({ "amount": 3, "price_unit": "tok" })),
        in_crd(json!({ "amount": 4, "price_unit": "crd" })),
    ]);
    let bulk = send(&world, "/prices/bulk", json!({ "items": items })).await;
    let single = send(&world, "/prices", in_crd(json!({ "amount": 5 }))).await;

    archive_crd(&world).await;
    // The unit that is shown beside a price is shown as it is today.
    let mut expected = single.reply.json.clone();
    expected["pricing_unit"]["status"] = json!("archived");
    bulk.assert_replays(&world).await;
    assert_eq!(single.again(&world).await.json, expected);

    for currency in ["usd", "eur"] {
        world.post("/prices/units", with(crd(), json!({ "conversion_rate": 7, "base_currency": currency }))).await.ok();
        bulk.assert_replays(&world).await;
        assert_eq!(single.again(&world).await.json, expected);
        archive_crd(&world).await;
    }
}

#[tokio::test]
async fn prices_that_format_1_wrote_replay_after_their_unit_is_replaced() {
    let fixture = Fixture::read("1-full");
    let world = fixture.open().await;
    archive_crd(&world).await;
    world.post("/prices/units", crd()).await.ok();

    let in_unit = |Exchange(method, path, body, _): &&Exchange| {
        method == "POST" && path.starts_with("/prices") && body.to_string().contains("CRD")
    };
    let exchanges: Vec<_> = fixture.exchanges.iter().filter(in_unit).cloned().collect();
    assert_eq!(exchanges.len(), 2);
    for Exchange(_, path, body, mut expected) in exchanges {
        expected.as_object_mut().unwrap().remove("pricing_unit");
        assert!(world.post(&path, body).await.has(expected).is_replay(), "{path}");
    }
}

#[tokio::test]
async fn another_request_for_prices_in_an_archived_unit_is_still_refused() {
    let world = World::new().await;
    world.post("/prices/units", crd()).await.ok();
    let first = send(&world, "/prices", in_crd(json!({ "amount": 1 }))).await;
    let plan = send(&world, "/plans", json!({ "name": "Pro" })).await;
    archive_crd(&world).await;

    let before = world.dump().await;
    for change in [
        in_crd(json!({ "amount": 2 })),
        in_crd(json!({ "amount": 1, "price_unit": "TOK" })),
        json!({ "idempotency_key": plan.body["idempotency_key"] }),
    ] {
        world.post("/prices", with(first.body.clone(), change)).await.refused(409, "idempotency_key_reused");
    }
    for key in [json!("unused"), Value::Null] {
        let body = with(first.body.clone(), json!({ "idempotency_key": key }));
        world.post("/prices", body).await.refused(404, "price_unit_not_found");
    }
    assert_eq!(world.dump().await, before);
}

#[tokio::test]
async fn prices_replay_after_their_end_date() {
    let world = World::new().await;
    let ending = price(json!({ "amount": 1, "end_date": "2030-02-01" }));
    let single = send(&world, "/prices", ending.clone()).await;
    let bulk = send(&world, "/prices/bulk", json!({ "items": [ending] })).await;
    world.set_time("2030-03-01");
    single.assert_replays(&world).await;
    bulk.assert_replays(&world).await;
    let new = with(bulk.body, json!({ "idempotency_key": "unused" }));
    world.post("/prices/bulk", new).await.invalid("items[0].end_date", "must be after");
}

#[tokio::test]
async fn a_hundred_prices_are_replayed_with_one_read() {
    let world = World::new().await;
    let bulk = send(&world, "/prices/bulk", json!({ "items": vec![price(json!({ "amount": 1 })); 100] })).await;
    let (again, usage) = world.meter.measure(world.post(&bulk.path, bulk.body.clone())).await;
    assert_eq!(again.json, bulk.reply.json);
    // The commit that finds the key taken, the receipt, and the prices.
    assert_eq!(usage.round_trips, 3);
}

#[tokio::test]
async fn a_wallet_replays_after_its_unit_its_customer_and_its_expiry_are_gone() {
    let world = World::new().await;
    world.post("/prices/units", crd()).await.ok();
    let body = json!({
        "external_customer_id": "acme", "price_unit": "CRD", "initial_credits_to_load": 5,
        "initial_credits_expiry_date_utc": "2030-02-01",
    });
    let created = send(&world, "/wallets", body).await;
    terminate(&world, created.text("/id")).await;
    world.delete(&format!("/customers/{}", created.text("/customer_id"))).await.ok();
    archive_crd(&world).await;
    created.assert_replays(&world).await;

    world.post("/prices/units", with(crd(), json!({ "conversion_rate": 7 }))).await.ok();
    world.post("/customers", json!({ "external_id": "acme", "name": "Another" })).await.ok();
    created.assert_replays(&world).await;
    world.set_time("2030-03-01");
    created.assert_replays(&world).await;
}

#[tokio::test]
async fn every_movement_replays_after_its_wallets_are_closed_and_its_dates_have_passed() {
    let world = World::new().await;
    let wallet = world.funded("100").await;
    let payee = world.funded("1").await;
    let at = |route: &str| format!("/wallets/{wallet}/{route}");
    let purchase = json!({ "credits_to_add": 5, "transaction_reason": "PURCHASED_CREDIT_INVOICED", "expiry_date_utc": "2030-02-01" });
    let top_up = send(&world, &at("top-up"), purchase).await;
    act(&world, top_up.text("/invoice_id"), "void").await.ok();
    let debit = send(&world, &at("debit"), json!({ "credits": 5 })).await;
    let refund = at(&format!("transactions/{}/refund", debit.text("/wallet_transaction/id")));
    let mut sent = vec![top_up, debit, send(&world, &refund, json!({})).await];
    for action in ["capture", "release"] {
        let hold = send(&world, &at("holds"), json!({ "credits": 2 })).await;
        sent.push(send(&world, &at(&format!("holds/{}/{action}", hold.text("/hold/id"))), json!({})).await);
        sent.push(hold);
    }
    let transfer = json!({ "from_wallet_id": wallet, "to_wallet_id": payee, "credits": 1 });
    sent.push(send(&world, "/transfers", transfer).await);
    let batch = json!({ "items": [{ "wallet_id": wallet, "credits": 1, "idempotency_key": "in-a-batch" }] });
    let mut batch_reply = world.post("/debits", batch.clone()).await.ok().json;

    let modify = send(&world, &at("modify"), json!({ "modification_type": "prepaid_to_postpaid" })).await;
    terminate(&world, modify.text("/new_wallet/id")).await;
    sent.push(modify);
    sent.push(send(&world, &format!("/wallets/{payee}/terminate"), json!({})).await);
    world.set_time("2031-01-01");

    for request in sent {
        request.assert_replays(&world).await;
    }
    batch_reply["items"][0]["replayed"] = json!(true);
    assert_eq!(world.post("/debits", batch).await.json, batch_reply);
}

#[tokio::test]
async fn a_plan_replays_after_its_lookup_key_has_gone_to_another() {
    let world = World::new().await;
    let body = json!({ "name": "Pro", "lookup_key": "pro" });
    let plan = send(&world, "/plans", body.clone()).await;
    world.put(&format!("/plans/{}", plan.text("/id")), json!({ "lookup_key": "old" })).await.ok();
    world.post("/plans", body).await.ok();
    plan.assert_replays(&world).await;
}

#[tokio::test]
async fn grants_and_a_started_plan_replay_after_they_have_run_and_stopped() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let plan = world.post("/plans", json!({ "name": "Pro" })).await.id();
    let template = send(&world, "/creditgrants", monthly_grant(json!({ "plan_id": plan }))).await;
    let dates = json!({ "wallet_id": wallet, "start_date": "2020-06-01", "end_date": "2030-06-01" });
    let schedule = send(&world, "/creditgrants", monthly_grant(dates)).await;
    // More periods have passed than land in one commit.
    let start = json!({ "plan_id": plan, "start_date": "2025-01-15" });
    let started = send(&world, &format!("/wallets/{wallet}/plans"), start).await;

    world.set_time("2030-04-01");
    world.sweep().await;
    started.assert_replays(&world).await;
    world.delete(&format!("/wallets/{wallet}/plans/{plan}")).await.ok();
    world.delete(&format!("/creditgrants/{}", template.text("/id"))).await.ok();
    started.assert_replays(&world).await;

    terminate(&world, &wallet).await;
    world.set_time("2041-01-01");
    world.sweep().await;
    for request in [template, schedule, started] {
        request.assert_replays(&world).await;
    }
}

#[tokio::test]
async fn an_invoice_and_its_payment_replay_after_its_price_has_ended_and_it_is_void() {
    let world = World::new().await;
    world.post("/prices/units", crd()).await.ok();
    let price = world.post("/prices", in_crd(json!({ "amount": 100 }))).await.id();
    let postpaid = json!({ "customer_id": "acme", "wallet_type": "POST_PAID", "initial_credits_to_load": 9 });
    let wallet = world.wallet(postpaid).await;
    let lines = json!([{ "price_id": price, "quantity": 2 }]);
    let invoice = json!({ "customer_id": "acme", "currency": "usd", "line_items": lines });
    let invoice = send(&world, "/invoices", invoice).await;
    let paid = send(&world, "/payments", payment(invoice.text("/id"), "2")).await;

    world.put(&format!("/prices/{price}"), json!({ "price_unit_amount": 200 })).await.ok();
    archive_crd(&world).await;
    act(&world, invoice.text("/id"), "void").await.ok();
    terminate(&world, &wallet).await;
    world.set_time("2031-01-01");
    invoice.assert_replays(&world).await;
    paid.assert_replays(&world).await;
}
