//! Records that are kept whole, one to an item: customers, price units, plans and the like.
//!
//! All of one kind share a partition, in order of creation, so a list is a query. A unique value is
//! an item of its own that points at its owner, and so is each membership of a group.

use futures_util::{StreamExt, TryStreamExt, future, stream};
use scrip_ledger::ids::Id;
use scrip_ledger::time::Instant;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::commit::Commit;
use crate::format::Item;
use crate::format::document::Encoding;
use crate::keys::Key;
use crate::table::Range;
use crate::{Error, Order, Result, Rows, Session};

pub trait Document: Serialize + DeserializeOwned + Clone + Send + Sync + 'static {
    type Id: Id + Serialize + DeserializeOwned;
    /// Names the partition.
    const KIND: &'static str;
    /// The field whose value no two documents share, where there is one.
    const UNIQUE_FIELD: &'static str = "";

    fn id(&self) -> Self::Id;

    /// The value that this document has to itself now.
    fn unique(&self) -> Option<String> {
        None
    }

    /// The groups that list it. They are written once, when it is created.
    fn groups(&self) -> Vec<String> {
        Vec::new()
    }

    /// When the sweep should next look at it.
    fn due(&self) -> Option<Instant> {
        None
    }

    /// How it is stored. Scrip's own documents override this with their stored form. Any other is
    /// stored as serde writes it.
    #[doc(hidden)]
    fn encoding() -> Encoding<Self> {
        Encoding::serde_form()
    }
}

/// Which part of a list to read.
#[derive(Clone, Copy, Debug)]
pub struct Span<P> {
    pub order: Order,
    /// Start with what follows this position.
    pub after: Option<P>,
    /// How many rows are likely to be wanted. More are read if they are asked for.
    pub expected: usize,
}

impl<P> Span<P> {
    /// Everything, oldest first.
    pub const ALL: Self = Self { order: Order::Ascending, after: None, expected: 1000 };
}

/// A document as it was read, and as it is being changed.
#[derive(Clone, Debug)]
pub(crate) struct Versioned<D> {
    pub value: D,
    /// 0 for one that has not been written.
    pub version: u64,
    unique: Option<String>,
}

impl<D: Document> Versioned<D> {
    pub fn new(value: D) -> Self {
        Self { value, version: 0, unique: None }
    }

    /// A document with no unique value that was read at this version.
    pub fn at_version(value: D, version: u64) -> Self {
        Self { value, version, unique: None }
    }

    pub fn read(item: &Item) -> Result<Self> {
        let value: D = item.read_document()?;
        Ok(Self { unique: value.unique(), value, version: item.version })
    }
}

impl Session {
    /// One round trip.
    pub async fn get<D: Document>(&self, id: D::Id) -> Result<D> {
        Ok(self.load(id).await?.value)
    }

    /// Those that exist, in the order given. One round trip for each 100.
    pub async fn get_many<D: Document>(&self, ids: impl IntoIterator<Item = D::Id>) -> Result<Vec<D>> {
        let mut seen = std::collections::BTreeSet::new();
        let keys: Vec<Key> = ids.into_iter().filter(|id| seen.insert(*id)).map(|id| self.key_of::<D>(id)).collect();
        self.table.get_many(&keys).await?.iter().map(Item::read_document).collect()
    }

    /// The document that owns a unique value. Two round trips.
    pub async fn get_unique<D: Document>(&self, value: &str) -> Result<D> {
        let found = self.load_unique(value).await?.map(|stored| stored.value);
        found.ok_or_else(|| Error::NotFound { noun: D::Id::NOUN, id: format!("with {} {value}", D::UNIQUE_FIELD) })
    }

    /// The documents of one kind, by id, which is by time of creation.
    pub fn list<D: Document>(&self, span: Span<D::Id>) -> Rows<D> {
        self.after(self.scope.partition(D::KIND), span).and_then(|item| future::ready(item.read_document())).boxed()
    }

    /// The members of one group, by id.
    pub fn list_group<D: Document>(&self, group: &str, span: Span<D::Id>) -> Rows<D> {
        self.documents_with(self.ids_in::<D>(group, span), span)
    }

    /// The members of either of two groups, by id.
    pub fn list_either_group<D: Document>(&self, one: &str, other: &str, span: Span<D::Id>) -> Rows<D> {
        if one == other {
            return self.list_group(one, span);
        }
        self.documents_with(union(self.ids_in::<D>(one, span), self.ids_in::<D>(other, span), span.order), span)
    }

    fn ids_in<D: Document>(&self, group: &str, span: Span<D::Id>) -> Rows<D::Id> {
        self.after(self.scope.group(D::KIND, group), span).and_then(|item| future::ready(item.read_id::<D>())).boxed()
    }

    fn documents_with<D: Document>(&self, ids: Rows<D::Id>, span: Span<D::Id>) -> Rows<D> {
        let session = self.clone();
        let chunks = ids.try_chunks(span.expected.clamp(1, 100)).map_err(|stream::TryChunksError(_, error)| error);
        let documents = chunks.and_then(move |ids: Vec<D::Id>| {
            let session = session.clone();
            async move { Ok(stream::iter(session.get_many(ids).await?).map(Ok)) }
        });
        documents.try_flatten().boxed()
    }

    pub async fn create<D: Document>(&self, document: D) -> Result<D> {
        self.write(|_| self.commit_of(Versioned::new(document.clone()))).await
    }

    /// Changes one document. `change` runs again if another write comes first.
    pub async fn update<D: Document>(&self, id: D::Id, change: impl Fn(&mut D) -> Result<()> + Sync) -> Result<D> {
        self.write(|_| async {
            let mut stored = self.load(id).await?;
            change(&mut stored.value)?;
            self.commit_of(stored).await
        })
        .await
    }

    pub(crate) async fn load<D: Document>(&self, id: D::Id) -> Result<Versioned<D>> {
        Versioned::read(&self.table.get_named(&self.key_of::<D>(id)).await?.ok_or_else(|| Error::not_found(id))?)
    }

    /// The ids of a group's members, oldest first.
    pub(crate) async fn group_members<D: Document>(&self, group: &str) -> Result<Vec<D::Id>> {
        let members = self.table.all(Range::prefixed(self.scope.group(D::KIND, group), "")).await?;
        members.iter().map(Item::read_id::<D>).collect()
    }

    pub(crate) async fn load_unique<D: Document>(&self, value: &str) -> Result<Option<Versioned<D>>> {
        let Some(id) = self.owner_of::<D>(value).await? else { return Ok(None) };
        let stored = self.load::<D>(id).await?;
        Ok((stored.unique.as_deref() == Some(value)).then_some(stored))
    }

    /// Adds the document to a commit, moving its claim on a unique value if that has changed.
    pub(crate) async fn save<D: Document>(&self, commit: &mut Commit, stored: &Versioned<D>) -> Result<()> {
        let id = stored.value.id();
        let unique = stored.value.unique();
        if unique != stored.unique {
            if let Some(value) = &unique {
                if let Some(owner) = self.owner_of::<D>(value).await? {
                    return Err(Error::Duplicate { noun: D::Id::NOUN, field: D::UNIQUE_FIELD, id: owner.to_string() });
                }
                commit.advance(Item::of_id::<D>(self.scope.unique(D::KIND, value), id)?);
            }
            if let Some(value) = &stored.unique {
                commit.delete(self.scope.unique(D::KIND, value));
            }
        }
        self.save_item(commit, stored)
    }

    /// Adds a document that has no unique value to a commit.
    pub(crate) fn save_item<D: Document>(&self, commit: &mut Commit, stored: &Versioned<D>) -> Result<()> {
        let item = self.stage_document(commit, stored)?;
        commit.advance(item);
        Ok(())
    }

    /// Adds a new document to its groups, and returns the item that the caller must add.
    pub(crate) fn stage_document<D: Document>(&self, commit: &mut Commit, stored: &Versioned<D>) -> Result<Item> {
        let document = &stored.value;
        if stored.version == 0 {
            self.join_groups(commit, document)?;
        }
        let item = Item::of_document(self.key_of::<D>(document.id()), stored.version + 1, document)?;
        Ok(item.due(document.due()))
    }

    pub(crate) fn join_groups<D: Document>(&self, commit: &mut Commit, document: &D) -> Result<()> {
        let id = document.id();
        for group in document.groups() {
            commit.put(Item::of_id::<D>(Key { pk: self.scope.group(D::KIND, &group), sk: id.to_string() }, id)?);
        }
        Ok(())
    }

    /// Makes the commit depend on the document staying as it was read.
    pub(crate) fn rely_on<D: Document>(&self, commit: &mut Commit, stored: &Versioned<D>) {
        commit.check(self.key_of::<D>(stored.value.id()), stored.version);
    }

    pub(crate) fn key_of<D: Document>(&self, id: D::Id) -> Key {
        self.scope.key(D::KIND, id)
    }

    pub(crate) async fn commit_of<D: Document>(&self, stored: Versioned<D>) -> Result<(Commit, D)> {
        let mut commit = Commit::default();
        self.save(&mut commit, &stored).await?;
        Ok((commit, stored.value))
    }

    pub(crate) async fn owner_of<D: Document>(&self, value: &str) -> Result<Option<D::Id>> {
        self.table.get(&self.scope.unique(D::KIND, value)).await?.map(|item| item.read_id::<D>()).transpose()
    }

    fn after<I: Id>(&self, pk: String, span: Span<I>) -> Rows<Item> {
        self.table.span(Range::prefixed(pk, ""), span.order, span.after.map(|id| id.to_string()), span.expected)
    }
}

/// The ids that are in either list, once each. Both lists are in this order.
fn union<I: Id>(one: Rows<I>, other: Rows<I>, order: Order) -> Rows<I> {
    let lists = [one, other].map(|list| (list.fuse(), None));
    let next_id = stream::try_unfold(lists, move |mut lists| async move {
        for (list, first) in lists.iter_mut().filter(|(_, first)| first.is_none()) {
            *first = list.try_next().await?;
        }
        let firsts = lists.iter().filter_map(|(_, first)| *first);
        let Some(id) = (if order == Order::Ascending { firsts.min() } else { firsts.max() }) else { return Ok(None) };
        for (_, first) in &mut lists {
            first.take_if(|first: &mut I| *first == id);
        }
        Ok(Some((id, lists)))
    });
    next_id.boxed()
}
