//! Moving credit between wallets.

use super::{MoveOptions, Wallet};
use crate::amounts::Credits;
use crate::digest::{Digest, Hash};
use crate::ids::{TransactionId, WalletId};
use crate::lots::{self, Lot};
use crate::transaction::{Note, Reason, Reference, ReferenceType, Transaction};
use crate::{Refusal, Result};

/// Past this many lots the description is not repeated on each credit, since it would not fit a commit.
const DESCRIBED_LOTS: usize = 100;

#[derive(Clone, Debug)]
pub struct Transfer {
    pub from: WalletId,
    pub to: WalletId,
    pub credits: Credits,
    pub note: Note,
}

impl Transfer {
    /// What the request means, however it was spelled.
    pub fn fingerprint(&self) -> Hash {
        self.note.digest(Digest::new("transfer").text(self.from).text(self.to).text(self.credits)).finish()
    }
}

impl Wallet {
    /// Moves credit to another wallet on the terms it had here. Returns this wallet's debit.
    pub fn transfer(&mut self, to: &mut Self, transfer: &Transfer) -> Result<TransactionId> {
        self.transfer_with(to, transfer, &MoveOptions::NONE)
    }

    pub fn transfer_with(
        &mut self,
        to: &mut Self,
        transfer: &Transfer,
        options: &MoveOptions,
    ) -> Result<TransactionId> {
        options.require_currency(&self.profile)?;
        if self.id == to.id {
            return Err(Refusal::invalid("to_wallet_id", "must differ from from_wallet_id").into());
        }
        if self.profile.currency != to.profile.currency || self.profile.rate != to.profile.rate {
            return Err(Refusal::WalletsDiffer.into());
        }
        self.require_active()?;
        to.require_active()?;
        self.run(|from| {
            let credits = options.credits(from.profile.rate)?.unwrap_or(transfer.credits);
            let amount = options.amount_of(credits, from.profile.rate)?;
            let debit = Transaction {
                lots: from.set_aside(credits)?,
                reference: Some(Reference::new(ReferenceType::Wallet, to.id)),
                ..from.new_transaction(Reason::TransferOut, credits, amount, transfer.note.clone())
            };
            let description = if debit.lots.len() <= DESCRIBED_LOTS { &transfer.note.description } else { "" };
            to.run(|to| to.receive(from.id, &debit, description))?;
            from.record_transaction(debit)
        })
    }

    /// Credits what the wallet `from` has sent with `debit`.
    pub(super) fn receive(&mut self, from: WalletId, debit: &Transaction, description: &str) -> Result<()> {
        self.require_room_for_credits(debit.credits)?;
        self.require_room_for_lots(runs_of_equal_terms(&debit.lots).count())?;
        let reference = Reference::new(ReferenceType::Wallet, from);
        self.credit_from_elsewhere(debit, Reason::TransferIn, &reference, description)
    }

    /// Credits what another wallet's `debit` drew: one new lot for each run of lots with equal terms.
    pub(super) fn credit_from_elsewhere(
        &mut self,
        debit: &Transaction,
        reason: Reason,
        reference: &Reference,
        description: &str,
    ) -> Result<()> {
        let mut credited = Credits::ZERO;
        for run in runs_of_equal_terms(&debit.lots) {
            let credits = lots::total(run)?;
            let amount = debit.amount_of_part(credited, credits, self.profile.rate)?;
            self.credit(Transaction {
                terms: run.first().map(|lot| lot.origin.terms).unwrap_or_default(),
                reference: Some(reference.clone()),
                parent: Some(debit.id),
                ..self.new_transaction(reason, credits, amount, Note::saying(description))
            })?;
            credited = credited.plus(credits)?;
        }
        Ok(())
    }
}

fn runs_of_equal_terms(lots: &[Lot]) -> impl Iterator<Item = &[Lot]> {
    lots.chunk_by(|one, next| one.origin.terms == next.origin.terms)
}
