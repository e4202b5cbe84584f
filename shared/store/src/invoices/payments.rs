//! Paying an invoice out of postpaid wallets, and recording what has been paid elsewhere.

use scrip_ledger::amounts::Money;
use scrip_ledger::ids::{InvoiceId, PaymentId};
use scrip_ledger::invoice::{Invoice, PaymentReport, PaymentStatus};
use scrip_ledger::payment::{NewPayment, Payment, PaymentMethod};
use scrip_ledger::wallet::{Wallet, WalletType};

use super::{InvoiceChange, begin_change};
use crate::attempt::Attempt;
use crate::commit::Commit;
use crate::documents::{Document, Versioned};
use crate::format::document::Encoding;
use crate::pipeline::KeyedRequest;
use crate::{Answer, Error, Result, Session};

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

impl Session {
    pub async fn report_payment(&self, id: InvoiceId, status: PaymentStatus, amount: Option<Money>) -> Result<Invoice> {
        self.take_report(id, &PaymentReport::new(status, amount)).await
    }

    pub async fn take_report(&self, id: InvoiceId, report: &PaymentReport) -> Result<Invoice> {
        self.write(|attempt| async move {
            let mut change = self.begin_receiving(id, attempt).await?;
            let (invoice, mut prepaid, buyer) = change.parts_for_receiving();
            invoice.take_report(report, &mut prepaid, buyer, self.stamp())?;
            self.stage_change(change)
        })
        .await
    }

    pub async fn pay_invoice(&self, request: &NewPayment) -> Result<Answer<Payment>> {
        self.pay_invoice_by(request, PaymentMethod::Credits(None)).await
    }

    pub async fn pay_invoice_by(&self, request: &NewPayment, method: PaymentMethod) -> Result<Answer<Payment>> {
        let id = self.new_id()?;
        let keyed = KeyedRequest::new(request.key.as_deref(), method.fingerprint(request))?;
        let answer = self.write_once(&keyed, |attempt| self.try_pay(id, request, method, attempt)).await?;
        if method.describes(&answer.value) { Ok(answer) } else { Err(Error::KeyReused) }
    }

    async fn try_pay(
        &self,
        id: PaymentId,
        request: &NewPayment,
        method: PaymentMethod,
        attempt: Attempt,
    ) -> Result<(Commit, Payment)> {
        let (change, payment) = if let PaymentMethod::Credits(named) = method {
            let mut change = begin_change(self.load(request.invoice).await?);
            self.add_open_wallets(&mut change, WalletType::Postpaid, attempt).await?;
            let (invoice, mut postpaid) = change.parts();
            let payment = match named {
                Some(named) => invoice.pay_from(id, request, named, &mut postpaid, self.stamp())?,
                None => invoice.pay(id, request, &mut postpaid, self.stamp())?,
            };
            self.require_room_to_finish(invoice)?;
            (change, payment)
        } else {
            let mut change = self.begin_receiving(request.invoice, attempt).await?;
            let (invoice, mut prepaid, buyer) = change.parts_for_receiving();
            let payment = invoice.pay_offline(id, request, &mut prepaid, buyer, self.stamp())?;
            (change, payment)
        };
        let (mut commit, _) = self.stage_change(change)?;
        self.save_item(&mut commit, &Versioned::new(payment.clone()))?;
        Ok((commit, payment))
    }

    /// The invoice, with the wallet that it buys credit for, or with those that would pay it as a draft.
    async fn begin_receiving(&self, id: InvoiceId, attempt: Attempt) -> Result<InvoiceChange> {
        let mut change = begin_change(self.load_invoice(id).await?);
        match &change.invoice.value.order {
            Some(order) => {
                let buyer = order.wallet;
                self.add_wallets(&mut change, vec![buyer], attempt).await?;
            }
            None => self.add_payers_of_draft(&mut change, attempt).await?,
        }
        Ok(change)
    }
}

impl InvoiceChange {
    /// The invoice, the wallets that would pay it as a draft, and its buyer.
    fn parts_for_receiving(&mut self) -> (&mut Invoice, Vec<&mut Wallet>, Option<&mut Wallet>) {
        let (invoice, mut wallets) = self.parts();
        let buyer = if invoice.order.is_some() { wallets.pop() } else { None };
        (invoice, wallets, buyer)
    }
}
