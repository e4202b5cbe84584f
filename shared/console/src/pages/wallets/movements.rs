//! The forms that move credit.

use maud::{Markup, html};
use scrip_api::Response;
use scrip_ledger::amounts::Credits;
use scrip_ledger::transaction::Reason;

use crate::api::{Operation, Result};
use crate::form::{Field, Form};
use crate::html::labels::Label;
use crate::html::notice::Notice;
use crate::html::parts::offer;
use crate::records::{Transaction, Wallet};
use crate::visit::Visit;

const TOP_UP: Operation = Operation("POST", "/v1/wallets/{id}/top-up");
const DEBIT: Operation = Operation("POST", "/v1/wallets/{id}/debit");
const REFUND: Operation = Operation("POST", "/v1/wallets/{id}/transactions/{transaction_id}/refund");

pub(super) fn offers(visit: &Visit<'_>, wallet: &Wallet) -> Markup {
    html! {
        @if wallet.is_active() {
            (offer(visit, DEBIT, wallet.link().then("debit"), "Debit", ""))
            (offer(visit, TOP_UP, wallet.link().then("top-up"), "Top up", "primary"))
        }
    }
}

pub(super) fn refund_offer(visit: &Visit<'_>, transaction: &Transaction, class: &str) -> Markup {
    html! {
        @if transaction.refundable_credits.is_some_and(Credits::is_positive) {
            (offer(visit, REFUND, transaction.link().then("refund"), "Refund", class))
        }
    }
}

pub async fn top_up(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let (wallet, frame) = Wallet::read(visit, id).await?;
    let intro = html! {
        "The balance is " strong { (wallet.credit_balance.credits()) } ". One credit costs "
        (wallet.topup_conversion_rate.money(wallet.currency)) "."
    };
    let reasons = [Reason::FreeGrant, Reason::PurchasedDirect, Reason::PurchasedInvoiced, Reason::CreditNote];
    let reason = Field::words("transaction_reason", "Reason", &reasons);
    Form::new(frame.below("Top up"), TOP_UP, &[id], Notice::ToppedUp)
        .intro(intro)
        .row(size_fields("credits_to_add", &wallet))
        .row([reason.hint("A purchase by invoice can be spent only once its invoice is paid.")])
        .row([expiry_field("expiry_date_utc"), priority_field()])
        .row([description_field()])
        .run(visit)
        .await
}

pub async fn debit(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let (wallet, frame) = Wallet::read(visit, id).await?;
    let intro = html! {
        "Available: " strong { (wallet.available_credits.credits()) } ". One credit is worth "
        (wallet.conversion_rate.money(wallet.currency)) "."
    };
    let size = if visit.input.get("credits").trim().is_empty() { "amount" } else { "credits" };
    Form::new(frame.below("Debit"), DEBIT, &[id], Notice::Debited)
        .intro(intro)
        .aliases(&[("insufficient_credits", size)])
        .row(size_fields("credits", &wallet))
        .row([Field::words("transaction_reason", "Reason", Reason::DEBITS)])
        .row([description_field()])
        .run(visit)
        .await
}

pub async fn refund(visit: &Visit<'_>, id: &str, debit: &str) -> Result<Response> {
    let ((_, frame), original) = tokio::try_join!(Wallet::read(visit, id), Transaction::read(visit, id, debit))?;
    let intro = html! {
        (original.transaction_reason.label()) " of " strong { (original.credit_amount.credits()) } " on "
        (original.created_at) ". Credit goes back to the lots that it came from, and keeps their expiry."
    };
    let credits =
        Field::number("credits", "Credits").optional().hint("Leave it empty for all that is not refunded yet.");
    Form::new(frame.below("Refund"), REFUND, &[id, debit], Notice::Refunded)
        .intro(intro)
        .aliases(&[("refund_exceeds_debit", "credits")])
        .row([credits])
        .row([description_field()])
        .run(visit)
        .await
}

fn size_fields(credits: &str, wallet: &Wallet) -> [Field; 2] {
    let amount = Field::number("amount", &format!("Amount in {}", wallet.currency.upper_case()));
    [Field::number(credits, "Credits"), amount.hint("Used only if Credits is empty.")]
}

pub(super) fn expiry_field(name: &str) -> Field {
    Field::date(name, "Expiry date").optional().hint("The credit is gone at 00:00 UTC on this day.")
}

pub fn priority_field() -> Field {
    Field::number("priority", "Priority").optional().hint("Lower is spent first, and none last.")
}

fn description_field() -> Field {
    Field::text("description", "Description").optional()
}
