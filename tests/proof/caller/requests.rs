//! The request for each command.

use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::{Caller, bodies, date, text};
use crate::model::{BatchItem, Command, Line, Payment, SECOND, Size};
use crate::support::with;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: &'static str,
    /// What follows `/v1`.
    pub path: String,
    pub body: Value,
}

impl Caller {
    pub async fn request(&mut self, command: &Command) -> Request {
        match *command {
            Command::Open { profile, settings, credits } => {
                let initial = json!({
                    "initial_credits_to_load": credits.map(|(credits, _)| text(credits)),
                    "initial_credits_expiry_date_utc": date(credits.and_then(|(_, expiry)| expiry)),
                });
                self.keyed("/wallets", with(with(bodies::profile(profile), bodies::settings(settings)), initial))
            }
            Command::Update { wallet, status, settings } => {
                let status = json!({ "wallet_status": status.map(|status| status.word()) });
                unkeyed("PUT", self.path(wallet, ""), with(settings.map_or(json!({}), bodies::settings), status))
            }
            Command::Terminate { wallet } => self.keyed(self.path(wallet, "/terminate"), json!({})),
            Command::Modify { wallet } => {
                self.keyed(self.path(wallet, "/modify"), json!({ "modification_type": "prepaid_to_postpaid" }))
            }
            Command::TopUp { wallet, top_up } => self.keyed(self.path(wallet, "/top-up"), bodies::top_up(top_up)),
            Command::ReportPurchase { wallet, purchase, payment } => {
                if purchase >= self.wallets[wallet].purchases.len() {
                    self.look_up_purchases(wallet).await;
                }
                report(&self.wallets[wallet].purchases[purchase], payment)
            }
            Command::Debit { wallet, size } => self.keyed(self.path(wallet, "/debit"), bodies::size(size, "credits")),
            Command::Batch { ref items } => {
                let items: Value = items.iter().map(|item| self.batch_item(item)).collect();
                unkeyed("POST", "/debits", json!({ "items": items }))
            }
            Command::Hold { wallet, size, life } => {
                let body = with(bodies::size(size, "credits"), json!({ "ttl_seconds": life / SECOND }));
                self.keyed(self.path(wallet, "/holds"), body)
            }
            Command::Capture { wallet, hold, size } => {
                unkeyed("POST", self.hold_path(wallet, hold, "capture"), optional_size(size))
            }
            Command::Release { wallet, hold } => unkeyed("POST", self.hold_path(wallet, hold, "release"), json!({})),
            Command::Refund { wallet, debit, size } => {
                let path = self.path(wallet, &format!("/transactions/{}/refund", self.wallets[wallet].debits[&debit]));
                self.keyed(path, optional_size(size))
            }
            Command::Transfer { from, to, size } => {
                let wallets = json!({ "from_wallet_id": self.wallets[from].id, "to_wallet_id": self.wallets[to].id });
                self.keyed("/transfers", with(wallets, bodies::size(size, "credits")))
            }
            Command::StartGrant { wallet, allowance, start, end } => {
                let id = &self.wallets[wallet].id;
                let schedule = json!({ "wallet_id": id, "start_date": date(start), "end_date": date(end) });
                self.keyed("/creditgrants", with(bodies::allowance(allowance), schedule))
            }
            Command::MoveGrantEnd { wallet, grant, end } => {
                unkeyed("PUT", self.grant_path(wallet, grant), json!({ "end_date": date(end) }))
            }
            Command::StopGrant { wallet, grant, at } => {
                unkeyed("DELETE", self.grant_path(wallet, grant), json!({ "effective_date": date(at) }))
            }
            Command::StartPlan { wallet, plan, start } => {
                let body = json!({ "plan_id": self.plans[plan], "start_date": date(start) });
                self.keyed(self.path(wallet, "/plans"), body)
            }
            Command::StopPlan { wallet, plan } => {
                unkeyed("DELETE", self.path(wallet, &format!("/plans/{}", self.plans[plan])), Value::Null)
            }
            Command::Invoice { customer, ref lines, is_draft, paid } => {
                self.new_invoice(customer, lines, is_draft, paid)
            }
            Command::Finalize { invoice } => {
                unkeyed("POST", format!("/invoices/{}/finalize", self.invoices[invoice]), json!({}))
            }
            Command::Pay { invoice, amount, wallet } => {
                let wallet = wallet.map(|wallet| &self.wallets[wallet].id);
                self.payment(invoice, amount, json!({ "payment_method_type": "CREDITS", "payment_method_id": wallet }))
            }
            Command::PayOffline { invoice, amount } => {
                self.payment(invoice, amount, json!({ "payment_method_type": "OFFLINE" }))
            }
            Command::ReportPaid { invoice, total, is_pending } => {
                let request =
                    report(&self.invoices[invoice], if is_pending { Payment::Pending } else { Payment::Paid });
                Request { body: with(request.body, json!({ "amount": total.map(text) })), ..request }
            }
            Command::Void { invoice } => report(&self.invoices[invoice], Payment::Void),
            Command::PassTime { .. } => panic!("moving the clock takes no request"),
        }
    }

    pub fn grant_path(&self, wallet: usize, grant: usize) -> String {
        format!("/creditgrants/{}", self.wallets[wallet].grants[grant])
    }

    fn hold_path(&self, wallet: usize, hold: usize, action: &str) -> String {
        self.path(wallet, &format!("/holds/{}/{action}", self.wallets[wallet].holds[hold]))
    }

    fn keyed(&self, path: impl Into<String>, body: Value) -> Request {
        Request { method: "POST", path: path.into(), body: with(body, json!({ "idempotency_key": self.key() })) }
    }

    fn batch_item(&self, item: &BatchItem) -> Value {
        json!({
            "wallet_id": self.wallets[item.wallet].id,
            "credits": text(item.credits),
            "idempotency_key": format!("{}-{}", self.key(), item.number),
        })
    }

    fn payment(&self, invoice: usize, amount: Decimal, method: Value) -> Request {
        let body = json!({
            "destination_type": "INVOICE",
            "destination_id": self.invoices[invoice],
            "amount": text(amount),
            "currency": "usd",
        });
        self.keyed("/payments", with(body, method))
    }

    fn new_invoice(&self, customer: usize, lines: &[Line], is_draft: bool, paid: Decimal) -> Request {
        let line = |line: &Line| json!({ "amount": text(line.amount), "price_type": line.price_type });
        let body = json!({
            "customer_id": customer.to_string(),
            "currency": "usd",
            "invoice_status": is_draft.then_some("DRAFT"),
            "amount_paid": text(paid),
            "line_items": lines.iter().map(line).collect::<Value>(),
        });
        self.keyed("/invoices", body)
    }
}

fn optional_size(size: Option<Size>) -> Value {
    size.map_or(json!({}), |size| bodies::size(size, "credits"))
}

fn unkeyed(method: &'static str, path: impl Into<String>, body: Value) -> Request {
    Request { method, path: path.into(), body }
}

fn report(invoice: &str, payment: Payment) -> Request {
    let status = match payment {
        Payment::Void => return unkeyed("POST", format!("/invoices/{invoice}/void"), json!({})),
        Payment::Pending => "PENDING",
        Payment::Failed => "FAILED",
        Payment::Paid => "SUCCEEDED",
    };
    unkeyed("PUT", format!("/invoices/{invoice}/payment"), json!({ "payment_status": status }))
}
