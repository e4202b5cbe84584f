//! Running the sweep, and seeing what is left for it.

use scrip_store::schema::DUE_INDEX;
use serde_json::Value;

use super::Round;
use crate::faults::{Written, without_faults};
use crate::model::MINUTE;
use crate::support::deadline;

impl Round {
    /// Under faults, a sweep that dies after each of its commits comes first.
    pub(super) async fn sweep(&mut self) {
        let has_other_work = self.due_items().await.iter().any(is_unfinished);
        self.faults.take_commits();
        if self.faults.are_on() {
            self.faults.abandon_after(Some(|_| true));
            self.caller.world.store().sweep(None, deadline()).await;
            self.faults.abandon_after(None);
        }
        let begun = self.take_written_wallets();
        self.faults.sweep_fully(&self.caller.world).await;
        let written = self.take_written_wallets();
        // With no other work, only a catch-up in steps writes one wallet twice.
        if !has_other_work {
            let has_repeat = (1..written.len()).any(|place| written[..place].contains(&written[place]));
            self.seen.note_if(has_repeat, "catch-up in several commits");
            self.seen.note_if(begun.iter().any(|it| written.contains(it)), "catch-up finished by a later sweep");
        }
    }

    /// The sweep leaves work alone for a minute after each step, and may itself die after any.
    pub(super) async fn let_the_sweep_finish(&mut self) {
        for _ in 0..20 {
            if !self.due_items().await.iter().any(is_unfinished) {
                return;
            }
            self.caller.set_time(self.caller.now() + MINUTE);
            self.sweep().await;
        }
        panic!("the sweep does not finish {:?}", self.due_items().await);
    }

    /// Writers that met on a wallet leave their queue in the due index for two minutes.
    pub(super) async fn let_the_sweep_remove_queues(&mut self) {
        self.caller.set_time(self.caller.now() + 2 * MINUTE);
        without_faults(&self.caller.world).sweep().await;
    }

    /// All that is in the due index, whenever it falls due.
    pub(super) async fn due_items(&self) -> Vec<Written> {
        let world = without_faults(&self.caller.world);
        let scan = world.store().client().scan().table_name("scrip").index_name(DUE_INDEX).send().await.unwrap();
        let keys: Vec<Value> = serde_dynamo::from_items(scan.items.unwrap()).unwrap();
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        keys.iter().map(|key| Written { pk: text(&key["pk"]), sk: text(&key["sk"]), is_due: true }).collect()
    }

    /// The wallets of the latest commits, once for each commit.
    fn take_written_wallets(&self) -> Vec<String> {
        let items = self.faults.take_commits().into_iter().flatten();
        items.filter(|item| item.sk == "state#0").map(|head| head.pk).collect()
    }
}

/// Whether the item stands for work that has begun and not ended: a note, or an invoice that is being finalised.
pub(super) fn is_unfinished(item: &Written) -> bool {
    item.is_due && (item.pk.ends_with("#unfinished") || item.pk.ends_with("#invoices"))
}
