//! SHA-256 over a list of texts, for the journal's chain and for request fingerprints.

use std::fmt::{self, Display, Write};
use std::str::FromStr;

use sha2::{Digest as _, Sha256};

use crate::record::Metadata;
use crate::words::stored_as_text;

/// A SHA-256 value, written as 64 lower-case hex digits. The default is all zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hash(pub [u8; 32]);

impl Display for Hash {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut digits = [0; 64];
        hex::encode_to_slice(self.0, &mut digits).map_err(|_| fmt::Error)?;
        out.write_str(str::from_utf8(&digits).map_err(|_| fmt::Error)?)
    }
}

impl FromStr for Hash {
    type Err = hex::FromHexError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        hex::FromHex::from_hex(text).map(Self)
    }
}

stored_as_text!(Hash);

/// Hashes each text as a netstring (`5:hello,`), so that no text can pass for two.
#[must_use]
pub struct Digest {
    hasher: Sha256,
    /// Room for one text at a time. A debit hashes about forty, and would otherwise allocate for each.
    buffer: String,
}

impl Digest {
    /// Starts with a word that says what is being hashed.
    pub fn new(purpose: &str) -> Self {
        Self { hasher: Sha256::new(), buffer: String::with_capacity(128) }.text(purpose)
    }

    pub fn text(mut self, value: impl Display) -> Self {
        self.buffer.clear();
        // Writing to a string cannot fail.
        let _ = write!(self.buffer, "{value},");
        let text_end = self.buffer.len();
        let _ = write!(self.buffer, "{}:", text_end - 1);
        let (text, length) = self.buffer.as_bytes().split_at(text_end);
        self.hasher.update(length);
        self.hasher.update(text);
        self
    }

    /// An absent value is the empty text.
    pub fn optional(self, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.text(value),
            None => self.text(""),
        }
    }

    /// An absent value adds nothing. A field that a later release adds this way leaves the
    /// fingerprints of earlier requests as they were.
    pub fn named(self, name: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.text(name).text(value),
            None => self,
        }
    }

    /// The number of pairs, then each pair.
    pub fn pairs(self, pairs: impl ExactSizeIterator<Item = (impl Display, impl Display)>) -> Self {
        let counted = self.text(pairs.len());
        pairs.fold(counted, |digest, (key, value)| digest.text(key).text(value))
    }

    pub fn metadata(self, metadata: &Metadata) -> Self {
        self.pairs(metadata.iter())
    }

    pub fn finish(self) -> Hash {
        Hash(self.hasher.finalize().into())
    }
}
