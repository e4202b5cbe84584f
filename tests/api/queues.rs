//! The top-up and debit queues.

use aws_lambda_events::sqs::{SqsBatchResponse, SqsEvent};
use scrip_api::queues;
use scrip_store::Scope;
use scrip_store::api_keys::Role;
use serde_json::{Value, json};

use crate::support::{World, column, deadline, with};

/// Each message's id is `prefix` and its place.
fn messages(prefix: &str, bodies: &[Value]) -> SqsEvent {
    let record = |(index, body): (usize, &Value)| json!({ "messageId": format!("{prefix}{index}"), "body": body.as_str().map_or(body.to_string(), str::to_owned) });
    serde_json::from_value(json!({ "Records": bodies.iter().enumerate().map(record).collect::<Value>() })).unwrap()
}

fn failed(response: SqsBatchResponse) -> Vec<String> {
    response.batch_item_failures.into_iter().map(|failure| failure.item_identifier).collect()
}

#[tokio::test]
async fn a_top_up_comes_bare_or_in_an_envelope_and_lands_once() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let top_up = json!({ "wallet_id": wallet, "credits_to_add": 1, "transaction_reason": "PURCHASED_CREDIT" });
    let event = |id| json!({ "id": id, "detail-type": "Paid", "source": "shop", "detail": top_up });
    let notification =
        |id, inner: &Value| json!({ "Type": "Notification", "MessageId": id, "Message": inner.to_string() });
    let keyed = with(top_up.clone(), json!({ "idempotency_key": "order" }));
    let bodies = [
        top_up.clone(),
        keyed.clone(),
        event("bus"),
        notification("sns", &top_up),
        notification("outer", &event("inner")),
    ];
    for _ in 0..2 {
        assert!(failed(queues::top_ups(world.store(), &messages("m", &bodies), deadline()).await).is_empty());
    }
    // SNS and EventBridge can deliver twice, each time as a new message.
    assert!(failed(queues::top_ups(world.store(), &messages("again", &bodies[1..]), deadline()).await).is_empty());
    assert_eq!(column(&world.transactions(&wallet).await, "idempotency_key"), ["m0", "order", "bus", "sns", "inner"]);
    assert!(world.post(&format!("/wallets/{wallet}/top-up"), keyed).await.is_replay());
}

#[tokio::test]
async fn a_failure_is_reported_for_its_message_alone() {
    let live = World::new().await;
    let test = live.as_key(Scope::new("acme", "test").unwrap(), Role::Admin).await;
    let wallet = test.wallet(json!({})).await;
    let unaddressed =
        json!({ "wallet_id": wallet, "credits_to_add": 5, "credits": 2, "transaction_reason": "CREDIT_NOTE" });
    let good = with(unaddressed.clone(), json!({ "tenant_id": "acme", "environment_id": "test" }));
    let bodies =
        [json!("not json"), unaddressed, good.clone(), with(good.clone(), json!({ "tenant_id": "acme#test" }))];
    assert_eq!(failed(queues::top_ups(live.store(), &messages("m", &bodies), deadline()).await), ["m0", "m1", "m3"]);

    let debit = with(good.clone(), json!({ "transaction_reason": "USAGE" }));
    let bodies = [debit.clone(), good, json!("{"), debit.clone(), debit];
    for _ in 0..2 {
        assert_eq!(failed(queues::debits(live.store(), &messages("d", &bodies), deadline()).await), ["d1", "d2", "d4"]);
    }
    assert_eq!(test.story(&wallet).await, ["CREDIT_NOTE 5", "USAGE 2", "USAGE 2"]);
}

#[tokio::test]
async fn a_message_is_read_like_a_request() {
    let live = World::new().await;
    let test = live.as_key(Scope::new("acme", "test").unwrap(), Role::Admin).await;
    let wallet = test.wallet(json!({})).await;
    let address =
        json!({ "tenantId": "acme", "environmentId": "test", "walletId": wallet, "detail": "not an envelope" });
    let top_up = with(address.clone(), json!({ "creditsToAdd": 5, "transactionReason": "CREDIT_NOTE" }));
    let faults = [json!({ "expires_at": "2031-01-01" }), json!({ "currency": "jpy" }), json!({ "dry_run": true })];
    let bodies = [vec![top_up.clone()], faults.map(|fault| with(top_up.clone(), fault)).to_vec()].concat();
    assert_eq!(failed(queues::top_ups(live.store(), &messages("m", &bodies), deadline()).await), ["m1", "m2", "m3"]);

    let debit = with(address, json!({ "Credits": 2 }));
    let bodies =
        [debit.clone(), with(debit.clone(), json!({ "dry_run": true })), with(debit, json!({ "curency": "usd" }))];
    assert_eq!(failed(queues::debits(live.store(), &messages("d", &bodies), deadline()).await), ["d2"]);
    assert_eq!(test.story(&wallet).await, ["CREDIT_NOTE 5", "MANUAL_BALANCE_DEBIT 2"]);
}
