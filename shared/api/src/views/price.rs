//! Prices and quotes in replies.

use rust_decimal::Decimal;
use schemars::JsonSchema;
use scrip_ledger::amounts::{Money, Quantity, Rate};
use scrip_ledger::currency::Currency;
use scrip_ledger::price::{BillingPeriod, Denomination, EntityType, InvoiceCadence, Price, PriceType};
use scrip_ledger::record::{Metadata, Status};
use scrip_ledger::tariff::{BillingModel, Round, Tier, TierCost, TierMode};
use scrip_ledger::time::Instant;
use scrip_store::Scope;
use serde::Serialize;

use super::plan::PlanView;
use super::price_unit::PriceUnitView;
use super::{Base, text};
use crate::error::Result;
use crate::wire::{Enum, Wire};

null_keys! {
    struct Unused { addon bucket_size feature group meter sequence }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Price")]
pub struct PriceView {
    #[serde(flatten)]
    base: Base,
    parent_price_id: Option<String>,
    currency: Wire<Currency>,
    entity_type: Enum<EntityType>,
    entity_id: String,
    r#type: Enum<PriceType>,
    meter_id: Option<String>,
    billing_model: Enum<BillingModel>,
    billing_cadence: &'static str,
    billing_period: Enum<BillingPeriod>,
    billing_period_count: u32,
    invoice_cadence: Enum<InvoiceCadence>,
    /// In the currency, unrounded. It is 0 for a tiered price.
    amount: Wire<Money>,
    display_amount: String,
    tier_mode: Option<Enum<TierMode>>,
    tiers: Option<Vec<TierView>>,
    transform_quantity: Option<PackageView>,
    price_unit_type: Enum<Denomination>,
    price_unit: Option<String>,
    price_unit_id: Option<String>,
    price_unit_amount: Option<Wire<Money>>,
    display_price_unit_amount: Option<String>,
    price_unit_tiers: Option<Vec<TierView>>,
    conversion_rate: Option<Wire<Rate>>,
    /// Filled by get, and in a list with `expand=priceunit`.
    pub(crate) pricing_unit: Option<PriceUnitView>,
    /// Filled with `expand=plan`.
    pub(crate) plan: Option<Box<PlanView>>,
    lookup_key: Option<String>,
    display_name: Option<String>,
    description: Option<String>,
    group_id: Option<String>,
    metadata: Metadata,
    min_quantity: Option<String>,
    trial_period_days: u32,
    trial_period: u32,
    start_date: Wire<Instant>,
    end_date: Option<Wire<Instant>>,
    #[serde(flatten)]
    unused: Unused,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Tier")]
struct TierView {
    up_to: Option<u64>,
    unit_amount: Wire<Money>,
    flat_amount: Option<Wire<Money>>,
}

impl From<Tier> for TierView {
    fn from(tier: Tier) -> Self {
        Self { up_to: tier.up_to, unit_amount: Wire(tier.unit_amount), flat_amount: tier.flat_amount.map(Wire) }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Package")]
struct PackageView {
    divide_by: u64,
    round: Enum<Round>,
}

impl PriceView {
    pub fn new(scope: &Scope, price: &Price) -> Self {
        let billing = &price.billing;
        let labelling = price.labelling.clone();
        let unit = price.in_unit.as_ref();
        let parts = price.tariff.parts();
        let unit_parts = unit.map(|unit| unit.tariff.parts()).unwrap_or_default();
        let tiers = |tiers: Option<Vec<Tier>>| tiers.map(|tiers| tiers.into_iter().map(TierView::from).collect());
        let amount = parts.amount.unwrap_or_default();
        Self {
            base: Base::new(scope, price.id, Status::Published, price.history),
            parent_price_id: text(price.parent),
            currency: Wire(billing.currency),
            entity_type: Enum(billing.entity_type),
            entity_id: billing.entity_id.clone(),
            r#type: Enum(billing.price_type),
            meter_id: billing.meter_id.clone(),
            billing_model: Enum(price.tariff.model()),
            billing_cadence: "RECURRING",
            billing_period: Enum(billing.period),
            billing_period_count: billing.period_count,
            invoice_cadence: Enum(billing.cadence),
            amount: Wire(amount),
            display_amount: format!("{}{amount}", billing.currency.symbol()),
            tier_mode: parts.tier_mode.map(Enum),
            tiers: tiers(parts.tiers),
            transform_quantity: parts
                .package
                .map(|package| PackageView { divide_by: package.divide_by, round: Enum(package.round) }),
            price_unit_type: Enum(price.denomination()),
            price_unit: unit.map(|unit| unit.code.clone()),
            price_unit_id: text(unit.map(|unit| unit.id)),
            price_unit_amount: unit_parts.amount.map(Wire),
            display_price_unit_amount: unit
                .zip(unit_parts.amount)
                .map(|(unit, amount)| format!("{}{amount}", unit.symbol)),
            price_unit_tiers: tiers(unit_parts.tiers),
            conversion_rate: unit.map(|unit| Wire(unit.rate)),
            pricing_unit: None,
            plan: None,
            lookup_key: labelling.lookup_key,
            display_name: labelling.display_name,
            description: labelling.description,
            group_id: labelling.group_id,
            metadata: labelling.metadata.unwrap_or_default(),
            min_quantity: text(billing.min_quantity),
            trial_period_days: billing.trial_days,
            trial_period: billing.trial_days,
            start_date: Wire(price.start),
            end_date: price.end.map(Wire),
            unused: Unused::default(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Quote")]
pub struct QuoteView {
    price_id: String,
    quantity: Wire<Quantity>,
    currency: Wire<Currency>,
    /// Rounded to the currency's places, as an invoice line would be.
    amount: Wire<Money>,
    exact_amount: Wire<Money>,
    price_unit: Option<String>,
    price_unit_amount: Option<Wire<Money>>,
    /// The tiers that were used, in the currency.
    tiers: Vec<QuotedTier>,
}

#[derive(Serialize, JsonSchema)]
struct QuotedTier {
    #[serde(flatten)]
    tier: TierView,
    quantity: Wire<Decimal>,
    amount: Wire<Money>,
}

impl QuoteView {
    pub(crate) fn new(price: &Price, quantity: Quantity) -> Result<Self> {
        let quote = price.quote(quantity)?;
        let tier = |cost: TierCost| QuotedTier {
            tier: cost.tier.into(),
            quantity: Wire(cost.quantity),
            amount: Wire(cost.amount),
        };
        Ok(Self {
            price_id: price.id.to_string(),
            quantity: Wire(quantity),
            currency: Wire(price.billing.currency),
            amount: Wire(quote.amount),
            exact_amount: Wire(quote.exact.amount),
            price_unit: price.in_unit.as_ref().map(|unit| unit.code.clone()),
            price_unit_amount: quote.in_unit.map(Wire),
            tiers: quote.exact.tiers.into_iter().map(tier).collect(),
        })
    }
}
