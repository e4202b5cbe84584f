//! What the demo's companies do, day by day.

use anyhow::Result;
use http::Method;
use serde_json::{Value, json};

use super::api::{Api, DAYS};
use super::catalogue::{self, Catalogue};
use super::companies::{Account, COMPANIES};

/// Each day's use as a percentage of the usual. The length is prime, so no two weeks look alike.
const RHYTHM: [u64; 11] = [96, 121, 108, 137, 84, 41, 57, 113, 148, 102, 69];
/// The day on which the trial's wallet is frozen.
const TRIAL_END: u64 = 24;

struct Story<'a> {
    api: &'a Api,
    catalogue: Catalogue,
    /// In the order of [`COMPANIES`].
    accounts: [Account; 5],
}

pub async fn tell(api: &Api) -> Result<()> {
    let catalogue = catalogue::create(api).await?;
    let [a, b, c, d, e] = COMPANIES.map(|company| company.open(api));
    let story = Story { api, catalogue, accounts: [a.await?, b.await?, c.await?, d.await?, e.await?] };
    story.begin().await?;
    for day in 0..DAYS {
        api.set_time(day, 60);
        api.send(Method::POST, "/cron/expire-credits", json!({})).await?;
        story.work(day).await?;
        api.set_time(day, 23 * 60);
        story.happenings(day).await?;
    }
    Ok(())
}

impl Story<'_> {
    async fn begin(&self) -> Result<()> {
        let [trial, freight, legal, studio, robotics] = &self.accounts;
        self.give(trial, 3_000, "Trial", 28).await?;
        self.buy(freight, 400).await?;
        self.buy(legal, 120).await?;
        self.buy(studio, 20).await?;
        self.buy(robotics, 200).await?;
        for (account, plan) in [(studio, &self.catalogue.starter), (robotics, &self.catalogue.scale)] {
            self.api.send(Method::POST, &path(account, "/plans"), json!({ "plan_id": plan })).await?;
        }
        let below = |credits: u64| json!({ "threshold": credits, "condition": "below" });
        let alerts = |critical, warning| {
            let [critical, warning] = [below(critical), below(warning)];
            json!({ "alert_enabled": true, "critical": critical, "warning": warning })
        };
        let refill = |at: u64, amount: u64, invoicing: bool| {
            json!({
                "enabled": true, "threshold": at, "amount": amount, "invoicing": invoicing,
            })
        };
        self.update(freight, json!({ "auto_topup": refill(100, 250, false) })).await?;
        self.update(legal, json!({ "alert_settings": alerts(250, 2_500) })).await?;
        self.update(
            robotics,
            json!({ "alert_settings": alerts(2_500, 10_000), "auto_topup": refill(5_000, 25_000, true) }),
        )
        .await
    }

    async fn work(&self, day: u64) -> Result<()> {
        let working = self.accounts.iter().zip(0..).skip(usize::from(day > TRIAL_END));
        for (account, turn) in working {
            let percent = RHYTHM.iter().cycle().nth((day + 3 * turn) as usize).unwrap_or(&100);
            self.api.set_time(day, 120 + 240 * turn + percent);
            let credits = account.company.daily_credits * percent / 100;
            let work = account.company.work;
            self.spend(account, credits, work).await?;
        }
        Ok(())
    }

    async fn happenings(&self, day: u64) -> Result<()> {
        let [trial, freight, legal, studio, robotics] = &self.accounts;
        match day {
            9 => self.give(robotics, 6_000, "Launch promotion", 40).await,
            12 => self.refund(legal, 640, "Batch failed on our side").await,
            15 => self.settle(&self.bill(freight, "eur", 85, "FINALIZED").await?).await,
            17 => self.settle(&self.order(robotics, 160).await?).await,
            21 => self.give(studio, 500, "Goodwill after an outage", 30).await,
            TRIAL_END => self.update(trial, json!({ "wallet_status": "frozen" })).await,
            27 => self.hold(robotics, 2_400, "Fine-tuning run", Some(2_115)).await,
            29 => self.give(robotics, 5_000, "Referral bonus", 56).await,
            30 => self.settle(&self.bill_plan(robotics).await?).await,
            31 => self.bill(studio, "usd", 6, "FINALIZED").await.map(drop),
            32 => self.refund(robotics, 1_200, "Duplicate batch").await,
            33 => self.order(legal, 120).await.map(drop),
            34 => {
                self.bill(freight, "eur", 40, "DRAFT").await?;
                self.hold(robotics, 3_000, "Evaluation run", None).await
            }
            _ => Ok(()),
        }
    }

    async fn update(&self, account: &Account, change: Value) -> Result<()> {
        self.api.send(Method::PUT, &path(account, ""), change).await.map(drop)
    }

    /// Free credit that lasts until the start of day `until`.
    async fn give(&self, account: &Account, credits: u64, description: &str, until: u64) -> Result<()> {
        let gift = json!({
            "credits_to_add": credits, "transaction_reason": "FREE_CREDIT_GRANT", "description": description,
            "expiry_date_utc": self.api.day(until).to_string(),
        });
        self.api.create(&path(account, "/top-up"), gift).await.map(drop)
    }

    async fn buy(&self, account: &Account, amount: u64) -> Result<()> {
        let purchase =
            json!({ "amount": amount, "transaction_reason": "PURCHASED_CREDIT", "description": "Paid by card" });
        self.api.create(&path(account, "/top-up"), purchase).await.map(drop)
    }

    /// Buys credit by invoice, and returns the invoice's id.
    async fn order(&self, account: &Account, amount: u64) -> Result<String> {
        let order = json!({ "amount": amount, "transaction_reason": "PURCHASED_CREDIT_INVOICED" });
        self.api.create(&path(account, "/top-up"), order).await
    }

    async fn spend(&self, account: &Account, credits: u64, description: &str) -> Result<String> {
        let debit = json!({ "credits": credits, "transaction_reason": "USAGE", "description": description });
        self.api.create(&path(account, "/debit"), debit).await
    }

    async fn refund(&self, account: &Account, credits: u64, description: &str) -> Result<()> {
        let debit = self.spend(account, credits, "Batch job").await?;
        let refunds = path(account, &format!("/transactions/{debit}/refund"));
        self.api.create(&refunds, json!({ "description": description })).await.map(drop)
    }

    /// Places a hold for a week, and captures it if the cost is known.
    async fn hold(&self, account: &Account, credits: u64, description: &str, cost: Option<u64>) -> Result<()> {
        let hold = json!({ "credits": credits, "ttl_seconds": 7 * 86_400, "description": description });
        let id = self.api.create(&path(account, "/holds"), hold).await?;
        let Some(cost) = cost else { return Ok(()) };
        let capture = json!({ "credits": cost, "transaction_reason": "USAGE", "description": description });
        self.api.create(&path(account, &format!("/holds/{id}/capture")), capture).await.map(drop)
    }

    async fn bill(&self, account: &Account, currency: &str, usage: u64, status: &str) -> Result<String> {
        let lines = json!([
            { "display_name": "Support", "price_type": "FIXED", "amount": 29 },
            { "display_name": "Data export", "price_type": "USAGE", "amount": usage },
        ]);
        self.invoice(account, currency, status, lines).await
    }

    async fn bill_plan(&self, account: &Account) -> Result<String> {
        let Catalogue { platform_fee, storage, .. } = &self.catalogue;
        let lines = json!([{ "price_id": platform_fee, "quantity": 1 }, { "price_id": storage, "quantity": 1_240 }]);
        self.invoice(account, "usd", "FINALIZED", lines).await
    }

    async fn invoice(&self, account: &Account, currency: &str, status: &str, lines: Value) -> Result<String> {
        let invoice = json!({
            "customer_id": account.customer, "currency": currency, "invoice_status": status, "line_items": lines,
        });
        self.api.create("/invoices", invoice).await
    }

    async fn settle(&self, invoice: &str) -> Result<()> {
        let path = format!("/invoices/{invoice}/payment");
        let report = json!({ "payment_status": "SUCCEEDED" });
        self.api.send(Method::PUT, &path, report).await.map(drop)
    }
}

fn path(account: &Account, rest: &str) -> String {
    format!("/wallets/{}{rest}", account.wallet)
}
