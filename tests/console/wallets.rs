//! A wallet's page and its forms.

use serde_json::json;

use crate::browser::Browser;
use crate::support::World;

const FREE: (&str, &str) = ("transaction_reason", "FREE_CREDIT_GRANT");

async fn start(credits: &str) -> (World, Browser, String) {
    let world = World::new().await;
    let (browser, wallet) = (Browser::signed_in(&world).await, world.funded(credits).await);
    (world, browser, wallet)
}

#[tokio::test]
async fn a_double_click_tops_up_once() {
    let (world, mut browser, wallet) = start("0").await;
    let form = browser.open(&format!("/wallets/{wallet}/top-up")).await;
    let (mut twin, fields) = (browser.clone(), [("credits_to_add", "5"), FREE]);
    for page in <[_; 2]>::from(tokio::join!(browser.fill(&form, &fields), twin.fill(&form, &fields))) {
        page.says("Top-up recorded. Balance 5 credits");
    }

    let other = [("credits_to_add", "6"), FREE];
    let warned = browser.fill(&form, &other).await.status(409).says("sent already");
    assert_eq!(world.balance(&wallet).await, "5");
    browser.fill(&warned, &other).await.says("Balance 11 credits");
}

#[tokio::test]
async fn a_refusal_stands_beside_its_field_and_keeps_the_input_and_the_key() {
    let (world, mut browser, wallet) = start("10").await;
    for (form, field, value, message) in [
        ("top-up", "credits_to_add", "", "Credits or amount is required."),
        ("top-up", "amount", "-1", "Amount in USD must be above 0."),
        ("top-up", "priority", "high", "Priority must be a whole number"),
        ("debit", "credits", "11", "Insufficient credits: 11 requested, 10 available."),
        ("debit", "amount", "11", "Insufficient credits"),
        ("auto-top-up", "auto_topup.threshold", "x", "Threshold must be"),
    ] {
        let form = browser.open(&format!("/wallets/{wallet}/{form}")).await;
        let reason = if form.address.ends_with("debit") { (FREE.0, "USAGE") } else { FREE };
        let page = browser.fill(&form, &[(field, value), reason]).await.status(400).blames(field, message);
        assert_eq!((page.value(field), page.value("idempotency_key")), (value, form.value("idempotency_key")));
    }
    assert_eq!(world.balance(&wallet).await, "10");
}

#[tokio::test]
async fn lots_are_in_order_of_use_and_a_debit_names_those_it_drew_on() {
    let (world, mut browser, wallet) = start("10").await;
    world.top_up(&wallet, "20", json!({ "expiry_date_utc": "2030-06-01" })).await;
    world.top_up(&wallet, "30", json!({ "priority": 1 })).await;
    let page = browser.open(&format!("/wallets/{wallet}")).await;
    let page = page.says("lot 4 Free Never 1 30 lot 3 Free 1 Jun 2030, 00:00 UTC 20 lot 2 Free Never 10");
    let page = browser.act(&page, "Debit", &[("credits", "35")]).await.says("30 from lot 4 5 from lot 3");
    browser.follow(&page, "Manual debit").await.says("Balance 60 before, 25 after");

    let refused = browser.act(&page, "Refund", &[("credits", "36")]).await.blames("credits", "Credits exceeds");
    browser.fill(&refused, &[("credits", "6")]).await.says("Balance 31 credits").says("5 to lot 3 1 to lot 4");
}

#[tokio::test]
async fn a_busy_wallet_is_paged_and_its_chart_still_covers_the_period() {
    let (world, mut browser, wallet) = start("1000").await;
    world.wait(86_400);
    let debit = |index| json!({ "wallet_id": wallet, "credits": 1, "idempotency_key": format!("k{index}") });
    world.post("/debits", json!({ "items": (0..210).map(debit).collect::<Vec<_>>() })).await.ok();
    let overview = browser.open(&format!("/wallets/{wallet}")).await.says("Credit balance from 1,000 to 790");
    let mut page = browser.follow(&overview, "See all").await.says("211 in all");
    let mut debits = 0;
    loop {
        debits += page.text().matches("Manual debit").count();
        if !page.buttons().contains(&"Older") {
            break;
        }
        page = browser.follow(&page, "Older").await;
    }
    assert_eq!(debits, 210);
    page.says("Initial credits");
}

#[tokio::test]
async fn the_chart_starts_from_the_balance_that_the_period_began_with() {
    let (world, mut browser, wallet) = start("100").await;
    world.debit(&wallet, "30").await.ok();
    world.wait(10 * 86_400);
    world.debit(&wallet, "5").await.ok();
    browser.open(&format!("/wallets/{wallet}?days=7")).await.says("from 70 to 65, lowest 65, highest 70");
    browser.open(&format!("/wallets/{wallet}")).await.says("from 0 to 65, lowest 0, highest 100");
}

#[tokio::test]
async fn a_hold_is_shown_and_released() {
    let (world, mut browser, wallet) = start("10").await;
    let hold = json!({ "credits": 4, "idempotency_key": "h", "description": "Render" });
    world.post(&format!("/wallets/{wallet}/holds"), hold).await.ok();
    let holds = browser.open(&format!("/wallets/{wallet}/holds?status=open")).await.says("Render");
    browser.act(&holds, "Release", &[]).await.says("Hold released").says("On hold 0");
    browser.open(&format!("/wallets/{wallet}/holds?status=open")).await.says("No holds");
}

#[tokio::test]
async fn a_frozen_wallet_moves_nothing_until_it_is_unfrozen() {
    let (_, mut browser, wallet) = start("10").await;
    let debit = browser.open(&format!("/wallets/{wallet}/debit")).await;
    let frozen = browser.submit(&format!("/wallets/{wallet}/freeze"), &[]).await.says("Frozen");
    assert!(!frozen.buttons().contains(&"Debit"));
    browser.fill(&debit, &[("credits", "1")]).await.status(400).says("The wallet is frozen");
    browser.act(&frozen, "Unfreeze", &[]).await.says("Active");
    browser.fill(&debit, &[("credits", "1")]).await.says("Balance 9 credits");
}

#[tokio::test]
async fn alerts_are_set_checked_and_switched_off() {
    let (_, mut browser, wallet) = start("10").await;
    let (path, on) = (format!("/wallets/{wallet}/alerts"), ("alert_settings.alert_enabled", "true"));
    let [critical, warning] = ["alert_settings.critical.threshold", "alert_settings.warning.threshold"];
    let below = ("condition", "below");
    browser.submit(&path, &[on, below, (warning, "20")]).await.blames(critical, "Critical is required with warning.");
    browser.submit(&path, &[on, below]).await.status(400).says("needs a critical, warning or info threshold");
    let page = browser.submit(&path, &[on, below, (critical, "5"), (warning, "2000")]).await.says("Warning alert");
    assert_eq!(browser.follow(&page, "Edit alerts").await.value(warning), "2000");
    browser.submit(&path, &[below]).await.says("Edit alerts Off");
}

#[tokio::test]
async fn auto_top_up_is_set_and_its_cooldown_cleared() {
    let (_, mut browser, wallet) = start("10").await;
    let path = format!("/wallets/{wallet}/auto-top-up");
    let fields = [
        ("auto_topup.cooldown.value", "2"),
        ("auto_topup.cooldown.unit", "hour"),
        ("auto_topup.enabled", "true"),
        ("auto_topup.threshold", "5"),
        ("auto_topup.amount", "20"),
    ];
    browser.submit(&path, &fields).await.says("At or below 5 credits Adds 20 credits Cooldown 2 hours");
    let page = browser.submit(&path, &fields[1..]).await.says("Adds 20 credits Credit grants");
    browser.act(&page, "Debit", &[("credits", "6")]).await.says("Balance 24 credits");
}

#[tokio::test]
async fn refund_is_offered_only_where_the_api_would_take_it() {
    let world = World::new().await;
    let mut browser = Browser::signed_in(&world).await;
    let wallet =
        world.wallet(json!({ "customer_id": "c", "wallet_type": "POST_PAID", "initial_credits_to_load": 50 })).await;
    let lines = json!([{ "amount": 5, "price_type": "USAGE" }]);
    let invoice =
        world.post("/invoices", json!({ "customer_id": "c", "currency": "usd", "line_items": lines })).await.id();
    let payment = json!({
        "destination_type": "INVOICE", "destination_id": invoice, "payment_method_type": "CREDITS", "amount": 5, "currency": "usd",
    });
    let paid = world.post("/payments", payment).await.ok().text("/wallet_debits/0/transaction_id").to_owned();
    let mut debits = vec![(paid, false)];
    for (refunded, is_offered) in [(10, false), (4, true)] {
        let debit = world.debit(&wallet, "10").await.text("/wallet_transaction/id").to_owned();
        let refund = json!({ "credits": refunded, "idempotency_key": debit });
        world.post(&format!("/wallets/{wallet}/transactions/{debit}/refund"), refund).await.ok();
        debits.push((debit, is_offered));
    }
    for (debit, is_offered) in debits {
        for page in [String::new(), "/transactions".to_owned(), format!("/transactions/{debit}")] {
            let page = browser.open(&format!("/wallets/{wallet}{page}")).await.status(200);
            assert_eq!(page.html.contains(&format!("{debit}/refund")), is_offered, "{}", page.address);
        }
    }
}
