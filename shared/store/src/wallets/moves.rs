//! Top-ups, debits and transfers.

use scrip_ledger::ids::{TransactionId, WalletId};
use scrip_ledger::wallet::{Debit, MoveOptions, TopUp, Transfer, Wallet};

use super::{Loaded, Posting, Snapshot};
use crate::busy::{Command, SharedWrite};
use crate::commit::Commit;
use crate::pipeline::KeyedRequest;
use crate::{Answer, Result, Session};

impl Session {
    /// Two round trips, or three where the wallet has lots beyond its first.
    pub async fn top_up(&self, id: WalletId, top_up: &TopUp) -> Result<Answer<Posting>> {
        self.top_up_with(id, top_up, &MoveOptions::NONE).await
    }

    pub async fn top_up_with(&self, id: WalletId, top_up: &TopUp, options: &MoveOptions) -> Result<Answer<Posting>> {
        let keyed = KeyedRequest::new(top_up.note.key.as_deref(), options.fingerprint(top_up.fingerprint(id)))?;
        let written = self.write_once(&keyed, |attempt| async move {
            self.post(self.load_for_command(id, attempt).await?, |wallet| wallet.top_up_with(top_up, options))
        });
        written.await?.checked_against(options, |posting| &posting.wallet)
    }

    /// Two round trips, or three where it reaches past the wallet's first lots.
    pub async fn debit(&self, id: WalletId, debit: &Debit) -> Result<Answer<Posting>> {
        self.debit_with(id, debit, &MoveOptions::NONE).await
    }

    pub async fn debit_with(&self, id: WalletId, debit: &Debit, options: &MoveOptions) -> Result<Answer<Posting>> {
        let keyed = keyed_debit(id, debit, options)?;
        let command = &|| Command::Debit(debit.clone());
        let write = SharedWrite { wallet: id, keyed, needs_receipt: true, command, options };
        let decide = |loaded| async move { self.post(loaded, |wallet| wallet.debit_with(debit, options)) };
        self.write_shared(write, decide).await?.checked_against(options, |posting| &posting.wallet)
    }

    /// What [`Session::debit_with`] would answer. It writes nothing.
    pub async fn dry_run_debit(&self, id: WalletId, debit: &Debit, options: &MoveOptions) -> Result<Answer<Posting>> {
        let tried = |wallet: &mut Wallet| Ok(Posting::of_debit(wallet, debit, options)?);
        let answer = self.dry_run(&keyed_debit(id, debit, options)?, id, tried).await?;
        answer.checked_against(options, |posting| &posting.wallet)
    }

    /// Returns the debit, and the wallet that the credit went to.
    ///
    /// Two round trips, the first to both wallets at once. No lock is held, so opposite transfers
    /// cannot deadlock: one commits and the other goes again.
    pub async fn transfer(&self, transfer: &Transfer) -> Result<Answer<(Posting, Snapshot)>> {
        self.transfer_with(transfer, &MoveOptions::NONE).await
    }

    pub async fn transfer_with(
        &self,
        transfer: &Transfer,
        options: &MoveOptions,
    ) -> Result<Answer<(Posting, Snapshot)>> {
        let keyed = KeyedRequest::new(transfer.note.key.as_deref(), options.fingerprint(transfer.fingerprint()))?;
        let written = self.write_once(&keyed, |attempt| async move {
            let sender = self.load_for_command(transfer.from, attempt);
            let receiver = self.load_for_command(transfer.to, attempt);
            let (mut from, mut to) = tokio::try_join!(sender, receiver)?;
            let debit = from.wallet.transfer_with(&mut to.wallet, transfer, options)?;
            let transferred = (Posting::made(&from.wallet, debit)?, Snapshot::of(&to.wallet)?);
            let mut commit = self.staged(&mut from)?;
            self.stage(&mut commit, &mut to)?;
            Ok((commit, transferred))
        });
        written.await?.checked_against(options, |(posting, _)| &posting.wallet)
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

pub(super) fn keyed_debit(wallet: WalletId, debit: &Debit, options: &MoveOptions) -> Result<KeyedRequest> {
    KeyedRequest::new(debit.note.key.as_deref(), options.fingerprint(debit.fingerprint(wallet)))
}
