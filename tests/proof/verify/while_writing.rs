//! Sound ledgers that change during an audit, or that show it half of a commit.

use std::task::Poll;

use futures_util::future::join;
use serde_json::json;

use super::calls::Calls;
use super::requests::{
    draft, finalize, invoice, modify, monthly_grant, order, pay, postpaid, prepaid, report, transfer, void,
};
use crate::faults::{Fault, Faults};
use crate::support::{World, fresh_key};

/// A wallet that has begun one of everything.
struct Busy {
    wallet: String,
    other: String,
    paid: String,
    draft: String,
    ordered: String,
    grant: String,
}

impl Busy {
    async fn begin(world: &World) -> Self {
        let wallet = prepaid(world).await;
        let other = world.funded("10").await;
        transfer(world, &wallet, &other, 1).await;
        transfer(world, &other, &wallet, 1).await;
        let paid = invoice(world, 8).await;
        let draft = draft(world, 2).await;
        let ordered = order(world, &wallet).await;
        let grant = monthly_grant(world, &wallet, json!({})).await;
        Self { wallet, other, paid, draft, ordered, grant }
    }

    /// Changes every record that the wallet is compared with. Returns its successor.
    async fn carry_on(&self, world: &World) -> String {
        world.set_time("2030-02-02");
        transfer(world, &self.wallet, &self.other, 1).await;
        transfer(world, &self.other, &self.wallet, 1).await;
        finalize(world, &self.draft).await;
        void(world, &self.draft).await;
        report(world, &self.ordered, "SUCCEEDED").await;
        order(world, &self.wallet).await;
        world.delete(&format!("/creditgrants/{}", self.grant)).await.ok();
        monthly_grant(world, &self.wallet, json!({})).await;
        let successor = modify(world, &self.wallet).await;
        void(world, &self.paid).await;
        successor
    }
}

#[tokio::test]
async fn writes_between_any_two_reads_raise_no_alarm() {
    for reads_before_writes in 1.. {
        let (world, calls) = Calls::world().await;
        let busy = Busy::begin(&world).await;
        calls.take();
        let mut audit = std::pin::pin!(world.verdict(&busy.wallet));
        while calls.count() < reads_before_writes {
            if let Poll::Ready(verdict) = futures_util::poll!(&mut audit) {
                assert_eq!(verdict, Ok(()));
                assert!(reads_before_writes > 15, "the audit ended after {reads_before_writes} reads");
                return;
            }
            tokio::task::yield_now().await;
        }
        busy.carry_on(&world).await;
        assert_eq!(audit.await, Ok(()), "after {reads_before_writes} reads");
    }
}

#[tokio::test]
async fn a_transfer_that_has_reached_only_one_wallet_raises_no_alarm() {
    for is_sender_late in [true, false] {
        for is_journal_alone_late in [true, false] {
            let (world, faults) = Faults::world(0, 0).await;
            let from = prepaid(&world).await;
            let to = world.wallet(json!({})).await;
            let late = if is_sender_late { &from } else { &to };
            let early = if is_sender_late { &to } else { &from };
            faults.lag_next_commit(if is_journal_alone_late { "journal#" } else { late.clone().leak() });
            let body =
                json!({ "from_wallet_id": from, "to_wallet_id": to, "credits": 8, "idempotency_key": fresh_key() });
            world.post("/transfers", body).await.ok();
            world.assert_sound(&[early]).await;
            assert!(faults.tally().of(Fault::HalfSeen) > 0);
        }
    }
}

#[tokio::test]
async fn a_commit_that_has_not_reached_its_records_or_its_wallet_raises_no_alarm() {
    for is_wallet_late in [true, false] {
        let (world, faults) = Faults::world(0, 0).await;
        let prepaid = prepaid(&world).await;
        let postpaid = postpaid(&world).await;
        let lag = |records| faults.lag_next_commit(if is_wallet_late { "#wallet_" } else { records });
        let assert_sound_though_half_seen = async |wallet: &str| {
            let half_seen_before = faults.tally().of(Fault::HalfSeen);
            world.assert_sound(&[wallet]).await;
            assert!(faults.tally().of(Fault::HalfSeen) > half_seen_before);
        };

        lag("#invoices");
        let invoice = invoice(&world, 40).await;
        assert_sound_though_half_seen(&prepaid).await;
        lag("#payments");
        pay(&world, &invoice, 20).await;
        assert_sound_though_half_seen(&postpaid).await;
        lag("#invoices");
        void(&world, &invoice).await;
        assert_sound_though_half_seen(&prepaid).await;
        lag("#invoices");
        order(&world, &prepaid).await;
        assert_sound_though_half_seen(&prepaid).await;
        lag("grants");
        monthly_grant(&world, &prepaid, json!({})).await;
        assert_sound_though_half_seen(&prepaid).await;
    }
}

#[tokio::test]
async fn audits_that_race_with_writes_under_faults_raise_no_alarm() {
    for seed in 0..4 {
        let (world, faults) = Faults::world(seed, 10).await;
        faults.allow_abandoning(false);
        let busy = Busy::begin(&world).await;
        let audits = async {
            for _ in 0..4 {
                world.assert_sound(&[&busy.wallet, &busy.other]).await;
            }
        };
        let (successor, ()) = join(busy.carry_on(&world), audits).await;
        world.assert_sound(&[&busy.wallet, &busy.other, &successor]).await;
    }
}
