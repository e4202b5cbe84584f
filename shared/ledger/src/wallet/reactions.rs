//! What a balance sets off: the automatic top-up, and alerts.

use super::{TopUp, Wallet, WalletStatus};
use crate::alerts::AlertState;
use crate::amounts::{Credits, Size};
use crate::journal::Fact;
use crate::record::Metadata;
use crate::time::Instant;
use crate::transaction::{Note, Reason};
use crate::{Error, Result};

impl Wallet {
    /// Tells a stored wallet when the sweep will come. Stored format 1 did not send for the sweep at
    /// the end of the cooldown after a failed purchase, so nothing would write the next invoice then.
    /// Such a wallet orders again at its next entry, as it was stored to.
    pub fn expect_sweep_at(&mut self, sweep: Option<Instant>) {
        let has_failed = self.state.refills.failed_at.is_some();
        let is_invoiced = self.profile.auto_top_up.is_some_and(|settings| settings.invoicing);
        let is_unswept = |(instant, _)| sweep.is_none_or(|sweep| sweep > instant);
        self.order_waits_for_entry = has_failed && is_invoiced && self.next_auto_top_up().is_some_and(is_unswept);
    }

    /// When the next automatic top-up is made if the balance stays as it is, and its credits.
    pub(super) fn next_auto_top_up(&self) -> Option<(Instant, Credits)> {
        let settings =
            self.profile.auto_top_up.filter(|_| self.require_active().is_ok() && !self.order_waits_for_entry)?;
        let state = &self.state;
        let instant = settings.not_before(&state.refills, state.changed_at)?.max(state.time);
        let credits = settings.due(state.credit_balance().ok()?, &state.refills, instant)?;
        Some((instant, credits))
    }

    pub(super) fn top_up_automatically(&mut self) -> Result<()> {
        let (_, credits) = self.next_auto_top_up().ok_or(Error::Broken("no automatic top-up is due"))?;
        let is_invoiced = self.profile.auto_top_up.is_some_and(|settings| settings.invoicing);
        let metadata = Metadata::from([("auto_topup".to_owned(), "true".to_owned())]);
        let id = self.add_top_up(&TopUp {
            size: Size::Credits(credits),
            reason: if is_invoiced { Reason::PurchasedInvoiced } else { Reason::PurchasedDirect },
            priority: None,
            expiry: None,
            bonus: None,
            note: Note { metadata, ..Note::saying("Auto top-up") },
        })?;
        self.state.refills.last_at = Some(self.state.time);
        if is_invoiced {
            self.state.refills.pending = Some(id);
        }
        Ok(())
    }

    /// The alert state that the balance calls for, if the wallet is in another.
    pub(super) fn alert_change(&self) -> Option<AlertState> {
        let wanted = match self.profile.alerts {
            Some(settings) => settings.state(self.state.credit_balance().ok()?),
            None => AlertState::Ok,
        };
        (wanted != self.state.alert && self.may_be_judged()).then_some(wanted)
    }

    /// A frozen wallet's balance is not judged while a period waits. Otherwise each renewal of an
    /// allowance would raise an alarm that unfreezing ends at once.
    fn may_be_judged(&self) -> bool {
        match self.state.status {
            WalletStatus::Active => true,
            WalletStatus::Frozen => self.state.grants_due.is_none_or(|due| due > self.state.time),
            WalletStatus::Closed => false,
        }
    }

    pub(super) fn change_alert(&mut self) -> Result<()> {
        let to = self.alert_change().ok_or(Error::Broken("no alert is due"))?;
        let from = std::mem::replace(&mut self.state.alert, to);
        self.record(Fact::AlertChanged { from, to, settings: self.profile.alerts, status: self.state.status })
    }
}
