//! Making an invoice from a request or from a purchase of credit.

use std::collections::BTreeMap;

use super::{Invoice, InvoiceStatus, Line, LineParticulars, Order, Particulars, PaymentReport, PaymentStatus};
use crate::amounts::{Money, Quantity, Rate};
use crate::currency::Currency;
use crate::digest::Digest;
use crate::error::require;
use crate::ids::InvoiceId;
use crate::limits::INVOICE_LINES;
use crate::price::{Price, PriceType};
use crate::price_unit::PriceUnit;
use crate::record::{History, Stamp};
use crate::transaction::{Note, TransactionStatus};
use crate::wallet::{Purchase, Wallet};
use crate::{Refusal, Result};

#[derive(Clone, Debug)]
pub struct NewInvoice {
    pub customer_id: String,
    pub currency: Currency,
    pub number: Option<String>,
    pub lines: Vec<NewLine>,
    pub stated: Vec<Stated>,
    pub about: Particulars,
}

/// A total that the request states, and its field. Each must be the sum of the lines.
pub type Stated = (&'static str, Money);

#[derive(Clone, Debug, Default)]
pub struct NewLine {
    pub price: Option<Price>,
    pub quantity: Option<Quantity>,
    pub amount: Option<Money>,
    pub price_type: Option<PriceType>,
    pub about: LineParticulars,
}

/// What a request to create an invoice can say besides a [`NewInvoice`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InvoiceOptions {
    /// What has been paid elsewhere already.
    pub payment: Option<PaymentReport>,
    /// By a line's index: the unit to show it in, and its amount in that unit unless it is to be worked out.
    pub units: BTreeMap<usize, (PriceUnit, Option<Money>)>,
}

impl Invoice {
    /// A draft, which must be finalised if it [is paid by money](Invoice::is_paid_by_money).
    pub fn new_with(id: InvoiceId, new: &NewInvoice, options: &InvoiceOptions, now: Stamp) -> Result<Self> {
        let mut invoice = Self::new(id, new.clone(), now)?;
        for (index, (given, line)) in new.lines.iter().zip(&mut invoice.lines).enumerate() {
            let shown = options.units.get(&index).filter(|(unit, _)| given.can_be_shown_in(unit, new.currency));
            let Some((unit, stated)) = shown else { continue };
            let worked_out = || unit.rate.credits_for(line.amount).and_then(|units| Rate::ONE.value_of(units)).ok();
            line.in_unit = stated.or_else(worked_out).map(|amount| (unit.id, unit.code.clone(), amount));
        }
        if let Some(payment) = &options.payment {
            invoice.note_paid_at_creation(payment, now)?;
        }
        Ok(invoice)
    }

    /// A draft.
    pub fn new(id: InvoiceId, new: NewInvoice, now: Stamp) -> Result<Self, Refusal> {
        Self::check_line_count(new.lines.len())?;
        require_ordered(new.about.period)?;
        let line = |(index, line): (usize, NewLine)| {
            line.priced(new.currency).map_err(|e| e.within(&format!("line_items[{index}]")))
        };
        let lines: Vec<Line> = new.lines.into_iter().enumerate().map(line).collect::<Result<_, _>>()?;
        let total = Money::sum(lines.iter().map(|line| line.amount))?;
        for (field, stated) in new.stated {
            require(stated == total, field, &format!("is {stated}, but the line_items add up to {total}"))?;
        }
        let [a, b, c, d, e, ..] = Digest::new("invoice").text(id).finish().0;
        Ok(Self {
            id,
            number: new.number.unwrap_or_else(|| format!("INV-{}", hex::encode_upper([a, b, c, d, e]))),
            customer_id: new.customer_id,
            currency: new.currency,
            status: InvoiceStatus::Draft,
            payment_status: PaymentStatus::Pending,
            lines,
            total,
            prepaid: Money::ZERO,
            paid: Money::ZERO,
            charges: Vec::new(),
            order: None,
            about: new.about,
            finalized_at: None,
            paid_at: None,
            voided_at: None,
            history: History::new(now),
        })
    }

    pub fn check_line_count(lines: usize) -> Result<(), Refusal> {
        require((1..=INVOICE_LINES).contains(&lines), "line_items", &format!("must have 1 to {INVOICE_LINES} lines"))
    }

    /// The finalised invoice for a purchase that the wallet has just ordered. No credit applies to it.
    pub fn for_purchase(wallet: &Wallet, purchase: Purchase) -> Result<Self, Refusal> {
        let profile = wallet.profile();
        let main = &purchase.main;
        // An automatic top-up may have been ordered at an earlier instant than the wallet has reached.
        let entry = wallet.entries().iter().find(|entry| entry.subject().is_some_and(|ordered| ordered.id == main.id));
        let now = entry.map_or(wallet.stamp(), |entry| Stamp { at: entry.at, by: entry.by });
        let about = LineParticulars { display_name: Some(format!("{} credits", main.credits)), ..Default::default() };
        let line =
            NewLine { amount: Some(main.amount), price_type: Some(PriceType::Fixed), about, ..Default::default() };
        let is_automatic = wallet.state().refills.pending == Some(main.id);
        let mut metadata = main.note.metadata.clone();
        for (key, id) in [("wallet_id", wallet.id().to_string()), ("wallet_transaction_id", main.id.to_string())] {
            metadata.entry(key.to_owned()).or_insert(id);
        }
        let about = Particulars {
            billing_reason: Some(if is_automatic { "WALLET_AUTO_TOPUP" } else { "MANUAL" }.to_owned()),
            note: Note { metadata, ..Note::saying("Purchase of credits") },
            ..Default::default()
        };
        let new = NewInvoice {
            customer_id: profile.customer_id.clone(),
            currency: profile.currency,
            number: None,
            lines: vec![line],
            stated: Vec::new(),
            about,
        };
        let draft = Self::new(Purchase::invoice_of(main), new, now)?;
        let order =
            Some(Order { wallet: wallet.id(), purchase, status: TransactionStatus::Pending, completed_at: None });
        Ok(Self { status: InvoiceStatus::Finalized, finalized_at: Some(now.at), order, ..draft })
    }
}

impl NewLine {
    /// Whether the line can be shown in this unit too. One that has a price is shown in the price's.
    pub fn can_be_shown_in(&self, unit: &PriceUnit, currency: Currency) -> bool {
        self.price.is_none() && unit.base_currency == currency
    }

    fn priced(self, currency: Currency) -> Result<Line, Refusal> {
        require_ordered(self.about.period)?;
        let mut about = self.about;
        let mut in_unit = None;
        let (amount, price_type) = if let Some(price) = &self.price {
            let billing = &price.billing;
            let cause = format!("is in {}, but the invoice's currency is {currency}", billing.currency);
            require(billing.currency == currency, "price_id", &cause)?;
            let cause = format!("must be {}, the type of price_id", billing.price_type);
            require(self.price_type.is_none_or(|given| given == billing.price_type), "price_type", &cause)?;
            let quote =
                price.quote(self.quantity.ok_or_else(|| Refusal::invalid("quantity", "is required with price_id"))?)?;
            let cause = format!("must be {}, the cost of quantity at price_id", quote.amount);
            require(self.amount.is_none_or(|given| given.rounded(currency) == quote.amount), "amount", &cause)?;
            in_unit = price.in_unit.as_ref().zip(quote.in_unit).map(|(unit, cost)| (unit.id, unit.code.clone(), cost));
            about.display_name = about.display_name.or(price.labelling.display_name.clone());
            about.meter_id = about.meter_id.or(billing.meter_id.clone());
            (quote.amount, billing.price_type)
        } else {
            let amount = self.amount.ok_or_else(|| Refusal::invalid("amount", "or price_id is required"))?;
            require(!amount.is_negative(), "amount", "must not be negative")?;
            (amount.rounded(currency), self.price_type.unwrap_or(PriceType::Fixed))
        };
        let price = self.price.map(|price| price.id);
        let quantity = self.quantity.unwrap_or(Quantity::ONE);
        Ok(Line { price_type, price, quantity, amount, in_unit, prepaid: Money::ZERO, owed: amount, about })
    }
}

fn require_ordered<T: Ord>(period: (Option<T>, Option<T>)) -> Result<(), Refusal> {
    require(
        period.0.zip(period.1).is_none_or(|(start, end)| start <= end),
        "period_end",
        "must not be before period_start",
    )
}
