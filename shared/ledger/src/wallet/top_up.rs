//! Adding credit.

use super::{MoveOptions, Purchase, Wallet};
use crate::amounts::{Credits, Money, Size};
use crate::digest::{Digest, Hash};
use crate::error::require;
use crate::ids::{Place, TransactionId, WalletId};
use crate::lots::{self, Lot, Terms};
use crate::time::Instant;
use crate::transaction::{Note, Reason, Transaction};
use crate::{Refusal, Result};

#[derive(Clone, Debug)]
pub struct TopUp {
    pub size: Size,
    /// One of [`Reason::TOP_UPS`].
    pub reason: Reason,
    pub priority: Option<u32>,
    pub expiry: Option<Instant>,
    pub bonus: Option<Bonus>,
    pub note: Note,
}

/// Free credits that come with a top-up, in a lot of their own.
#[derive(Clone, Copy, Debug)]
pub struct Bonus {
    pub credits: Credits,
    pub expiry: Option<Instant>,
}

impl TopUp {
    /// What the request means, however it was spelled.
    pub fn fingerprint(&self, wallet: WalletId) -> Hash {
        let digest = Digest::new("top-up").text(wallet).text(self.size).text(self.reason);
        self.note
            .digest(digest)
            .named("priority", self.priority)
            .named("expiry", self.expiry)
            .named("bonus", self.bonus.map(|bonus| bonus.credits))
            .named("bonus expiry", self.bonus.and_then(|bonus| bonus.expiry))
            .finish()
    }
}

impl Wallet {
    /// Adds a lot, or orders one if it is to be invoiced.
    pub fn top_up(&mut self, top_up: &TopUp) -> Result<TransactionId> {
        self.top_up_with(top_up, &MoveOptions::NONE)
    }

    pub fn top_up_with(&mut self, top_up: &TopUp, options: &MoveOptions) -> Result<TransactionId> {
        options.require_currency(&self.profile)?;
        self.run(|wallet| {
            wallet.require_active()?;
            wallet.require_future(top_up.expiry, "expiry_date_utc")?;
            if let Some(bonus) = top_up.bonus {
                require(bonus.credits.is_positive(), "bonus_credits_to_add", "must not be negative")?;
                wallet.require_future(bonus.expiry, "bonus_credits_expiry_date_utc")?;
            }
            wallet.add_top_up(top_up)
        })
    }

    pub(super) fn add_top_up(&mut self, top_up: &TopUp) -> Result<TransactionId> {
        let (credits, amount) = top_up.size.at(self.profile.top_up_rate)?;
        let bonus_credits = top_up.bonus.map_or(Credits::ZERO, |bonus| bonus.credits);
        let field = if matches!(top_up.size, Size::Amount(_)) { "amount" } else { "credits_to_add" };
        let room = credits.plus(bonus_credits).and_then(|all| self.require_room_for_credits(all));
        room.map_err(|overflow| overflow.blame(field))?;
        self.require_room_for_lots(1 + usize::from(top_up.bonus.is_some()))?;

        let terms = Terms { priority: top_up.priority, expiry: top_up.expiry, kind: top_up.reason.kind() };
        let main = Transaction { terms, ..self.new_transaction(top_up.reason, credits, amount, top_up.note.clone()) };
        let id = main.id;
        let bonus = top_up.bonus.map(|bonus| Transaction {
            id: self.id.id_at(Place::new(self.state.time, self.state.entries + 2)),
            terms: Terms { expiry: bonus.expiry, ..Terms::default() },
            parent: Some(id),
            ..self.new_transaction(Reason::Bonus, bonus.credits, Money::ZERO, Note::saying("Bonus credits"))
        });
        let purchase = Purchase { main, bonus };
        if top_up.reason == Reason::PurchasedInvoiced {
            self.open_purchase(purchase)?;
        } else {
            purchase.transactions().try_for_each(|transaction| self.credit(transaction.clone()).map(drop))?;
        }
        Ok(id)
    }

    /// Records a credit: back into the lots it names, and the rest as a new lot.
    pub(super) fn credit(&mut self, transaction: Transaction) -> Result<TransactionId> {
        for &lot in &transaction.lots {
            self.state.lots.add(lot)?;
        }
        let rest = transaction.credits.minus(lots::total(&transaction.lots)?)?;
        if rest.is_positive() {
            self.state.lots.add(Lot { origin: transaction.origin(), credits: rest })?;
        }
        self.record_transaction(transaction)
    }

    pub(super) fn require_future(&self, expiry: Option<Instant>, field: &str) -> Result<(), Refusal> {
        require(expiry.is_none_or(|expiry| expiry > self.state.time), field, "must be in the future")
    }
}
