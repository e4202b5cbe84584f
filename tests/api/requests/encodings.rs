//! The main requests, saved in the ways that people really save them.

use serde_json::{Value, json};

use crate::support::{World, with};

fn utf_16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes_of).collect()
}

/// Each has a key, so the same meaning shows as a replay.
async fn samples(world: &World) -> Vec<(String, Value)> {
    let wallet = world.funded("100").await;
    let other = world.funded("100").await;
    let date = "2030-01-31T00:00:00Z";
    let samples = [
        (
            "/wallets".to_owned(),
            json!({
                "customer_id": "42", "currency": "usd", "initial_credits_to_load": "12.5",
                "initial_credits_expiry_date_utc": date,
            }),
        ),
        (
            format!("/wallets/{wallet}/top-up"),
            json!({
                "credits_to_add": "12.5", "transaction_reason": "CREDIT_NOTE", "expiry_date_utc": date,
            }),
        ),
        (format!("/wallets/{wallet}/debit"), json!({ "credits": "12.5" })),
        (format!("/wallets/{wallet}/holds"), json!({ "credits": "12.5" })),
        ("/transfers".to_owned(), json!({ "from_wallet_id": wallet, "to_wallet_id": other, "credits": "12.5" })),
        (
            "/invoices".to_owned(),
            json!({
                "customer_id": "42", "currency": "usd", "due_date": date, "line_items": [{ "amount": "12.5" }],
            }),
        ),
    ];
    let keyed = |(index, (path, body))| {
        let note = json!({ "description": "Café 🦀", "metadata": { "seats": "42", "trial": "true" } });
        (path, with(with(body, note), json!({ "idempotency_key": format!("key-{index}") })))
    };
    samples.into_iter().enumerate().map(keyed).collect()
}

#[tokio::test]
async fn every_usual_way_of_saving_a_request_means_the_same() {
    let world = World::new().await;
    for (path, body) in samples(&world).await {
        let first = world.post(&path, body.clone()).await.ok();
        let text = format!("{body:#}");
        let respelled = [
            ("\n", "\r\n"),
            ("  ", "\t"),
            ("é", "\\u00e9"),
            ("\"42\"", "42"),
            ("\"true\"", "true"),
            ("\"12.5\"", "12.50"),
            ("\"12.5\"", "1.25E+1"),
            ("\"12.5\"", "\" +12.5\u{a0}\""),
            ("\"usd\"", "\" USD \""),
            ("\"wallet_0", "\" wallet_0"),
            ("\"2030-01-31T00:00:00Z\"", "1896048000"),
            ("2030-01-31T00:00:00Z", "2030/01/31"),
            ("2030-01-31T00:00:00Z", "31 Jan 2030"),
            ("2030-01-31T00:00:00Z", "2030-01-31 09:00:00+09:00"),
        ];
        let mut variants: Vec<Vec<u8>> = respelled.iter().map(|(from, to)| text.replace(from, to).into()).collect();
        variants.extend([
            format!("\u{feff}{text}\n").into(),
            utf_16(&text, u16::to_le_bytes),
            utf_16(&text, u16::to_be_bytes),
        ]);
        for variant in variants {
            let again = world.send("POST", &path, variant.clone()).await;
            assert!(again.is_replay(), "{path} {}: {}", String::from_utf8_lossy(&variant), again.json);
            assert_eq!(again.json, first.json);
        }
    }
}

#[tokio::test]
async fn what_cannot_be_read_is_told_why() {
    let world = World::new().await;
    let samples = samples(&world).await;
    let before = world.dump().await;
    for (path, body) in samples {
        let text = body.to_string();
        let latin_1: Vec<u8> = text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect();
        let unmarked = utf_16(&text, u16::to_le_bytes)[2..].to_vec();
        let broken = utf_16(&text, u16::to_le_bytes)[..7].to_vec();
        for (variant, cause) in [
            (b"credits=12.5&idempotency_key=k".to_vec(), "form-encoded"),
            (b"--boundary\r\nContent-Disposition: form-data".to_vec(), "multipart form"),
            (b"\x1f\x8b\x08\0\0\0\0\0\0\x03\xab\xae\x05\0C\xbf\xa6\xa3\x02\0\0\0".to_vec(), "gzip"),
            (latin_1, "Windows-1252"),
            (unmarked, "UTF-16 with no byte-order mark"),
            (broken, "not valid UTF-16"),
            (json!(text).to_string().into(), "encoded twice"),
            (format!("[{text}]").into(), "an array"),
            (format!("'{text}'").into(), "single quotes"),
            (text.replace('"', "'").into(), "straight double quotes"),
            (text.replace('"', "“").into(), "straight double quotes"),
            (text.replace("\":", "\":\u{a0}").into(), "not an ordinary space"),
        ] {
            world.send("POST", &path, variant).await.invalid("body", cause);
        }
        for (from, to, cause) in [
            ("", "", "body is empty"),
            ("12.5", "12,5", "comma"),
            ("2030-01-31T00:00:00Z", "01/02/2030", "day and month"),
            ("2030-01-31T00:00:00Z", "1896048000000", "milliseconds"),
        ] {
            let variant = if from.is_empty() { " \n".to_owned() } else { text.replace(from, to) };
            if variant != text {
                let refused = world.send("POST", &path, variant).await.refused(400, "invalid_field");
                assert!(refused.text("/message").contains(cause), "{path}: {}", refused.json);
            }
        }
    }
    assert_eq!(world.dump().await, before);
}
