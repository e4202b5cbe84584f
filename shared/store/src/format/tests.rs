//! Every item of every released table, read and written again, comes out byte for byte the same.

use std::collections::BTreeMap;

use scrip_ledger::amounts::Credits;
use scrip_ledger::customer::{Account, Customer};
use scrip_ledger::digest::Hash;
use scrip_ledger::grant::Grant;
use scrip_ledger::ids::{CustomerId, GrantId, InvoiceId, PaymentId, PlanId, PriceId, PriceUnitId, WalletId};
use scrip_ledger::invoice::{Draft, Invoice};
use scrip_ledger::payment::Payment;
use scrip_ledger::plan::Plan;
use scrip_ledger::price::Price;
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::wallet::Profile;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::head::Head;
use super::hold::{Marker, Record};
use super::{Item, journal, lots};
use crate::api_keys::ApiKey;
use crate::keys::{API_KEYS, HEAD, HOLD, JOURNAL, LOT_PAGE, OPEN_HOLD, PROFILE, REFUNDED};
use crate::pipeline::Replay;
use crate::wallets::{HoldOutcome, Listing, Posting, Snapshot};
use crate::webhook_endpoints::Endpoint;
use crate::{Enrolment, Error, Result, Scope};

const TABLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/formats");

#[derive(Deserialize)]
struct Table {
    items: Vec<Item>,
}

#[derive(Serialize, Deserialize)]
struct Receipt<R> {
    fingerprint: Hash,
    result: R,
}

#[derive(Serialize, Deserialize)]
struct Sheet {
    id: PriceId,
    prices: Vec<Price>,
}

#[test]
fn every_released_item_is_written_again_as_it_was_read() {
    let mut count = 0;
    for file in std::fs::read_dir(TABLES).unwrap() {
        let path = file.unwrap().path();
        let table: Table = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        for item in table.items {
            let place = format!("{} {} in {}", item.pk, item.sk, path.display());
            let again = rewrite(&item).unwrap_or_else(|error| panic!("{place}: {error}"));
            assert_eq!(again.body, item.body, "{place}");
            assert_eq!(again.format, item.format, "{place}");
            count += 1;
        }
    }
    assert!(count > 400, "only {count} items were found");
}

fn rewrite(item: &Item) -> Result<Item> {
    if item.pk.starts_with(API_KEYS) {
        return rewrite_as::<ApiKey>(item);
    }
    if let Some((scope, wallet)) = Scope::split_wallet(&item.pk) {
        return rewrite_wallet_item(&scope, wallet, item);
    }
    let (_, partition) = Scope::split(&item.pk).ok_or_else(|| unknown(item))?;
    match partition.split('#').collect::<Vec<_>>()[..] {
        ["wallets"] => rewrite_as::<Listing>(item),
        ["customers"] => rewrite_as::<Customer>(item),
        ["price-units"] => rewrite_as::<PriceUnit>(item),
        ["plans"] => rewrite_as::<Plan>(item),
        ["prices"] => rewrite_as::<Sheet>(item),
        ["grants"] => rewrite_as::<Grant>(item),
        ["invoices"] => rewrite_as::<Invoice>(item),
        ["payments"] => rewrite_as::<Payment>(item),
        ["webhook-endpoints"] => rewrite_as::<Endpoint>(item),
        ["price-lookup"] => rewrite_as::<BTreeMap<String, PriceId>>(item),
        ["account", _] if item.sk.contains('#') => rewrite_as::<Draft>(item),
        ["account", _] => rewrite_as::<Account>(item),
        ["unique", "customers", _] => rewrite_as::<CustomerId>(item),
        ["unique", "price-units", _] => rewrite_as::<PriceUnitId>(item),
        ["unique", "plans", _] => rewrite_as::<PlanId>(item),
        ["group", "wallets", _] => rewrite_as::<WalletId>(item),
        ["group", "grants", _] => rewrite_as::<GrantId>(item),
        ["group", "invoices", _] => rewrite_as::<InvoiceId>(item),
        ["group", "payments", _] => rewrite_as::<PaymentId>(item),
        ["receipt", _] => rewrite_receipt(item),
        _ => Err(unknown(item)),
    }
}

fn rewrite_wallet_item(scope: &Scope, wallet: WalletId, item: &Item) -> Result<Item> {
    match item.sk.as_str() {
        HEAD => rewrite_head(wallet, item),
        PROFILE => rewrite_as::<Profile>(item),
        sk if sk.starts_with(LOT_PAGE) => with_body(item, &lots::write(&lots::read(wallet, &item.read::<String>()?)?)),
        sk if sk.starts_with(OPEN_HOLD) => with_body(item, &Marker::new(&item.read::<Marker>()?.read(wallet)?)),
        sk if sk.starts_with(HOLD) => with_body(item, &Record::new(&item.read::<Record>()?.read(wallet)?)),
        sk if sk.starts_with(REFUNDED) => rewrite_as::<Credits>(item),
        sk if sk.starts_with("plan#") => rewrite_as::<Enrolment>(item),
        sk if sk.starts_with(JOURNAL) => {
            Ok(journal::write(scope, wallet, item.version, &journal::read(wallet, item)?)?.remove(0))
        }
        _ => Err(unknown(item)),
    }
}

fn rewrite_head(wallet: WalletId, item: &Item) -> Result<Item> {
    let head: Head = item.read()?;
    let at_hand = lots::read(wallet, &head.lots)?;
    let beyond = head.beyond();
    let checksums = head.seals();
    let state = head.into_state(at_hand.clone(), beyond, None)?;
    with_body(item, &Head::new(&state, &at_hand, beyond, checksums))
}

/// A receipt does not name its operation, so one of the results must give it back exactly.
fn rewrite_receipt(item: &Item) -> Result<Item> {
    let candidates = [
        rewrite_receipt_of::<Posting>,
        rewrite_receipt_of::<Snapshot>,
        rewrite_receipt_of::<HoldOutcome>,
        rewrite_receipt_of::<(Posting, Snapshot)>,
        rewrite_receipt_of::<(Snapshot, Snapshot)>,
        rewrite_receipt_of::<Vec<Price>>,
        rewrite_receipt_of::<Plan>,
        rewrite_receipt_of::<Grant>,
        rewrite_receipt_of::<Enrolment>,
        rewrite_receipt_of::<Invoice>,
        rewrite_receipt_of::<Payment>,
    ];
    let mut rewritten = candidates.iter().filter_map(|rewrite| rewrite(item).ok());
    rewritten.find(|again| again.body == item.body).ok_or_else(|| item.damaged("is not given back by any result"))
}

fn rewrite_receipt_of<T: Replay>(item: &Item) -> Result<Item> {
    rewrite_as::<Receipt<T::Kept>>(item)
}

fn rewrite_as<T: Serialize + DeserializeOwned>(item: &Item) -> Result<Item> {
    with_body(item, &item.read::<T>()?)
}

fn with_body(item: &Item, body: &impl Serialize) -> Result<Item> {
    Item::new(item.key(), item.version, body)
}

fn unknown(item: &Item) -> Error {
    item.damaged("is of a kind that this test does not know")
}
