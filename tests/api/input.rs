//! Requests as people really send them, and ones that must be refused.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use scrip_api::routes::FUNCTIONS;
use serde_json::{Value, json};

use crate::support::{World, with};

#[tokio::test]
async fn forgiving_forms_mean_the_same() {
    let world = World::new().await;
    let body = "\u{feff} {\"customer_id\": \"c\", \"currency\": \"USD\", \"wallet_type\": \"postpaid\", \"conversion_rate\": 0,\r\n\
        \"initial_credits_to_load\": 1.005e2, \"initial_credits_expiry_date_utc\": \"2031-01-01 00:00:00 UTC\",\
        \"initial_credits_to_load_expiry_date\": 20320101, \"name\": null, \"metadata\": {\"a\": null}, \"new\": [{}]}";
    let wallet = world.send("POST", "/wallets/", body).await.has(json!({
        "currency": "usd", "wallet_type": "POST_PAID", "conversion_rate": "1", "credit_balance": "100.5",
        "name": "Postpaid Wallet - USD", "metadata": {}, "config": { "allowed_price_types": ["ALL"] },
    }));
    let wallet = wallet.id();
    world.top_up(&wallet, "0.0000000015", json!({ "priority": "3", "expiry_date_utc": "9999-12-31T23:59:59Z" })).await;
    world.get(&format!("/wallets/{wallet}/transactions?start_time=2030-01-01T05:30:00+05:30")).await.has(
        json!({ "items": [
        { "credit_amount": "0.000000002", "priority": 3, "expiry_date": "9999-12-31T23:59:59Z" },
        { "expiry_date": "2031-01-01T00:00:00Z" },
    ] }),
    );
}

#[tokio::test]
async fn a_bad_field_is_named_and_nothing_changes() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "initial_credits_to_load": 10, "conversion_rate": 1000 })).await;
    let before = world.dump().await;
    let many_keys: Value = (0..51).map(|index| (index.to_string(), "v")).collect();
    let level = |threshold, condition| json!({ "threshold": threshold, "condition": condition });

    let top_up = json!({ "credits_to_add": 1, "transaction_reason": "CREDIT_NOTE" });
    for (field, value, cause) in [
        ("credits_to_add", json!("1,5"), "comma"),
        ("credits_to_add", json!("1,000"), "comma"),
        ("credits_to_add", json!("ten"), "decimal number"),
        ("credits_to_add", json!(true), "decimal number"),
        ("credits_to_add", json!([1]), "decimal number"),
        ("credits_to_add", json!(-1), "above 0"),
        ("credits_to_add", json!(0), "above 0"),
        ("credits_to_add", json!(null), "or amount is required"),
        ("credits_to_add", json!("1e15"), "below 10^15"),
        ("credits_to_add", json!("0.0000000004"), "rounds to 0"),
        ("transaction_reason", json!(null), "is required"),
        ("transaction_reason", json!("USAGE"), "one of FREE_CREDIT_GRANT"),
        ("priority", json!(-1), "whole number"),
        ("priority", json!(1.5), "whole number"),
        ("expiry_date_utc", json!("2030-01-01"), "in the future"),
        ("expiry_date_utc", json!("01/02/2031"), "valid date"),
        ("bonus_credits_to_add", json!(-1), "negative"),
        ("description", json!("é".repeat(1001)), "1000 characters"),
        ("description", json!(5), "must be a string"),
        ("idempotency_key", json!("k".repeat(256)), "255 characters"),
        ("idempotency_key", json!("a\nb"), "control character"),
        ("metadata", many_keys, "50 keys"),
        ("metadata", json!({ "k": "v".repeat(8192) }), "8 KB"),
        ("metadata", json!({ "count": [1] }), "\"count\""),
        ("metadata", json!([]), "must be an object"),
        ("effective_date", json!("2029-01-01"), "not supported"),
    ] {
        world
            .post(&format!("/wallets/{wallet}/top-up"), with(top_up.clone(), json!({ field: value })))
            .await
            .invalid(field, cause);
    }

    for (amount, cause) in [("0.0000001", "too small"), ("1e23", "out of range"), ("-1", "above 0")] {
        world
            .post(&format!("/wallets/{wallet}/debit"), json!({ "amount": amount, "idempotency_key": "k" }))
            .await
            .invalid("amount", cause);
    }

    for (fields, field, cause) in [
        (json!({ "external_customer_id": "" }), "customer_id", "or external_customer_id"),
        (json!({ "currency": null }), "currency", "or price_unit"),
        (json!({ "currency": "abc" }), "currency", "ISO 4217"),
        (json!({ "conversion_rate": -1 }), "conversion_rate", "above 0"),
        (json!({ "conversion_rate": "1000000001" }), "conversion_rate", "at most 1000000000"),
        (json!({ "conversion_rate": "0.0000000000001" }), "conversion_rate", "12 decimal places"),
        (json!({ "topup_conversion_rate": 0 }), "topup_conversion_rate", "above 0"),
        (json!({ "initial_credits_to_load": -1 }), "initial_credits_to_load", "negative"),
        (json!({ "initial_credits_to_load_expiry_date": 20301301 }), "initial_credits_to_load_expiry_date", "YYYYMMDD"),
        (json!({ "initial_credits_to_load_expiry_date": 20290101 }), "initial_credits_to_load_expiry_date", "future"),
        (json!({ "config": "ALL" }), "config", "must be an object"),
        (json!({ "config": { "allowed_price_types": "ALL" } }), "config.allowed_price_types", "must be an array"),
        (json!({ "config": { "allowed_price_types": ["SOME"] } }), "config.allowed_price_types[0]", "one of"),
        (json!({ "config": { "overdraft_limit": -1 } }), "config.overdraft_limit", "negative"),
        (json!({ "auto_topup": { "enabled": true, "threshold": 1, "amount": 1 } }), "auto_topup.invoicing", "required"),
        (json!({ "auto_topup": { "threshold": 1, "amount": 0, "invoicing": false } }), "auto_topup.amount", "above 0"),
        (json!({ "alert_settings": { "alert_enabled": true } }), "alert_settings", "threshold"),
        (
            json!({ "alert_settings": { "critical": { "threshold": 1 } } }),
            "alert_settings.critical.condition",
            "required",
        ),
        (
            json!({ "alert_settings": { "warning": level(1, "below") } }),
            "alert_settings.critical",
            "required with warning",
        ),
        (
            json!({ "alert_settings": { "alert_threshold_type": "percentage" } }),
            "alert_settings.alert_threshold_type",
            "absolute",
        ),
        (
            json!({ "alert_settings": { "critical": level(5, "below"), "warning": level(4, "below") } }),
            "alert_settings.warning.threshold",
            "must not be below",
        ),
        (
            json!({ "alert_settings": { "critical": level(5, "below"), "info": level(9, "above") } }),
            "alert_settings.info.condition",
            "below",
        ),
    ] {
        let body = with(json!({ "external_customer_id": "c", "currency": "usd" }), fields.clone());
        world.post("/wallets", body).await.invalid(field, cause);
        if ["config", "auto_topup", "alert_settings"].iter().any(|setting| field.starts_with(setting)) {
            world.put(&format!("/wallets/{wallet}"), fields).await.invalid(field, cause);
        }
    }
    assert_eq!(world.dump().await, before);
}

#[tokio::test]
async fn a_bad_body_is_explained() {
    let world = World::new().await;
    let path = format!("/wallets/{}/debit", world.funded("10").await);
    let utf16: Vec<u8> = "{}".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (body, field, cause) in [
        (b"{\"credits\": 1".to_vec(), "body", "not valid JSON"),
        (b"{\"credits\": 1} x".to_vec(), "body", "not valid JSON"),
        (b"[1]".to_vec(), "body", "JSON object"),
        (b"credits=1".to_vec(), "body", "JSON object"),
        (utf16, "body", "UTF-8"),
        (b"{\"credits\": 1, \"credits\": 100}".to_vec(), "credits", "twice"),
        (br#"{"credits": 1, "idempotency_key": "\ud800"}"#.to_vec(), "idempotency_key", "Unicode"),
        (format!("{{\"credits\": {}1{}}}", "[".repeat(200_000), "]".repeat(200_000)).into(), "credits", "decimal"),
        (format!("{{\"credits\": {}}}", "9".repeat(900_000)).into(), "credits", "out of range"),
    ] {
        world.send("POST", &path, body).await.invalid(field, cause);
    }
    world.send("POST", &path, vec![b' '; 1024 * 1024 + 1]).await.refused(413, "body_too_large");
    world
        .send("GET", &path, "")
        .await
        .refused(405, "method_not_allowed")
        .has(json!({ "details": { "allow": "POST" } }));
    world.get("/nothing").await.refused(404, "unknown_route");
    world.get("/wallets/wallet_%00%FF").await.refused(404, "wallet_not_found");
}

#[tokio::test]
async fn users_text_comes_back_as_it_was_sent() {
    let world = World::new().await;
    let text = "a#b/c %20 \"<i>\" \\ 日本語 🦀";
    let wallet = world.wallet(json!({ "customer_id": text, "name": text, "initial_credits_to_load": 1 })).await;
    let note = json!({ "idempotency_key": text, "description": format!("{text}\n\u{0}"), "metadata": { text: text } });
    world.post(&format!("/wallets/{wallet}/debit"), with(json!({ "credits": 1 }), note.clone())).await.ok();
    world.get(&format!("/wallets/{wallet}/transactions?limit=1")).await.has(json!({ "items": [note] }));
    let encoded: String = text.bytes().map(|byte| format!("%{byte:02X}")).collect();
    world
        .get(&format!("/customers/{encoded}/wallets"))
        .await
        .has(json!([{ "id": wallet, "customer_id": text, "name": text }]));
}

/// Every route, with every field that any route knows set to awkward values.
#[tokio::test]
async fn no_input_makes_a_server_error() {
    let world = World::new().await;
    let wallet = world.funded("100").await;
    let description = scrip_api::openapi::description();
    let awkward = prop::sample::select(vec![
        json!(0),
        json!(1),
        json!(-1),
        json!(4_294_967_295_u32),
        json!("999999999999999.999999999"),
        json!("0.0000000000000000000000000001"),
        json!("999999999999999999999999"),
        json!(""),
        json!("usd"),
        json!("9999-12-31T23:59:59.999999Z"),
        json!("0001-01-01"),
        json!(wallet),
        json!([]),
        json!({}),
    ]);
    let (mut runner, mut accepted) = (TestRunner::deterministic(), 0);
    for route in
        FUNCTIONS.iter().flat_map(|function| function.routes).filter(|route| !route.path.ends_with("terminate"))
    {
        let operation = &description["paths"][route.path][route.method.to_lowercase()];
        let schema = &operation["requestBody"]["content"]["application/json"]["schema"];
        for _ in 0..if schema.is_null() { 1 } else { 40 } {
            let mut body = serde_json::Map::new();
            for (name, field) in schema["properties"].as_object().into_iter().flatten() {
                let is_required = schema["required"].as_array().is_some_and(|names| names.contains(&json!(name)));
                let values =
                    field["enum"].as_array().map_or(awkward.clone(), |words| prop::sample::select(words.clone()));
                let (value, chance) = (values, 0..5_u8).new_tree(&mut runner).unwrap().current();
                body.extend((is_required || chance == 0).then(|| (name.clone(), value)));
            }
            let (path, body) = (route.path.replace("{id}", &wallet), Value::from(body).to_string());
            let reply = world.raw(route.method, &path, &[("x-api-key", &world.key)], body.clone()).await;
            assert!(reply.status < 500, "{} {path} {body}", route.method);
            accepted += usize::from(reply.status < 300);
        }
    }
    assert!(accepted > 50, "only {accepted} requests got past validation");
}
