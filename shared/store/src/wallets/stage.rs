//! Turning what has happened to a wallet into the items of a commit.

use scrip_ledger::invoice::Invoice;
use scrip_ledger::journal::{Entry, Fact};
use scrip_ledger::limits::LOTS_AT_HAND;
use scrip_ledger::lots::{Beyond, Lot};
use scrip_ledger::time::Instant;

use super::{Listing, Loaded, pages};
use crate::commit::Commit;
use crate::documents::Versioned;
use crate::format::head::Head;
use crate::format::hold::StoredOpenHold;
use crate::format::{Item, journal, lots};
use crate::keys::{HEAD, PROFILE};
use crate::{Result, Session};

impl Session {
    /// A commit of one wallet's changes.
    pub(crate) fn staged(&self, loaded: &mut Loaded) -> Result<Commit> {
        let mut commit = Commit::default();
        self.stage(&mut commit, loaded).map(|_| commit)
    }

    /// Adds the wallet's changes to the commit, and returns their entries. The head's version
    /// guards all the other items. `loaded` becomes what the commit will leave, so it can be used
    /// again if the commit lands, and must be dropped if it does not.
    pub(crate) fn stage(&self, commit: &mut Commit, loaded: &mut Loaded) -> Result<Vec<Entry>> {
        for purchase in loaded.wallet.new_purchases() {
            self.save_item(commit, &Versioned::new(Invoice::for_purchase(&loaded.wallet, purchase)?))?;
        }
        let marks = loaded.wallet.debt_marks().to_vec();
        let entries = loaded.wallet.take_entries();
        let id = loaded.wallet.id();
        loaded.version += 1;

        let has_new_profile = entries.iter().any(|entry| matches!(entry.fact, Fact::Lifecycle { .. }));
        if has_new_profile {
            loaded.checksums.profile_version = loaded.version;
            commit.put(Item::new(self.scope.key(id, PROFILE), loaded.version, &**loaded.wallet.profile())?);
            commit.put(Item::new(self.key_of::<Listing>(id), loaded.version, &Listing::of(&loaded.wallet))?);
        }
        let has_new_grants = self.stage_grants(commit, loaded)?;
        self.stage_holds(commit, loaded, &entries)?;
        let (at_hand, beyond) = self.stage_pages(commit, loaded)?;
        for item in journal::write(&self.scope, id, loaded.version, &entries, &marks)? {
            commit.put(item);
        }

        // Moving the wallet in the due index is billed, so an everyday command only ever brings its
        // time forward. If nothing is due when that time comes, the sweep puts it right.
        let old_due = loaded.due.filter(|_| !has_new_profile && !has_new_grants);
        loaded.due = Instant::earliest(old_due, loaded.wallet.next_due());
        let mut head =
            Head::new(loaded.wallet.state(), loaded.wallet.extra_state(), &at_hand, beyond, loaded.checksums);
        end_turn(commit, loaded);
        head.turn = loaded.traffic.last_turn;
        head.crowded = loaded.traffic.was_crowded;
        head.served = loaded.traffic.served_until;
        commit.advance(Item::new(self.scope.key(id, HEAD), loaded.version, &head)?.due(loaded.due));
        if loaded.wallet.is_behind() {
            commit.wallets_behind.push(id);
        }
        Ok(entries)
    }

    /// The same for a commit that is not the last of its turn.
    pub(crate) fn stage_within_turn(&self, commit: &mut Commit, loaded: &mut Loaded) -> Result<Vec<Entry>> {
        let ticket = loaded.ticket.take();
        let entries = self.stage(commit, loaded);
        loaded.ticket = ticket;
        entries
    }

    fn stage_holds(&self, commit: &mut Commit, loaded: &mut Loaded, entries: &[Entry]) -> Result<()> {
        for entry in entries {
            let (hold, placed) = match &entry.fact {
                Fact::HoldPlaced(hold) => (hold.id, Some(hold)),
                Fact::HoldEnded { id, .. } => (*id, None),
                _ => continue,
            };
            let key = self.scope.open_hold(loaded.wallet.id(), hold);
            loaded.checksums.holds ^= Item::checksum(&key.sk, 1);
            match placed {
                Some(hold) => commit.put(Item::new(key, 1, &StoredOpenHold::new(hold))?),
                None => commit.delete(key),
            }
        }
        Ok(())
    }

    /// Returns the lots for the head, and what it must know of the rest.
    fn stage_pages(&self, commit: &mut Commit, loaded: &mut Loaded) -> Result<(Vec<Lot>, Option<Beyond>)> {
        let id = loaded.wallet.id();
        let all = &loaded.wallet.state().lots;
        let mut at_hand: Vec<Lot> = all.loaded().collect();
        if all.beyond().is_some() {
            return Ok((at_hand, all.beyond()));
        }
        let rest = at_hand.split_off(at_hand.len().min(LOTS_AT_HAND));
        pages::arrange(&mut loaded.pages, &rest, loaded.version);
        loaded.checksums.pages = 0;
        for page in &loaded.pages {
            let key = self.scope.lot_page(id, page.number);
            if page.lots.is_empty() {
                commit.delete(key);
                continue;
            }
            loaded.checksums.pages ^= Item::checksum(&key.sk, page.version);
            if page.version == loaded.version {
                commit.put(Item::new(key, page.version, &lots::write(&page.lots))?);
            }
        }
        loaded.pages.retain(|page| !page.lots.is_empty());
        Ok((at_hand, pages::summary_of(&rest)))
    }
}

/// Notes that the commit ends the wallet's turn, if it was read in one.
fn end_turn(commit: &mut Commit, loaded: &mut Loaded) {
    let traffic = &mut loaded.traffic;
    traffic.was_crowded = false;
    traffic.served_until = loaded.serves.last().copied();
    if let Some(ticket) = loaded.ticket.take() {
        traffic.last_turn = traffic.last_turn.max(ticket);
        traffic.was_crowded = loaded.serves.len() > 1 || traffic.waiting().next().is_some();
        commit.turns_ended.push((loaded.wallet.id(), ticket));
    } else if traffic.queue.is_none() {
        // The writers have gone, so the head need not carry the number any longer.
        traffic.last_turn = 0;
    }
}
