//! Data that a release has stored opens in every later one.
//!
//! Each file in tests/formats/ is a whole table as one format version wrote it, with requests and
//! the replies that they got. Reads must still give those replies, and writes must still replay.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::invoices::payment;
use crate::price_units::crd;
use crate::prices::in_crd;
use crate::support::{Reply, World, with};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats");
const KEY: &str = "format-test";

#[derive(Default, Serialize, Deserialize)]
struct Kept {
    items: Vec<BTreeMap<String, Value>>,
    /// Method, path, body and reply.
    exchanges: Vec<(String, String, Value, Value)>,
}

#[tokio::test]
async fn every_released_format_opens_whole() {
    let current = Path::new(FOLDER).join(format!("{}.json", scrip_store::format::VERSION));
    if !current.exists() {
        let Kept { items, exchanges } = write_one_of_everything().await;
        let lines = |rows: Vec<String>| rows.join(",\n");
        let items = lines(items.iter().map(|item| json!(item).to_string()).collect());
        let exchanges = lines(exchanges.iter().map(|exchange| json!(exchange).to_string()).collect());
        std::fs::write(&current, format!("{{\"items\": [\n{items}\n], \"exchanges\": [\n{exchanges}\n]}}\n")).unwrap();
        panic!("{} has been written for the new format; commit it", current.display());
    }
    for file in std::fs::read_dir(FOLDER).unwrap() {
        let kept: Kept = serde_json::from_slice(&std::fs::read(file.unwrap().path()).unwrap()).unwrap();
        let world = World { key: KEY.to_owned(), ..World::new().await };
        for item in kept.items {
            let put = world.store().client().put_item().table_name("scrip");
            put.set_item(Some(serde_dynamo::to_item(item).unwrap())).send().await.unwrap();
        }
        for (method, path, body, expected) in kept.exchanges {
            let reply = world.send(&method, &path, body.to_string()).await.has(expected);
            assert_eq!(reply.is_replay(), method == "POST", "{path}");
        }
        // What was left open goes on: the lots and the hold run out, and the grant lands again.
        world.set_time("2030-02-01");
        world.sweep().await.has(json!({ "total": 12, "holds_expired": 1, "grants_applied": 1, "failed": 0 }));
    }
}

async fn write_one_of_everything() -> Kept {
    let world = World { key: KEY.to_owned(), ..World::new().await };
    let keys = world.store().api_keys(crate::support::deadline());
    keys.grant(KEY, "", Default::default(), scrip_store::api_keys::Role::Admin).await.unwrap();
    let mut exchanges = Vec::new();
    let mut keyed = async |path: String, body: Value| -> Reply {
        let body = with(
            body,
            json!({ "idempotency_key": exchanges.len().to_string(), "description": "d", "metadata": { "k": "v" } }),
        );
        let reply = world.post(&path, body.clone()).await.ok();
        exchanges.push(("POST".to_owned(), path, body, reply.json.clone()));
        reply
    };

    world.post("/prices/units", crd()).await.ok();
    world
        .post("/webhook-endpoints", json!({ "url": "http://127.0.0.1:9/", "event_types": ["wallet.created"] }))
        .await
        .ok();
    let plan = world.post("/plans", json!({ "name": "Pro", "lookup_key": "pro" })).await.id();
    let tiers =
        json!({ "price_unit_tiers": [{ "up_to": 5, "unit_amount": 2, "flat_amount": 1 }, { "unit_amount": 1 }] });
    let price = with(in_crd(tiers), json!({ "billing_model": "TIERED", "entity_id": plan, "lookup_key": "seat" }));
    let price = world.post("/prices", price).await.id();
    let package =
        json!({ "billing_model": "PACKAGE", "price_unit_amount": 3, "transform_quantity": { "divide_by": 10 } });
    world.put(&format!("/prices/{price}"), package).await.ok();

    let settings = json!({
        "external_customer_id": "acme", "price_unit": "CRD", "topup_conversion_rate": "0.008", "initial_credits_to_load": 100,
        "alert_settings": { "alert_enabled": true, "critical": { "threshold": 150, "condition": "below" } },
        "auto_topup": { "enabled": true, "threshold": 100, "amount": 5, "invoicing": true, "cooldown": { "value": 1, "unit": "day" } },
    });
    let created = keyed("/wallets".into(), settings).await;
    let (wallet, customer) = (created.text("/id"), created.text("/customer_id"));
    let postpaid = json!({ "customer_id": customer, "currency": "usd", "wallet_type": "POST_PAID", "config": { "overdraft_limit": 9 } });
    let (postpaid, other) = (world.wallet(postpaid).await, world.wallet(json!({ "conversion_rate": "0.01" })).await);
    let at = |route: &str| format!("/wallets/{wallet}/{route}");
    for priority in 0..12 {
        let terms =
            json!({ "transaction_reason": "PURCHASED_CREDIT", "priority": priority, "expiry_date_utc": "2030-01-20" });
        world.top_up(wallet, "500.5", terms).await;
    }
    let order = json!({ "amount": 1, "transaction_reason": "PURCHASED_CREDIT_INVOICED", "bonus_credits_to_add": 2 });
    let invoice = format!("/invoices/{}/payment", keyed(at("top-up"), order).await.text("/invoice_id"));
    for status in ["FAILED", "SUCCEEDED"] {
        world.put(&invoice, json!({ "payment_status": status })).await.ok();
    }
    let debit = keyed(at("debit"), json!({ "credits": 7 })).await;
    keyed(at(&format!("transactions/{}/refund", debit.text("/wallet_transaction/id"))), json!({ "credits": 2 })).await;
    let hold = keyed(at("holds"), json!({ "credits": 3 })).await;
    keyed(at(&format!("holds/{}/capture", hold.text("/hold/id"))), json!({ "credits": 1 })).await;
    keyed(at("holds"), json!({ "credits": 4 })).await;
    keyed("/transfers".into(), json!({ "from_wallet_id": wallet, "to_wallet_id": other, "credits": 6 })).await;
    world.post(&format!("/wallets/{other}/terminate"), json!({})).await.ok();

    world.debit(&postpaid, "3").await.ok();
    keyed(
        "/creditgrants".into(),
        json!({ "name": "g", "plan_id": plan, "credits": 50, "cadence": "RECURRING", "period": "MONTHLY" }),
    )
    .await;
    world.post(&format!("/wallets/{postpaid}/plans"), json!({ "plan_id": plan })).await.ok();
    let lines = json!([{ "price_id": price, "quantity": 9 }, { "amount": "0.5", "price_type": "USAGE" }]);
    let invoice = json!({ "customer_id": customer, "currency": "usd", "line_items": lines });
    let finalized = keyed("/invoices".into(), invoice.clone()).await.id();
    keyed("/payments".into(), payment(&finalized, "0.05")).await;
    keyed("/invoices".into(), with(invoice, json!({ "invoice_status": "DRAFT" }))).await;

    let lists = [
        "wallets",
        "customers/external/acme",
        "prices/units/code/crd",
        "prices?allow_expired_prices=true",
        "prices/lookup/seat",
    ];
    let lists = lists
        .into_iter()
        .chain(["invoices", "payments", "creditgrants", "webhook-endpoints"])
        .map(|list| format!("/{list}"));
    let others = [
        at("transactions"),
        at("holds"),
        at("balance/real-time"),
        format!("/wallets/{postpaid}/transactions"),
        format!("/plans/{plan}"),
    ];
    for path in lists.chain(others) {
        let reply = world.get(&path).await.ok().json;
        exchanges.push(("GET".to_owned(), path, json!({}), reply));
    }
    Kept { items: world.dump().await, exchanges }
}
