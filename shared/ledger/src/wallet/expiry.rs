//! The expiry of a lot.

use super::Wallet;
use crate::record::Metadata;
use crate::transaction::{Note, Reason, Reference, ReferenceType, Transaction};
use crate::{Error, Result};

impl Wallet {
    /// Debits exactly what is left of the lot that expires first.
    pub(super) fn expire_next_lot(&mut self) -> Result<()> {
        let (expiry, lot) = self.state.lots.first_to_expire().ok_or(Error::Broken("no lot is due to expire"))?;
        self.state.lots.remove(lot)?;
        let metadata = Metadata::from([
            ("expired_transaction_id".to_owned(), lot.origin.id.to_string()),
            ("expiry_date".to_owned(), expiry.to_string()),
        ]);
        let amount = self.profile.rate.value_of(lot.credits)?;
        let debit = self.new_transaction(Reason::Expired, lot.credits, amount, Note { metadata, ..Note::default() });
        let reference = Some(Reference::new(ReferenceType::Transaction, lot.origin.id));
        self.record_transaction(Transaction { lots: vec![lot], reference, ..debit })?;
        Ok(())
    }
}
