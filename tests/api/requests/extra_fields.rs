//! Fields of the caller's own, which must not get in the way.

use serde_json::{Value, json};

use crate::support::{World, fresh_key, with};

/// What programs commonly send along with a request.
fn extras() -> Value {
    json!({
        "id": "evt_1", "_id": "65af", "@type": "Charge", "request_id": "r1", "trace_id": "t1", "user_id": "u1",
        "user": { "name": "Ada" }, "account": "acme", "org": "acme", "source": "api", "model": "large",
        "tokens": 137, "count": 3, "timestamp": "2030-01-01T00:00:00Z", "created_at": 1_893_456_000, "version": 2,
        "note": "n", "tags": ["a"], "reference": "ref-1", "reference_id": "ref-1", "test_mode": true, "dry_run": false,
        "expires_at": null, "ttl": "",
    })
}

#[tokio::test]
async fn harmless_fields_are_ignored_and_named() {
    let world = World::new().await;
    let wallet = world.funded("100").await;
    let other = world.funded("100").await;
    let hold = world.post(&format!("/wallets/{wallet}/holds"), json!({ "credits": 9, "idempotency_key": "h" })).await;
    let line = json!({ "amount": 1, "currency": "usd", "total": 1, "description": "d", "sku": "s" });
    for (path, body) in [
        ("/wallets".to_owned(), json!({ "customer_id": "c", "currency": "usd", "external_id": "w", "balance": 0 })),
        (
            format!("/wallets/{wallet}/top-up"),
            json!({ "amount": 1, "transaction_reason": "CREDIT_NOTE", "reason": "x" }),
        ),
        (
            format!("/wallets/{wallet}/debit"),
            json!({ "credits": 1, "reason": "a call", "type": "usage", "context": { "currency": "usd" }, "cost": 0.2 }),
        ),
        (format!("/wallets/{wallet}/holds"), json!({ "credits": 1, "ttl_seconds": 60, "timeout": 60 })),
        (format!("/wallets/{wallet}/holds/{}/capture", hold.text("/hold/id")), json!({})),
        ("/transfers".to_owned(), json!({ "from_wallet_id": wallet, "to_wallet_id": other, "credits": 1 })),
        ("/customers".to_owned(), json!({ "external_id": "e", "name": "n", "first_name": "f", "phone": "1" })),
        ("/plans".to_owned(), json!({ "name": "n" })),
        (
            "/invoices".to_owned(),
            json!({ "customer_id": "c", "currency": "usd", "amount": 1, "draft": false, "line_items": [line] }),
        ),
    ] {
        let body = with(with(extras(), json!({ "idempotency_key": fresh_key() })), body);
        let reply = world.post(&path, body).await.ok();
        assert!(reply.ignored_fields().contains("model, note, org"), "{path}: {}", reply.ignored_fields());
    }
    assert_eq!(world.balance(&wallet).await, "90");
}

#[tokio::test]
async fn a_strict_request_may_have_no_field_that_is_ignored() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let path = format!("/wallets/{wallet}/debit");
    let debit = json!({ "Credits": 1, "idempotency_key": "k", "metadata": { "anything": "goes" } });
    let with_extra = with(debit.clone(), json!({ "model": "large" }));
    world.post_with(("Scrip-Strict", "true"), &path, with_extra.clone()).await.invalid("model", "Scrip-Strict");
    world.post_with(("Scrip-Strict", "yes"), &path, debit.clone()).await.invalid("Scrip-Strict", "true or false");
    assert_eq!(world.balance(&wallet).await, "10");
    world.post_with(("Scrip-Strict", "true"), &path, debit).await.ok();
    assert_eq!(world.post_with(("Scrip-Strict", "false"), &path, with_extra).await.ok().ignored_fields(), "model");
}

#[tokio::test]
async fn the_names_of_ignored_fields_stay_text_and_the_header_stays_small() {
    let world = World::new().await;
    let awkward = json!({ "name": "n", "a\r\nSet-Cookie: b, é": 1 });
    assert_eq!(world.post("/plans", awkward).await.ok().ignored_fields(), "a%0D%0ASet-Cookie%3A%20b%2C%20%C3%A9");
    let many: Value = (0..2_000).map(|index| (format!("{index}{}", "é".repeat(200)), 1)).collect();
    let header_bytes = world.post("/plans", with(many, json!({ "name": "n" }))).await.ok().ignored_fields().len();
    assert!((3_000..4_096).contains(&header_bytes), "{header_bytes}");
}
