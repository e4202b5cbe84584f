//! The store, used directly and with a kind of document that Scrip does not know.

use std::time::Duration;

use futures_util::TryStreamExt;
use scrip::embedded::Embedded;
use scrip_ledger::digest::Hash;
use scrip_ledger::ids::PlanId;
use scrip_ledger::plan::Plan;
use scrip_ledger::wallet::{NewWallet, Wallet};
use scrip_store::documents::{Document, Span};
use scrip_store::wallets::Owner;
use scrip_store::{Answer, Clock, Error, Order, Scope, Session, Store, connect};
use serde::{Deserialize, Serialize};
use tokio::time::Instant as Deadline;

use crate::ledger_story::{debit_of, parse};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Coupon {
    id: PlanId,
    code: String,
    uses: u32,
}

impl Document for Coupon {
    type Id = PlanId;
    const KIND: &'static str = "coupons";
    const UNIQUE_FIELD: &'static str = "code";

    fn id(&self) -> PlanId {
        self.id
    }

    fn unique(&self) -> Option<String> {
        Some(self.code.clone())
    }

    fn groups(&self) -> Vec<String> {
        vec!["spring".to_owned()]
    }
}

/// Generic code needs no bound but `Document`, for Scrip's records and for its own.
async fn everything<D: Document>(session: &Session) -> Vec<D> {
    session.list(Span { order: Order::Ascending, after: None, expected: 10 }).try_collect().await.unwrap()
}

async fn open(database: &Embedded) -> Session {
    let store = Store::new(connect::local_config(&database.endpoint), "scrip", Clock::manual(parse("2030-01-01")));
    store.ensure_table().await.unwrap();
    store.session(Scope::default(), None, Deadline::now() + Duration::from_secs(600))
}

#[tokio::test]
async fn a_program_keeps_documents_of_its_own() {
    let database = Embedded::start(None, 0).unwrap();
    let session = open(&database).await;
    let coupon = Coupon { id: session.new_id().unwrap(), code: "TEN".to_owned(), uses: 0 };
    session.create(coupon.clone()).await.unwrap();
    let twin = Coupon { id: session.new_id().unwrap(), ..coupon.clone() };
    assert!(matches!(session.create(twin).await, Err(Error::Duplicate { field: "code", .. })));

    let redeem = |coupon: &mut Coupon| {
        coupon.uses += 1;
        Ok(())
    };
    let used = session.update(coupon.id, redeem).await.unwrap();
    assert_eq!(used, Coupon { uses: 1, ..coupon });
    assert_eq!(session.get::<Coupon>(used.id).await.unwrap(), used);
    assert_eq!(session.get_unique::<Coupon>("TEN").await.unwrap(), used);
    let all = session.get_many::<Coupon>([used.id]).await.unwrap();
    assert_eq!(all, [used]);
    assert_eq!(session.list_group::<Coupon>("spring", Span::ALL).try_collect::<Vec<_>>().await.unwrap(), all);
    assert_eq!(everything::<Coupon>(&session).await, all);

    let plan = Plan::new(session.new_id().unwrap(), "Pro".to_owned(), session.stamp());
    session.create(plan.clone()).await.unwrap();
    assert_eq!(everything::<Plan>(&session).await, [plan]);
}

#[tokio::test]
async fn a_debit_through_the_store_is_made_once() {
    let database = Embedded::start(None, 0).unwrap();
    let session = open(&database).await;
    let new = NewWallet { currency: Some(parse("usd")), initial_credits: parse("10"), ..NewWallet::default() };
    let owner = Owner::Id("acme".to_owned());
    let wallet = session.create_wallet(&owner, None, &new, (None, Hash::default())).await.unwrap().value.id;

    let mut debit = debit_of("3");
    debit.note.key = Some("once".to_owned());
    for is_retry in [false, true] {
        let Answer { value, replayed } = session.debit(wallet, &debit).await.unwrap();
        assert_eq!(replayed, is_retry);
        assert_eq!(value.wallet.balances.credits, parse("7"));
    }
    let balances = session.inspect(wallet, |wallet: &Wallet| Ok(wallet.balances()?)).await.unwrap();
    assert_eq!(balances.credits, parse("7"));
}
