//! Prices.
//!
//! A hundred prices and their hundred lookup keys must land in one commit of a hundred actions. So
//! prices that are made together share an item, four to a block, and lookup keys share 64 buckets.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::{StreamExt, TryStreamExt, stream};
use scrip_ledger::ids::{Id, PriceId, PriceUnitId, Ulid};
use scrip_ledger::price::{NewPrice, Price, PriceChange};
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::time::Instant;

use crate::commit::Commit;
use crate::documents::{Document, Span, Versioned};
use crate::format::Item;
use crate::format::document::Encoding;
use crate::format::price::PriceBlock;
use crate::format::receipt::{Receipt, ReceiptHeader};
use crate::keys::Key;
use crate::pipeline::Replay;
use crate::{Answer, Error, Order, Result, Retry, Rows, Session};

/// The last two bits of a price's id are its place in its block.
const BLOCK_SIZE: u128 = 4;

impl Document for PriceBlock {
    type Id = PriceId;
    const KIND: &'static str = "prices";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> PriceId {
        self.id
    }
}

/// The id at `place` in the block of `id`. Place 0 is the block's own id.
fn in_block(id: PriceId, place: u128) -> PriceId {
    Ulid(id.ulid().0 / BLOCK_SIZE * BLOCK_SIZE + place).into()
}

type Bucket = BTreeMap<String, PriceId>;

/// A hundred prices may not fit one receipt, so a replay shows them as they are now.
impl Replay for Vec<Price> {
    type Saved = Vec<PriceId>;

    fn to_saved(&self) -> Self::Saved {
        self.iter().map(|price| price.id).collect()
    }

    async fn replay(session: &Session, ids: Self::Saved) -> Result<Self> {
        let mut found = session.prices(ids.iter().copied()).await?;
        let mut prices = Vec::with_capacity(ids.len());
        for id in ids {
            prices.push(match found.remove(&id) {
                Some(price) => price,
                // A batch read can miss an item whose commit is still landing. This read waits for it.
                None => session.price(id).await?,
            });
        }
        Ok(prices)
    }
}

impl Session {
    /// Creates all of the prices or none. `blame` says where in the request the price at an index is.
    pub async fn create_prices(
        &self,
        new: &[NewPrice],
        blame: fn(usize) -> Option<String>,
        retry: Retry<'_>,
    ) -> Result<Answer<Vec<Price>>> {
        // The prices are checked inside the attempt, so that a refusal looks for the receipt first.
        self.write_keyed(retry, |_| async {
            let blocks = self.new_blocks(new, blame)?;
            let prices: Vec<Price> = blocks.iter().flat_map(|block| block.prices.clone()).collect();
            let mut commit = Commit::default();
            self.move_lookup_keys(&mut commit, None, &prices).await?;
            for block in blocks {
                self.save_item(&mut commit, &Versioned::new(block))?;
            }
            Ok((commit, prices))
        })
        .await
    }

    /// The units of the prices that this idempotency key created, archived or not, or `None` if the
    /// key is unused. A retry needs them, since its codes may name other units by now, or none.
    pub async fn price_units_of_key(&self, key: &str) -> Result<Option<Vec<PriceUnit>>> {
        let Some(item) = self.table.get_one_settled(&self.scope.receipt(key)).await? else { return Ok(None) };
        // A receipt that cannot be read at all is damage. One of another shape is another operation's.
        item.read::<ReceiptHeader>()?;
        let receipt: Receipt<Vec<PriceId>> = item.read().map_err(|_| Error::KeyReused)?;
        let prices = Vec::<Price>::replay(self, receipt.result).await?;
        let units: Vec<PriceUnitId> = prices.iter().filter_map(|price| Some(price.in_unit.as_ref()?.id)).collect();
        self.get_many(units).await.map(Some)
    }

    /// One round trip.
    pub async fn price(&self, id: PriceId) -> Result<Price> {
        let block = self.load_block(id).await?.value;
        block.prices.into_iter().find(|price| price.id == id).ok_or_else(|| Error::not_found(id))
    }

    /// Those that exist. One round trip for each 100.
    pub async fn prices(&self, ids: impl IntoIterator<Item = PriceId>) -> Result<BTreeMap<PriceId, Price>> {
        let blocks: Vec<PriceId> = ids.into_iter().map(|id| in_block(id, 0)).collect();
        let blocks: Vec<PriceBlock> = self.get_many(blocks).await?;
        Ok(blocks.into_iter().flat_map(|block| block.prices).map(|price| (price.id, price)).collect())
    }

    /// Two round trips.
    pub async fn price_by_lookup_key(&self, key: &str) -> Result<Price> {
        let bucket: Option<Bucket> =
            self.table.get(&self.scope.lookup_bucket(key)).await?.map(|item| item.read()).transpose()?;
        let id = bucket.and_then(|bucket| bucket.get(key).copied());
        self.price(id.ok_or_else(|| Error::NotFound { noun: PriceId::NOUN, id: format!("with lookup_key {key}") })?)
            .await
    }

    pub fn list_prices(&self, span: Span<PriceId>) -> Rows<Price> {
        let is_ascending = span.order == Order::Ascending;
        // The cursor's own block may hold more prices, so reading starts just outside it.
        let outside =
            |id| Ulid(in_block(id, 0).ulid().0.saturating_add_signed(if is_ascending { -1 } else { 1 })).into();
        let blocks = self.list::<PriceBlock>(Span { after: span.after.map(outside), ..span });
        let prices = blocks.map_ok(move |PriceBlock { mut prices, .. }| {
            prices.retain(|price| {
                span.after.is_none_or(|after| if is_ascending { price.id > after } else { price.id < after })
            });
            if !is_ascending {
                prices.reverse();
            }
            stream::iter(prices).map(Ok)
        });
        prices.try_flatten().boxed()
    }

    /// Returns the price, or its new version if the change makes one.
    pub async fn update_price(&self, id: PriceId, change: &PriceChange) -> Result<Price> {
        let next_id = in_block(self.new_id()?, 0);
        self.change_price(id, |price| Ok(price.update(change.clone(), next_id, self.stamp())?)).await
    }

    pub async fn end_price(&self, id: PriceId, at: Option<Instant>) -> Result<Price> {
        self.change_price(id, |price| Ok(price.close(at, "end_date", self.stamp()).map(|_| None)?)).await
    }

    fn new_blocks(&self, new: &[NewPrice], blame: fn(usize) -> Option<String>) -> Result<Vec<PriceBlock>> {
        let now = self.stamp();
        let mut blocks = Vec::new();
        for (index, new) in new.iter().enumerate() {
            let place = index as u128 % BLOCK_SIZE;
            if place == 0 {
                blocks.push(PriceBlock { id: in_block(self.new_id()?, 0), prices: Vec::new() });
            }
            let Some(block) = blocks.last_mut() else { continue };
            let price = Price::new(in_block(block.id, place), new.clone(), now);
            block.prices.push(price.map_err(|refusal| match blame(index) {
                Some(part) => refusal.within(&part),
                None => refusal,
            })?);
        }
        Ok(blocks)
    }

    async fn change_price(
        &self,
        id: PriceId,
        change: impl Fn(&mut Price) -> Result<Option<Price>> + Sync,
    ) -> Result<Price> {
        self.write(|_| async {
            let mut commit = Commit::default();
            let mut block = self.load_block(id).await?;
            let price =
                block.value.prices.iter_mut().find(|price| price.id == id).ok_or_else(|| Error::not_found(id))?;
            let old_key = price.lookup_key().map(str::to_owned);
            let successor = change(price)?;
            let current = successor.clone().unwrap_or_else(|| price.clone());
            self.move_lookup_keys(&mut commit, old_key.as_deref(), std::slice::from_ref(&current)).await?;
            self.save_item(&mut commit, &block)?;
            if let Some(price) = successor {
                self.save_item(&mut commit, &Versioned::new(PriceBlock { id: price.id, prices: vec![price] }))?;
            }
            Ok((commit, current))
        })
        .await
    }

    async fn load_block(&self, id: PriceId) -> Result<Versioned<PriceBlock>> {
        let not_found = |error| if matches!(error, Error::NotFound { .. }) { Error::not_found(id) } else { error };
        self.load(in_block(id, 0)).await.map_err(not_found)
    }

    /// Frees one lookup key, and gives each price its own.
    async fn move_lookup_keys(&self, commit: &mut Commit, freed: Option<&str>, prices: &[Price]) -> Result<()> {
        let claims = || prices.iter().filter_map(|price| Some((price.lookup_key()?, price.id)));
        let keys: BTreeSet<Key> =
            claims().map(|(key, _)| key).chain(freed).map(|key| self.scope.lookup_bucket(key)).collect();
        let mut buckets: BTreeMap<Key, (u64, Bucket)> = BTreeMap::new();
        for item in self.table.get_many(&Vec::from_iter(keys)).await? {
            buckets.insert(item.key(), (item.version, item.read()?));
        }
        if let Some(key) = freed {
            buckets.entry(self.scope.lookup_bucket(key)).or_default().1.remove(key);
        }
        for (key, id) in claims() {
            if let Some(owner) = buckets.entry(self.scope.lookup_bucket(key)).or_default().1.insert(key.to_owned(), id)
            {
                return Err(Error::Duplicate { noun: PriceId::NOUN, field: "lookup_key", id: owner.to_string() });
            }
        }
        for (key, (version, bucket)) in buckets {
            commit.advance(Item::new(key, version + 1, &bucket)?);
        }
        Ok(())
    }
}
