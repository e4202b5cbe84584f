//! Reading a wallet.

use std::sync::Arc;

use scrip_ledger::Unread;
use scrip_ledger::grant::Grant;
use scrip_ledger::ids::WalletId;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Profile, Wallet};

use super::pages::Page;
use crate::documents::Versioned;
use crate::format::head::{Head, ItemChecksums};
use crate::format::hold::StoredOpenHold;
use crate::format::{Item, lots};
use crate::keys::{HEAD, LOT_PAGE, OPEN_HOLD, PROFILE};
use crate::retry::Backoff;
use crate::table::{LAST, Range};
use crate::{Error, Result, Session};

/// How much of a wallet to read. Each depth includes the ones before it, and is one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Depth {
    Head,
    Lots,
    Holds,
}

impl Depth {
    /// Runs `attempt` on the head alone, and again on more of the wallet if the ledger asks for it.
    pub async fn as_needed<T, Attempt>(attempt: impl Fn(Self) -> Attempt) -> Result<T>
    where
        Attempt: Future<Output = Result<T>>,
    {
        let mut depth = Self::Head;
        loop {
            match attempt(depth).await {
                Err(error) => depth = depth.deepened_for(error)?,
                done => return done,
            }
        }
    }

    /// The depth that cures this error, or the error if no depth does.
    pub fn deepened_for(self, error: Error) -> Result<Self> {
        match error {
            Error::Unread(Unread::Lots) if self < Self::Lots => Ok(Self::Lots),
            // Holds are dropped once they have served, so a wallet that is kept can need them twice.
            Error::Unread(Unread::Holds) => Ok(Self::Holds),
            error => Err(error),
        }
    }

    fn last_key(self) -> String {
        match self {
            Self::Head => PROFILE.to_owned(),
            Self::Lots => format!("{LOT_PAGE}{LAST}"),
            Self::Holds => format!("{OPEN_HOLD}{LAST}"),
        }
    }
}

/// A wallet, and what a commit needs to know of the items that it came from.
#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub wallet: Wallet,
    /// 0 for a wallet that has not been written.
    pub version: u64,
    pub(super) checksums: ItemChecksums,
    /// Empty where they were not read.
    pub(super) pages: Vec<Page>,
    /// The wallet's time in the due index.
    pub due: Option<Instant>,
    /// The grants that have changed with it, and go in the same commit.
    pub grants: Vec<Versioned<Grant>>,
}

impl Loaded {
    pub fn new(wallet: Wallet) -> Self {
        Self {
            wallet,
            version: 0,
            checksums: ItemChecksums::default(),
            pages: Vec::new(),
            due: None,
            grants: Vec::new(),
        }
    }
}

impl Session {
    /// Looks at the wallet as it is now. One round trip, and more if `look` needs lots beyond the
    /// first or something is due that has not been written.
    pub async fn inspect<T>(
        &self,
        id: WalletId,
        look: impl Fn(&Wallet) -> scrip_ledger::Result<T> + Sync,
    ) -> Result<T> {
        Depth::as_needed(|depth| {
            let look = &look;
            async move { Ok(look(&self.load_now(id, depth).await?.wallet)?) }
        })
        .await
    }

    /// One round trip.
    pub async fn profile(&self, id: WalletId) -> Result<Arc<Profile>> {
        self.table
            .get_named(&self.scope.key(id, PROFILE))
            .await?
            .ok_or_else(|| Error::not_found(id))?
            .read()
            .map(Arc::new)
    }

    /// Loads the wallet and runs a command on it. Nothing of the command is written yet.
    pub(crate) async fn decide<T>(
        &self,
        id: WalletId,
        command: impl Fn(&mut Wallet) -> scrip_ledger::Result<T> + Sync,
    ) -> Result<(Loaded, T)> {
        Depth::as_needed(|depth| {
            let command = &command;
            async move {
                let mut loaded = self.load_current(id, depth).await?;
                let value = command(&mut loaded.wallet)?;
                Ok((loaded, value))
            }
        })
        .await
    }

    /// The wallet as the next command will find it. For reading only.
    pub(crate) async fn load_now(&self, id: WalletId, depth: Depth) -> Result<Loaded> {
        let mut loaded = self.load_at(id, depth, self.now()).await?;
        if loaded.wallet.has_grants_due() {
            self.land_grants(&mut loaded, Vec::new(), usize::MAX).await?;
        }
        Ok(loaded)
    }

    /// The wallet as it will stand at `time` if nothing is done to it. For reading only.
    pub(crate) async fn load_at(&self, id: WalletId, depth: Depth, time: Instant) -> Result<Loaded> {
        let mut loaded = self.load_wallet(id, depth).await?;
        let _always_current = loaded.wallet.advance(time, usize::MAX)?;
        Ok(loaded)
    }

    /// The wallet as its last commit left it. One round trip for each megabyte.
    pub(crate) async fn load_wallet(&self, id: WalletId, depth: Depth) -> Result<Loaded> {
        Ok(self.load_with_head(id, depth).await?.0)
    }

    /// The same, and the head that it was built from.
    pub(crate) async fn load_with_head(&self, id: WalletId, depth: Depth) -> Result<(Loaded, Item)> {
        let (mut backoff, mut torn_version) = (Backoff::until(self.deadline()), None);
        loop {
            let range = Range { pk: self.scope.partition(id), low: HEAD.to_owned(), high: depth.last_key() };
            let mut items = self.table.all(range).await?;
            let Some(head) = items.first().filter(|item| item.sk == HEAD) else {
                // The commit that creates it may still be landing.
                let head = self.table.get_one_settled(&self.scope.key(id, HEAD)).await?;
                backoff.after_failure(head.ok_or_else(|| Error::not_found(id))?.damaged("is not in its range")).await?;
                continue;
            };
            if let Some(loaded) = self.assemble(id, depth, head, &items)? {
                return Ok((loaded, items.swap_remove(0)));
            }
            // A query can show half of a transaction. That passes; the same mismatch for long does not.
            if torn_version.replace(head.version) != Some(head.version) {
                backoff = Backoff::until(self.deadline());
            }
            backoff.after_failure(head.damaged("does not match the wallet's profile, lots or holds")).await?;
        }
    }

    /// Builds the wallet from its items, unless they are not all of the head's version.
    fn assemble(&self, id: WalletId, depth: Depth, head_item: &Item, items: &[Item]) -> Result<Option<Loaded>> {
        let head: Head = head_item.read()?;
        let checksums = head.checksums();
        let under = |prefix| items.iter().filter(move |item| item.sk.starts_with(prefix));
        let checksum = |prefix| under(prefix).fold(0, |sum, item| sum ^ Item::checksum(&item.sk, item.version));
        let Some(profile) = under(PROFILE).find(|item| item.version == checksums.profile_version) else {
            return Ok(None);
        };
        if (depth >= Depth::Lots && checksum(LOT_PAGE) != checksums.pages)
            || (depth >= Depth::Holds && checksum(OPEN_HOLD) != checksums.holds)
        {
            return Ok(None);
        }

        let read_page = |item: &Item| {
            let number =
                item.sk.trim_start_matches(LOT_PAGE).parse().map_err(|_| item.damaged("has no page number"))?;
            Ok(Page { number, version: item.version, lots: lots::read(id, &item.read::<String>()?)? })
        };
        let pages: Vec<Page> = under(LOT_PAGE).map(read_page).collect::<Result<_>>()?;
        let holds = under(OPEN_HOLD).map(|item| item.read::<StoredOpenHold>()?.read(id)).collect::<Result<_>>()?;
        let mut lots = lots::read(id, &head.lots)?;
        lots.extend(pages.iter().flat_map(|page| &page.lots));
        let beyond = head.beyond().filter(|_| depth < Depth::Lots);
        let state = head.into_state(lots, beyond, (depth >= Depth::Holds).then_some(holds))?;
        let wallet = Wallet::restore(id, profile.read()?, state, self.actor);
        Ok(Some(Loaded {
            wallet,
            version: head_item.version,
            checksums,
            pages,
            due: head_item.due_at,
            grants: Vec::new(),
        }))
    }
}
