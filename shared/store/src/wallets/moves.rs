//! Top-ups, debits, refunds and transfers.

use scrip_ledger::amounts::Credits;
use scrip_ledger::ids::{TransactionId, WalletId};
use scrip_ledger::wallet::{Debit, Refund, TopUp, Transfer, Wallet};

use super::{Depth, Loaded, Posting, Snapshot};
use crate::commit::Commit;
use crate::format::Item;
use crate::pipeline::KeyedRequest;
use crate::{Answer, Error, Result, Session};

impl Session {
    /// Two round trips, or three where the wallet has lots beyond its first.
    pub async fn top_up(&self, id: WalletId, top_up: &TopUp) -> Result<Answer<Posting>> {
        let keyed = KeyedRequest::new(top_up.note.key.as_deref(), top_up.fingerprint(id))?;
        self.write_once(&keyed, || self.post(id, |wallet| wallet.top_up(top_up))).await
    }

    /// Two round trips, or three where it reaches past the wallet's first lots.
    pub async fn debit(&self, id: WalletId, debit: &Debit) -> Result<Answer<Posting>> {
        let keyed = KeyedRequest::new(debit.note.key.as_deref(), debit.fingerprint(id))?;
        self.write_once(&keyed, || self.post(id, |wallet| wallet.debit(debit))).await
    }

    /// Three round trips.
    pub async fn refund(&self, id: WalletId, refund: &Refund) -> Result<Answer<Posting>> {
        let keyed = KeyedRequest::new(refund.note.key.as_deref(), refund.fingerprint(id))?;
        self.write_once(&keyed, || async {
            let key = self.scope.refunded(id, refund.debit);
            let (debit, tally) = tokio::try_join!(self.transaction(id, refund.debit), self.table.get(&key))?;
            let before: Credits = tally.as_ref().map(Item::read).transpose()?.unwrap_or_default();
            let (mut commit, posting) = self.post(id, |wallet| wallet.refund(refund, &debit, before)).await?;
            let refunded = before.plus(posting.transaction()?.credits)?;
            commit.advance(Item::new(key, tally.map_or(1, |item| item.version + 1), &refunded)?);
            Ok((commit, posting))
        })
        .await
    }

    /// Returns the debit, and the wallet that the credit went to.
    ///
    /// Two round trips, the first to both wallets at once. No lock is held, so opposite transfers
    /// cannot deadlock: one commits and the other goes again.
    pub async fn transfer(&self, transfer: &Transfer) -> Result<Answer<(Posting, Snapshot)>> {
        let attempt = |depth| async move {
            let (mut from, mut to): (Loaded, Loaded) =
                tokio::try_join!(self.load_current(transfer.from, depth), self.load_current(transfer.to, depth))?;
            let debit = from.wallet.transfer(&mut to.wallet, transfer)?;
            let transferred = (Posting::made(&from.wallet, debit)?, Snapshot::of(&to.wallet)?);
            let mut commit = self.staged(&mut from)?;
            self.stage(&mut commit, &mut to)?;
            Ok::<_, Error>((commit, transferred))
        };
        let keyed = KeyedRequest::new(transfer.note.key.as_deref(), transfer.fingerprint())?;
        self.write_once(&keyed, || Depth::as_needed(&attempt)).await
    }

    /// One attempt at a command that makes one transaction.
    async fn post(
        &self,
        id: WalletId,
        command: impl Fn(&mut Wallet) -> scrip_ledger::Result<TransactionId> + Sync,
    ) -> Result<(Commit, Posting)> {
        let (mut loaded, posting) =
            self.decide(id, |wallet| command(wallet).and_then(|id| Posting::made(wallet, id))).await?;
        Ok((self.staged(&mut loaded)?, posting))
    }
}
