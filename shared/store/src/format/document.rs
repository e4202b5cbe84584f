//! Documents and their ids as items.
//!
//! Other crates may define documents, and cannot declare a stored form for them. Theirs are stored
//! as serde writes them.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Item, Storable};
use crate::Result;
use crate::documents::Document;
use crate::keys::Key;

/// How one kind of document is written to an item and read back.
pub struct Encoding<D> {
    write: fn(Key, u64, &D) -> Result<Item>,
    read: fn(&Item) -> Result<D>,
}

impl<D: Document> Encoding<D> {
    /// For Scrip's own documents.
    pub(crate) fn stored_form() -> Self
    where
        D: Storable,
    {
        Self { write: |key, version, document| Item::new(key, version, document), read: Item::read }
    }

    /// For the documents of other crates.
    pub(crate) fn serde_form() -> Self {
        Self {
            write: |key, version, document| Item::new(key, version, &SerdeForm(document.clone())),
            read: |item| item.read().map(|SerdeForm(document)| document),
        }
    }
}

impl Item {
    pub(crate) fn of_document<D: Document>(key: Key, version: u64, document: &D) -> Result<Self> {
        (D::encoding().write)(key, version, document)
    }

    pub(crate) fn read_document<D: Document>(&self) -> Result<D> {
        (D::encoding().read)(self)
    }

    /// An item that only points at a document: a unique value, or a membership of a group.
    pub(crate) fn of_id<D: Document>(key: Key, id: D::Id) -> Result<Self> {
        Self::new(key, 1, &SerdeForm(id))
    }

    pub(crate) fn read_id<D: Document>(&self) -> Result<D::Id> {
        self.read().map(|SerdeForm(id)| id)
    }
}

struct SerdeForm<T>(T);

impl<T: Clone + Serialize + DeserializeOwned> Storable for SerdeForm<T> {
    type Stored = T;

    fn to_stored(&self) -> T {
        self.0.clone()
    }

    fn from_stored(stored: T) -> Self {
        Self(stored)
    }
}
