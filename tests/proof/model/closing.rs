//! Terminating a wallet, and replacing a prepaid one with a postpaid one.

use super::{Fact, Model, Outcome, Payment, Profile, Purchase, Settings, Status, Wallet, ZERO, places, require};

impl Wallet {
    /// The journal has the last debit, then the closing, and then the voided purchases, newest first.
    pub(super) fn terminate(&mut self) -> Outcome {
        self.require_active()?;
        require(self.held().is_empty(), "holds_open")?;
        self.status = Status::Closed;
        self.react();
        self.record(Fact::Terminated);
        for purchase in places(&self.purchases, Purchase::is_unpaid).into_iter().rev() {
            let has_failed = self.purchases[purchase].payment == Payment::Failed;
            self.note(if has_failed {
                "closing voided a failed purchase"
            } else {
                "closing voided a pending purchase"
            });
            self.fail_purchase(purchase, Payment::Void);
        }
        for grant in places(&self.grants, |grant| grant.next_start().is_some()) {
            self.grants[grant].is_archived = true;
            self.note("closing archived a grant");
        }
        Ok(())
    }
}

impl Model {
    pub(super) fn modify(&mut self, place: usize) -> Outcome {
        let new_place = self.wallets.len();
        let old = &mut self.wallets[place];
        old.require_active()?;
        require(!old.profile.is_postpaid, "not_prepaid")?;
        require(old.owed() == ZERO, "wallet_overdrawn")?;
        let lots = old.runs_of_equal_terms(&old.queue());
        let value = old.available() * old.profile.rate;
        old.terminate()?;
        old.successor = Some(new_place);

        let profile = Profile { is_postpaid: true, ..old.profile };
        let mut new = Wallet::new(profile, Settings { pays: "ALL", ..old.settings }, self.now);
        new.auto_top_up_at = old.auto_top_up_at;
        new.auto_top_up_failed_at = old.auto_top_up_failed_at;
        new.receive("TRANSFER_IN", lots, value);
        new.react();
        require(!self.has_open_wallet_like(profile), "wallet_exists")?;
        self.wallets.push(new);
        Ok(())
    }
}
