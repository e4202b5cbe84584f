//! Invoices and payments. An invoice and the wallets that it touches change in one commit.

use futures_util::future::try_join_all;
use scrip_ledger::amounts::{Credits, Money};
use scrip_ledger::customer::Account;
use scrip_ledger::ids::{InvoiceId, PaymentId, WalletId};
use scrip_ledger::invoice::{Draft, Invoice, InvoiceStatus, NewInvoice, PaymentStatus};
use scrip_ledger::payment::{NewPayment, Payment};
use scrip_ledger::settlement;
use scrip_ledger::wallet::{Wallet, WalletType};

use crate::commit::Commit;
use crate::documents::{Document, Versioned};
use crate::format::Item;
use crate::format::document::Encoding;
use crate::format::draft::StoredDraft;
use crate::pipeline::KeyedRequest;
use crate::table::Range;
use crate::wallets::{Depth, Loaded};
use crate::{Answer, Result, Retry, Session};

impl Document for Invoice {
    type Id = InvoiceId;
    const KIND: &'static str = "invoices";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> InvoiceId {
        self.id
    }

    fn groups(&self) -> Vec<String> {
        vec![self.customer_id.clone()]
    }
}

impl Document for Payment {
    type Id = PaymentId;
    const KIND: &'static str = "payments";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> PaymentId {
        self.id
    }

    fn groups(&self) -> Vec<String> {
        vec![self.request.invoice.to_string()]
    }
}

/// The wallets that a change to an invoice needs.
#[derive(Clone, Copy)]
enum Needs {
    /// The customer's open ones of this type, in the invoice's currency.
    Open(WalletType),
    /// The one that its purchase is for.
    Buyer,
}

impl Session {
    pub async fn create_invoice(&self, new: &NewInvoice, is_draft: bool, retry: Retry<'_>) -> Result<Answer<Invoice>> {
        let id = self.new_id()?;
        let attempt = |depth| async move {
            let mut invoice = Versioned::new(Invoice::new(id, new.clone(), self.stamp())?);
            let mut wallets = Vec::new();
            if !is_draft {
                wallets = self.wallets_for(&invoice.value, Needs::Open(WalletType::Prepaid), depth).await?;
                invoice.value.finalize(&mut each(&mut wallets), self.stamp())?;
            }
            Ok((self.stage_invoice(None, &invoice, wallets)?, invoice.value))
        };
        self.write_keyed(retry, || Depth::as_needed(&attempt)).await
    }

    pub async fn finalize_invoice(&self, id: InvoiceId) -> Result<Invoice> {
        let finalize = |invoice: &mut Invoice, wallets: &mut [&mut Wallet]| {
            invoice.finalize(wallets, self.stamp()).map(|()| invoice.clone())
        };
        self.write(|| self.change_invoice(id, Needs::Open(WalletType::Prepaid), &finalize)).await
    }

    pub async fn report_payment(&self, id: InvoiceId, status: PaymentStatus, amount: Option<Money>) -> Result<Invoice> {
        let report = |invoice: &mut Invoice, buyer: &mut [&mut Wallet]| {
            invoice
                .report(status, amount, buyer.first_mut().map(|buyer| &mut **buyer), self.stamp())
                .map(|()| invoice.clone())
        };
        self.write(|| self.change_invoice(id, Needs::Buyer, &report)).await
    }

    pub async fn pay_invoice(&self, request: &NewPayment) -> Result<Answer<Payment>> {
        let id = self.new_id()?;
        let pay = |invoice: &mut Invoice, wallets: &mut [&mut Wallet]| invoice.pay(id, request, wallets, self.stamp());
        let keyed = KeyedRequest::new(request.key.as_deref(), request.fingerprint())?;
        self.write_once(&keyed, || async {
            let (mut commit, payment) =
                self.change_invoice(request.invoice, Needs::Open(WalletType::Postpaid), &pay).await?;
            self.save_item(&mut commit, &Versioned::new(payment.clone()))?;
            Ok((commit, payment))
        })
        .await
    }

    pub async fn void_invoice(&self, id: InvoiceId) -> Result<Invoice> {
        let attempt = |depth| async move {
            let mut invoice = self.load::<Invoice>(id).await?;
            let before = invoice.value.clone();
            let debits =
                try_join_all(before.charges.iter().map(|charge| self.known_transaction(charge.wallet, charge.debit)));
            let (debits, mut wallets) = tokio::try_join!(debits, self.load_all(before.wallets(), depth))?;
            invoice.value.void(&debits, &mut each(&mut wallets), self.stamp())?;
            Ok((self.stage_invoice(Some(&before), &invoice, wallets)?, invoice.value))
        };
        self.write(|| Depth::as_needed(&attempt)).await
    }

    /// The credits, and their amount, that finalising the customer's drafts in order would take from
    /// this wallet now. One round trip, which needs nothing but the wallet's id; one more, to the
    /// customer's prepaid wallets, where there are drafts.
    pub async fn claim_of_drafts(&self, id: WalletId) -> Result<(Credits, Money)> {
        let items = self.table.all(Range::prefixed(self.scope.accounts(id.customer_tag()), "")).await?;
        // An account's drafts follow it. A few other customers' accounts may share the partition.
        for own in items.chunk_by(|_, next| next.sk.contains('#')) {
            let Some((account, drafts)) = own.split_first().filter(|(first, _)| !first.sk.contains('#')) else {
                continue;
            };
            let drafts = drafts.iter().filter(|draft| draft.sk.starts_with(&account.sk));
            let account: Account = account.read()?;
            if let Some(slot) = account.wallets.get(&id).filter(|slot| slot.wallet_type == WalletType::Prepaid) {
                let mut drafts: Vec<Draft> =
                    drafts.map(|item| item.read::<StoredDraft>()?.read()).collect::<Result<_>>()?;
                drafts.retain(|draft| draft.currency == slot.currency);
                return self.rehearse(id, &account.matching(slot.currency, WalletType::Prepaid), &drafts).await;
            }
        }
        Ok(Default::default())
    }

    async fn rehearse(&self, id: WalletId, prepaid: &[WalletId], drafts: &[Draft]) -> Result<(Credits, Money)> {
        if drafts.is_empty() {
            return Ok(Default::default());
        }
        Depth::as_needed(|depth| async move {
            let mut wallets = try_join_all(prepaid.iter().map(|&id| self.load_now(id, depth))).await?;
            let mut charges = Vec::new();
            for draft in drafts {
                charges.extend(draft.clone().rehearse(&mut each(&mut wallets))?);
            }
            charges.retain(|charge| charge.wallet == id);
            Ok((Credits::sum(charges.iter().map(|charge| charge.credits))?, settlement::total(&charges)?))
        })
        .await
    }

    /// One attempt at a change to an invoice and its wallets.
    async fn change_invoice<T>(
        &self,
        id: InvoiceId,
        needs: Needs,
        change: &(impl Fn(&mut Invoice, &mut [&mut Wallet]) -> scrip_ledger::Result<T> + Sync),
    ) -> Result<(Commit, T)> {
        Depth::as_needed(|depth| async move {
            let mut invoice = self.load::<Invoice>(id).await?;
            let before = invoice.value.clone();
            let mut wallets = self.wallets_for(&before, needs, depth).await?;
            let value = change(&mut invoice.value, &mut each(&mut wallets))?;
            Ok((self.stage_invoice(Some(&before), &invoice, wallets)?, value))
        })
        .await
    }

    async fn wallets_for(&self, invoice: &Invoice, needs: Needs, depth: Depth) -> Result<Vec<Loaded>> {
        let ids = match needs {
            Needs::Open(wallet_type) => {
                self.load_account(&invoice.customer_id).await?.value.matching(invoice.currency, wallet_type)
            }
            Needs::Buyer => invoice.order.iter().map(|order| order.wallet).collect(),
        };
        self.load_all(ids, depth).await
    }

    async fn load_all(&self, ids: Vec<WalletId>, depth: Depth) -> Result<Vec<Loaded>> {
        try_join_all(ids.into_iter().map(|id| self.load_current(id, depth))).await
    }

    /// The commit for an invoice and its wallets. It is empty if the invoice has not changed.
    fn stage_invoice(
        &self,
        before: Option<&Invoice>,
        invoice: &Versioned<Invoice>,
        mut wallets: Vec<Loaded>,
    ) -> Result<Commit> {
        let (mut commit, after) = (Commit::default(), &invoice.value);
        if before == Some(after) {
            return Ok(commit);
        }
        self.save_item(&mut commit, invoice)?;
        self.stage_changed(&mut commit, &mut wallets)?;
        let key = self.scope.draft(&after.customer_id, after.id);
        if after.status == InvoiceStatus::Draft {
            commit.put(Item::new(key, 1, &StoredDraft::new(&Draft::of(after)?)?)?);
        } else if before.is_some_and(|before| before.status == InvoiceStatus::Draft) {
            commit.delete(key);
        }
        Ok(commit)
    }
}

fn each(wallets: &mut [Loaded]) -> Vec<&mut Wallet> {
    wallets.iter_mut().map(|loaded| &mut loaded.wallet).collect()
}
