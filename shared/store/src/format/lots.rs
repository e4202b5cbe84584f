//! Lots as one line of text.
//!
//! Lots are separated by spaces. Each is `millis.number:credits`, then `:p<priority>`,
//! `:e<expiry in microseconds>` and `:$` (purchased) where they apply. The first two parts and the
//! wallet's id make the lot's id. Whole numbers are hexadecimal, which keeps the longest debit,
//! over 5,000 lots with every part, inside one item.

use scrip_ledger::ids::{Place, WalletId};
use scrip_ledger::lots::{Kind, Lot, Origin, Terms};
use scrip_ledger::time::Instant;

use crate::{Error, Result};

pub(crate) fn write(lots: &[Lot]) -> String {
    let write_one = |&Lot { origin: Origin { id, terms }, credits }: &Lot| {
        let Place { millis, number } = Place::of(id);
        let Terms { priority, expiry, kind } = terms;
        let mut text = format!("{millis:x}.{number:x}:{credits}");
        text.extend(priority.map(|priority| format!(":p{priority:x}")));
        text.extend(expiry.map(|expiry| format!(":e{:x}", expiry.micros())));
        text.extend(match kind {
            Kind::Purchased => Some(":$"),
            Kind::Free => None,
        });
        text
    };
    lots.iter().map(write_one).collect::<Vec<_>>().join(" ")
}

pub(crate) fn read(wallet: WalletId, text: &str) -> Result<Vec<Lot>> {
    let unreadable = |lot| Error::damaged(format_args!("lot {lot} of {wallet} cannot be read"));
    text.split_ascii_whitespace().map(|lot| read_one(wallet, lot).ok_or_else(|| unreadable(lot))).collect()
}

fn read_one(wallet: WalletId, text: &str) -> Option<Lot> {
    let hex = |digits| u64::from_str_radix(digits, 16).ok();
    let mut parts = text.split(':');
    let (millis, number) = parts.next()?.split_once('.')?;
    let credits = parts.next()?.parse().ok()?;
    let mut terms = Terms::default();
    for part in parts {
        match part.split_at_checked(1)? {
            ("p", priority) => terms.priority = Some(hex(priority)?.try_into().ok()?),
            ("e", expiry) => terms.expiry = Some(Instant::from_micros(hex(expiry)?.cast_signed())),
            ("$", "") => terms.kind = Kind::Purchased,
            _ => return None,
        }
    }
    let id = wallet.id_at(Place { millis: hex(millis)?, number: hex(number)? });
    Some(Lot { origin: Origin { id, terms }, credits })
}
