//! Counting the cases that seeded rounds meet, so that a test can fail if one never comes up.

use std::collections::BTreeMap;

#[derive(Default)]
pub struct Seen(BTreeMap<String, u64>);

impl Seen {
    pub fn note(&mut self, case: &str) {
        *self.0.entry(case.to_owned()).or_default() += 1;
    }

    pub fn note_if(&mut self, holds: bool, case: &str) {
        if holds {
            self.note(case);
        }
    }

    pub fn add(&mut self, other: Self) {
        other.0.into_iter().for_each(|(case, count)| *self.0.entry(case).or_default() += count);
    }

    pub fn print(&self) {
        self.0.iter().for_each(|(case, count)| println!("{count:>9}  {case}"));
    }

    #[track_caller]
    pub fn require(&self, cases: &[&str]) {
        let missing: Vec<_> = cases.iter().filter(|&&case| !self.0.contains_key(case)).collect();
        assert!(missing.is_empty(), "these never came up: {missing:#?}");
    }
}
