//! Making the texts of two ledgers comparable. Ids have random bits, and so have the hashes and
//! invoice numbers that are made from them.

use std::collections::HashMap;

use scrip_ledger::ids::Ulid;

const ULID_CHARS: usize = 26;

/// Numbers each random word by its first appearance. Two ledgers' texts then match only if their
/// ids correspond one to one.
#[derive(Default)]
pub struct Aliases(HashMap<String, usize>);

impl Aliases {
    pub fn apply(&mut self, text: &str) -> String {
        let is_separator = |character: char| !character.is_ascii_alphanumeric();
        let mut result = String::new();
        for piece in text.split_inclusive(is_separator) {
            let word = piece.trim_end_matches(is_separator);
            if word.len() >= ULID_CHARS || result.ends_with("INV-") {
                result += &format!("#{}{}", self.number_of(word), &piece[word.len()..]);
            } else {
                result += piece;
            }
        }
        result
    }

    fn number_of(&mut self, word: &str) -> usize {
        // `Debug` prints an id as a number.
        let word = word.parse().map_or(word.to_owned(), |number| Ulid(number).to_string());
        let next = self.0.len();
        *self.0.entry(word).or_insert(next)
    }
}
