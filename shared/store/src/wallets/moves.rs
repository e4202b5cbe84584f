//! Top-ups, debits and transfers.

use scrip_ledger::ids::{TransactionId, WalletId};
use scrip_ledger::wallet::{Debit, TopUp, Transfer, Wallet};

use super::{Loaded, Posting, Snapshot};
use crate::busy::{Command, SharedWrite};
use crate::commit::Commit;
use crate::pipeline::KeyedRequest;
use crate::{Answer, Result, Session};

impl Session {
    /// Two round trips, or three where the wallet has lots beyond its first.
    pub async fn top_up(&self, id: WalletId, top_up: &TopUp) -> Result<Answer<Posting>> {
        let keyed = KeyedRequest::new(top_up.note.key.as_deref(), top_up.fingerprint(id))?;
        self.write_once(&keyed, |attempt| async move {
            self.post(self.load_for_command(id, attempt).await?, |wallet| wallet.top_up(top_up))
        })
        .await
    }

    /// Two round trips, or three where it reaches past the wallet's first lots.
    pub async fn debit(&self, id: WalletId, debit: &Debit) -> Result<Answer<Posting>> {
        let keyed = KeyedRequest::new(debit.note.key.as_deref(), debit.fingerprint(id))?;
        let write = SharedWrite { wallet: id, keyed, needs_receipt: true, command: &|| Command::Debit(debit.clone()) };
        self.write_shared(write, |loaded| async move { self.post(loaded, |wallet| wallet.debit(debit)) }).await
    }

    /// Returns the debit, and the wallet that the credit went to.
    ///
    /// Two round trips, the first to both wallets at once. No lock is held, so opposite transfers
    /// cannot deadlock: one commits and the other goes again.
    pub async fn transfer(&self, transfer: &Transfer) -> Result<Answer<(Posting, Snapshot)>> {
        let keyed = KeyedRequest::new(transfer.note.key.as_deref(), transfer.fingerprint())?;
        self.write_once(&keyed, |attempt| async move {
            let sender = self.load_for_command(transfer.from, attempt);
            let receiver = self.load_for_command(transfer.to, attempt);
            let (mut from, mut to) = tokio::try_join!(sender, receiver)?;
            let debit = from.wallet.transfer(&mut to.wallet, transfer)?;
            let transferred = (Posting::made(&from.wallet, debit)?, Snapshot::of(&to.wallet)?);
            let mut commit = self.staged(&mut from)?;
            self.stage(&mut commit, &mut to)?;
            Ok((commit, transferred))
        })
        .await
    }

    /// The commit of a command that makes one transaction.
    fn post(
        &self,
        mut loaded: Loaded,
        command: impl FnOnce(&mut Wallet) -> scrip_ledger::Result<TransactionId>,
    ) -> Result<(Commit, Posting)> {
        let made = command(&mut loaded.wallet)?;
        let posting = Posting::made(&loaded.wallet, made)?;
        Ok((self.staged(&mut loaded)?, posting))
    }
}
