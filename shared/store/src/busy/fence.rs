//! Keeping a command that reaches the inbox late from being applied after its request was refused.
//!
//! A write that failed, or whose function died, may still land. Deleting it is then too early. So a
//! request that is refused also leaves a *fence*: the version of the wallet that it was refused at.
//! A leader gives back every command under that fence which was rehearsed at or before that version.
//!
//! An inbox has at most 32 fences, each for a share of all keys, so no number of refusals makes it
//! grow. A bystander that is given back loses only time: it commits in a turn of its own.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::future::try_join_all;

use crate::format::Item;
use crate::keys::Key;
use crate::{Result, Session};

/// It sorts after every command, so a query that has read a command reads its fence afterwards.
const FENCE: &str = "refused#";

/// The fences among an inbox's items.
#[derive(Debug)]
pub(super) struct Fences(BTreeMap<Key, u64>);

impl Fences {
    pub fn among(inbox: &[Item]) -> Self {
        let fences = inbox.iter().filter(|item| item.sk.starts_with(FENCE));
        Self(fences.map(|fence| (fence.key(), fence.version)).collect())
    }

    /// Whether a request in this place may have been refused since the wallet had this version.
    pub fn stop(&self, place: &Key, rehearsed_at_version: u64) -> bool {
        self.0.get(&fence_over(place)).is_some_and(|&refused_at_version| rehearsed_at_version <= refused_at_version)
    }
}

impl Session {
    /// One round trip.
    pub(super) async fn raise_fences(&self, places: &[Key], wallet_version: u64) -> Result<()> {
        let keys: BTreeSet<Key> = places.iter().map(fence_over).collect();
        let raise = async |key| self.table.put_if_newer(&Item::new(key, wallet_version, &String::new())?).await;
        try_join_all(keys.into_iter().map(raise)).await.map(drop)
    }
}

/// A place's sort key is a hash in hexadecimal, and its first digit chooses the fence.
fn fence_over(place: &Key) -> Key {
    Key { pk: place.pk.clone(), sk: FENCE.chars().chain(place.sk.chars().take(1)).collect() }
}
