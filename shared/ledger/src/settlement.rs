//! Paying amounts of currency out of wallets.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::amounts::{Credits, Money, Size};
use crate::ids::{TransactionId, WalletId};
use crate::price::PriceType;
use crate::transaction::{Note, Reason, Reference};
use crate::wallet::{Debit, Progress, Wallet};

/// What is still owed on one invoice line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Due {
    pub price_type: PriceType,
    pub amount: Money,
}

/// What one wallet paid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Charge {
    pub wallet: WalletId,
    pub debit: TransactionId,
    pub amount: Money,
    pub credits: Credits,
}

/// What the debits are to say.
pub struct Purpose {
    pub reason: Reason,
    pub reference: Reference,
    pub note: Note,
}

/// Pays as much as it can of `limit` towards the dues, in their order, and reduces them.
///
/// A wallet that may pay only one type of line goes before one that may pay both, so that the
/// second is not spent on what the first could have paid. Among equals the richest goes first.
/// A wallet pays only out of its available credit: never what is held, and never by overdrawing.
pub fn settle(wallets: &mut [&mut Wallet], dues: &mut [Due], limit: Money, purpose: &Purpose) -> Result<Vec<Charge>> {
    let wallets = wallets.iter_mut().map(|wallet| &mut **wallet);
    let (charges, _) = settle_from_some(wallets, usize::MAX, dues, limit, purpose)?;
    Ok(charges)
}

/// The same, from no more than `most_wallets`. It is behind if another wallet would have paid too.
pub(crate) fn settle_from_some<'a>(
    wallets: impl Iterator<Item = &'a mut Wallet>,
    most_wallets: usize,
    dues: &mut [Due],
    mut limit: Money,
    purpose: &Purpose,
) -> Result<(Vec<Charge>, Progress)> {
    let mut charges = Vec::new();
    for (wallet, can_pay) in in_paying_order(wallets)? {
        let profile = wallet.profile().clone();
        let payable: Vec<&mut Due> = dues.iter_mut().filter(|due| profile.config.allows(due.price_type)).collect();
        let amount = Money::sum(payable.iter().map(|due| due.amount))?.min(limit).min(can_pay);
        let credits = profile.rate.credits_for(amount)?;
        // An amount too small to be a billionth of a credit would be paid with nothing.
        if !credits.is_positive() {
            continue;
        }
        if charges.len() == most_wallets {
            return Ok((charges, Progress::Behind));
        }
        let mut left = amount;
        for due in payable {
            let part = due.amount.min(left);
            due.amount = due.amount.minus(part)?;
            left = left.minus(part)?;
        }
        limit = limit.minus(amount)?;
        let debit = wallet.debit(&Debit {
            size: Size::Amount(amount),
            reason: purpose.reason,
            reference: Some(purpose.reference.clone()),
            note: purpose.note.clone(),
        })?;
        charges.push(Charge { wallet: wallet.id(), debit, amount, credits });
    }
    Ok((charges, Progress::Current))
}

/// The active wallets, each with the most that it can pay.
fn in_paying_order<'a>(wallets: impl Iterator<Item = &'a mut Wallet>) -> Result<Vec<(&'a mut Wallet, Money)>> {
    let mut payers = Vec::new();
    for wallet in wallets.filter(|wallet| wallet.require_active().is_ok()) {
        let profile = wallet.profile();
        let can_pay = profile.rate.most_payable(wallet.available_at_once()?, profile.currency)?;
        payers.push((wallet, can_pay));
    }
    payers.sort_by_key(|(wallet, can_pay)| {
        let config = &wallet.profile().config;
        (config.allows(PriceType::Fixed), config.allows(PriceType::Usage), Reverse(*can_pay), wallet.id())
    });
    Ok(payers)
}

pub fn total(charges: &[Charge]) -> Result<Money, crate::Refusal> {
    Money::sum(charges.iter().map(|charge| charge.amount))
}
