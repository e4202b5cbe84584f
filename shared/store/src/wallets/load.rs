//! Reading a wallet.

use std::sync::Arc;

use scrip_ledger::ids::WalletId;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Profile, Wallet};

use super::grant_list::GrantItems;
use super::pages::Page;
use crate::busy::{Queue, Traffic};
use crate::format::head::{Head, ItemChecksums};
use crate::format::hold::StoredOpenHold;
use crate::format::{Item, lots};
use crate::keys::{HEAD, LOT_PAGE, OPEN_HOLD, PROFILE, QUEUE};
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
    pub checksums: ItemChecksums,
    /// Empty where they were not read.
    pub(super) pages: Vec<Page>,
    /// The wallet's time in the due index.
    pub due: Option<Instant>,
    pub(super) grants: GrantItems,
    pub traffic: Traffic,
    /// The ticket whose turn it was read in. The commit of a command ends that turn.
    pub ticket: Option<u64>,
    /// The inbox, if it was read at the same time.
    pub inbox: Option<Vec<Item>>,
    /// When each of the commands that its next commit takes from the inbox was sent, oldest first.
    pub serves: Vec<Instant>,
}

impl Loaded {
    pub fn new(wallet: Wallet) -> Self {
        Self {
            wallet,
            version: 0,
            checksums: ItemChecksums::default(),
            pages: Vec::new(),
            due: None,
            grants: GrantItems::default(),
            traffic: Traffic::default(),
            ticket: None,
            inbox: None,
            serves: Vec::new(),
        }
    }
}

impl Session {
    /// One round trip.
    pub async fn profile(&self, id: WalletId) -> Result<Arc<Profile>> {
        self.table
            .get_named(&self.scope.key(id, PROFILE))
            .await?
            .ok_or_else(|| Error::not_found(id))?
            .read()
            .map(Arc::new)
    }

    /// The wallet as its last commit left it. One round trip for each megabyte.
    pub(crate) async fn load_wallet(&self, id: WalletId, depth: Depth) -> Result<Loaded> {
        Ok(self.load_with_head(id, depth).await?.0)
    }

    /// The same, and the head that it was built from.
    pub(crate) async fn load_with_head(&self, id: WalletId, depth: Depth) -> Result<(Loaded, Item)> {
        let mut backoff = Backoff::until(self.deadline());
        let mut torn_version = None;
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
        let read_queue =
            |item: &Item| item.read().map(|tickets| Queue { tickets, version: item.version, due: item.due_at });
        let queue = under(QUEUE).next().map(read_queue).transpose()?;
        let traffic = Traffic { queue, last_turn: head.turn, was_crowded: head.crowded, served_until: head.served };
        let extra = head.extra_state();
        let state = head.into_state(lots, beyond, (depth >= Depth::Holds).then_some(holds))?;
        let mut wallet = Wallet::resume(id, profile.read()?, state, extra, self.actor).with_limits(self.limits);
        wallet.expect_sweep_at(head_item.due_at);
        let version = head_item.version;
        Ok(Some(Loaded { version, checksums, pages, due: head_item.due_at, traffic, ..Loaded::new(wallet) }))
    }
}
