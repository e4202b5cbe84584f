//! The model's values as the fields of requests.

use serde_json::{Value, json};

use super::{date, text};
use crate::model::{Allowance, Life, Profile, SECOND, Settings, Size, Span, TopUp};
use crate::support::with;

pub fn profile(profile: Profile) -> Value {
    json!({
        "customer_id": profile.customer.to_string(),
        "currency": "usd",
        "price_unit": profile.unit,
        "wallet_type": if profile.is_postpaid { "POST_PAID" } else { "PRE_PAID" },
        "conversion_rate": profile.unit.is_none().then(|| text(profile.rate)),
        "topup_conversion_rate": text(profile.top_up_rate),
    })
}

pub fn settings(settings: Settings) -> Value {
    let auto_top_up = settings.auto_top_up.map(|auto| {
        json!({
            "enabled": true,
            "threshold": text(auto.threshold),
            "amount": text(auto.amount),
            "invoicing": auto.is_invoiced,
            "cooldown": { "value": auto.cooldown.unwrap_or(0) / SECOND, "unit": "second" },
        })
    });
    let alerts = settings.alerts.map(|alerts| {
        let condition = if alerts.are_ceilings { "above" } else { "below" };
        let level = |threshold| json!({ "threshold": text(threshold), "condition": condition });
        json!({
            "alert_enabled": true,
            "critical": level(alerts.critical),
            "warning": alerts.warning.map(level),
            "info": alerts.info.map(level),
        })
    });
    json!({
        "config": { "overdraft_limit": text(settings.overdraft), "allowed_price_types": [settings.pays] },
        "auto_topup": auto_top_up.unwrap_or(json!({ "enabled": false })),
        "alert_settings": alerts.unwrap_or(json!({ "alert_enabled": false })),
    })
}

/// `field` is the request's name for its credits.
pub fn size(size: Size, field: &str) -> Value {
    match size {
        Size::Credits(credits) => json!({ field: text(credits) }),
        Size::Amount(amount) => json!({ "amount": text(amount) }),
    }
}

pub fn top_up(top_up: TopUp) -> Value {
    let terms = json!({
        "transaction_reason": top_up.reason,
        "priority": top_up.priority,
        "expiry_date_utc": date(top_up.expiry),
        "bonus_credits_to_add": top_up.bonus.map(|(credits, _)| text(credits)),
        "bonus_credits_expiry_date_utc": date(top_up.bonus.and_then(|(_, expiry)| expiry)),
    });
    with(size(top_up.size, "credits_to_add"), terms)
}

pub fn allowance(allowance: Allowance) -> Value {
    let cadence = match allowance.period {
        None => json!({ "cadence": "ONETIME" }),
        Some(Span::Days(7)) => json!({ "cadence": "RECURRING", "period": "WEEKLY" }),
        Some(Span::Days(days)) => json!({ "cadence": "RECURRING", "period": "DAILY", "period_count": days }),
        Some(Span::Months(3)) => json!({ "cadence": "RECURRING", "period": "QUARTERLY" }),
        Some(Span::Months(months)) => json!({ "cadence": "RECURRING", "period": "MONTHLY", "period_count": months }),
    };
    let expiration = match allowance.life {
        Life::Endless => json!({ "expiration_type": "NEVER" }),
        Life::Period => json!({ "expiration_type": "BILLING_CYCLE" }),
        Life::Duration(Span::Days(7)) => duration(1, "WEEK"),
        Life::Duration(Span::Days(days)) => duration(days, "DAY"),
        Life::Duration(Span::Months(months)) => duration(months, "MONTH"),
    };
    let gift = json!({ "name": "grant", "credits": text(allowance.credits), "priority": allowance.priority });
    with(with(gift, cadence), expiration)
}

fn duration(count: i64, unit: &str) -> Value {
    json!({ "expiration_type": "DURATION", "expiration_duration": count, "expiration_duration_unit": unit })
}
