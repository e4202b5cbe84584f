//! Getting, listing and searching transactions.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::{StreamExt, TryStreamExt, future};
use scrip_ledger::customer::Customer;
use scrip_ledger::ids::WalletId;
use scrip_ledger::record::{Metadata, Status};
use scrip_ledger::transaction::{Direction, Reason, ReferenceType, TransactionStatus};
use scrip_store::documents::Span;
use scrip_store::wallets::{Listing, Position, Posting, TransactionList};
use scrip_store::{Order, Session};

use crate::call::{Call, Nothing};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::{Field, List, Listed, Operator, Query, Shorthand};
use crate::views::customer::CustomerView;
use crate::views::text;
use crate::views::transaction::TransactionView;
use crate::views::wallet::WalletView;
use crate::wire;

function!("transactions" {
    GET "/v1/wallets/{id}/transactions" Read 200 of_wallet: "List a wallet's transactions";
    GET "/v1/wallets/{id}/transactions/{transaction_id}" Read 200 get: "Get a transaction";
    POST "/v1/wallets/transactions/search" Read 200 search: "Search transactions";
});

/// There is no index across wallets, since every debit would pay for it. A search that names no
/// wallet reads each one's journal, and so is bounded.
const SEARCH_WALLETS: usize = 1_000;
/// It costs a further read for each wallet, so a list has it only on request.
const REFUNDABLE: &str = "refundable_credits";

impl Listed for Posting {
    type Position = Position;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(row.entry.subject().map(|it| it.id))),
        Field::text("wallet_id", |row| text(Some(row.wallet.id))),
        Field::text("customer_id", |row| Some(row.wallet.profile.customer_id.clone())),
        Field::currency("currency", |row| text(Some(row.wallet.profile.currency))),
        Field::word::<Status>("status", |_| text(Some(Status::Published))),
        Field::word::<Direction>("type", |row| text(row.entry.subject().map(|it| it.reason.direction()))),
        Field::word::<TransactionStatus>("transaction_status", |row| text(Some(row.status))),
        Field::word::<Reason>("transaction_reason", |row| text(row.entry.subject().map(|it| it.reason))),
        Field::word::<ReferenceType>("reference_type", |row| text(row.entry.subject().map(|it| it.reference().kind))),
        Field::text("reference_id", |row| row.entry.subject().map(|it| it.reference().id)),
        Field::text("parent_transaction_id", |row| text(row.entry.subject()?.parent)),
        Field::text("idempotency_key", |row| row.entry.subject()?.note.key.clone()),
        Field::text("description", |row| row.entry.subject().map(|it| it.note.description.clone())),
        Field::text("created_by", |row| text(row.entry.by)),
        Field::number("sequence", |row| row.entry.transaction().map(|_| row.entry.sequence.into())),
        Field::number("amount", |row| row.entry.subject().map(|it| it.amount.decimal())),
        Field::number("credit_amount", |row| row.entry.subject().map(|it| it.credits.decimal())),
        Field::number("credit_balance_before", |row| row.entry.balance_before().ok().map(|it| it.decimal())),
        Field::number("credit_balance_after", |row| Some(row.entry.balance.decimal())),
        Field::number("credits_available", |row| Some(row.remaining.decimal())),
        Field::number("priority", |row| row.entry.subject()?.terms.priority.map(Into::into)),
        Field::time("expiry_date", |row| row.entry.subject()?.terms.expiry),
        Field::time("created_at", |row| Some(row.entry.at)),
        Field::time("updated_at", |row| Some(row.entry.at)),
    ];
    const SHORTHANDS: &'static [Shorthand] = &[
        Shorthand("id", "wallet_id", Operator::Eq),
        Shorthand("expiry_date_before", "expiry_date", Operator::Lte),
        Shorthand("expiry_date_after", "expiry_date", Operator::Gte),
        Shorthand("credits_available_gt", "credits_available", Operator::Gt),
    ];
    const EXPANSIONS: &'static [&'static str] = &["wallet", "customer", "created_by_user", REFUNDABLE];
    const REPLIES_WITH_NEXT_OFFSET: bool = true;

    fn position(&self) -> Position {
        Self::position(self)
    }

    fn metadata(&self) -> Option<&Metadata> {
        self.entry.subject().map(|transaction| &transaction.note.metadata)
    }
}

async fn of_wallet(call: Call, query: Query<Posting>) -> Result<List<TransactionView>> {
    page(&call.session, &[call.id()?], &query).await
}

async fn get(call: Call, _: Nothing) -> Result<TransactionView> {
    let session = &call.session;
    let posting = session.posting(call.id()?, call.inner_id()?).await?;
    let refunded = session.refunded(std::slice::from_ref(&posting)).await?;
    let mut view = TransactionView::new(session.scope(), &posting)?;
    view.fill_refundable(&posting, &refunded)?;
    Ok(view)
}

async fn search(call: Call, mut query: Query<Posting>) -> Result<List<TransactionView>> {
    let wallets = wallets_to_search(&call.session, &mut query).await?;
    page(&call.session, &wallets, &query).await
}

async fn wallets_to_search(session: &Session, query: &mut Query<Posting>) -> Result<Vec<WalletId>> {
    if let Some(ids) = query.take_values("wallet_id") {
        let known =
            session.get_many::<Listing>(ids.iter().filter_map(|id| id.parse().ok()).collect::<Vec<_>>()).await?;
        return Ok(known.iter().map(|listing| listing.id).collect());
    }
    let listings = match query.take_customer(session).await? {
        Some((_, customer_id)) => session.list_group::<Listing>(&customer_id, Span::ALL),
        None => session.list::<Listing>(Span::ALL),
    };
    let ids: Vec<WalletId> = listings.map_ok(|listing| listing.id).take(SEARCH_WALLETS + 1).try_collect().await?;
    if ids.len() > SEARCH_WALLETS {
        let cause = format!("(a wallet's) or customer_id is required where there are over {SEARCH_WALLETS} wallets");
        return Err(ApiError::invalid("id", cause));
    }
    Ok(ids)
}

async fn page(session: &Session, wallets: &[WalletId], query: &Query<Posting>) -> Result<List<TransactionView>> {
    let span = query.span(true)?;
    let (earliest, latest) = query.window();
    let from = if span.order == Order::Ascending { earliest } else { latest };
    let TransactionList { total, rows } = session.history(wallets, span, from).await?;
    let is_past_window = move |row: &Posting| match span.order {
        Order::Ascending => latest.is_some_and(|latest| row.entry.at > latest),
        Order::Descending => earliest.is_some_and(|earliest| row.entry.at < earliest),
    };
    let rows = rows.try_take_while(move |row| future::ready(Ok(!is_past_window(row)))).boxed();
    let page = query.page(session, rows, Some(total)).await?;

    let mut customers = BTreeMap::new();
    if query.expand.has("customer") {
        let ids: BTreeSet<_> =
            page.rows.iter().filter_map(|row| wire::id(&row.wallet.profile.customer_id).ok()).collect();
        customers
            .extend(session.get_many::<Customer>(ids).await?.into_iter().map(|found| (found.id.to_string(), found)));
    }
    let refunded = if query.expand.has(REFUNDABLE) { Some(session.refunded(&page.rows).await?) } else { None };
    let scope = session.scope();
    page.show(|row| {
        let mut view = TransactionView::new(scope, row)?;
        if let Some(refunded) = &refunded {
            view.fill_refundable(row, refunded)?;
        }
        view.wallet = query.expand.has("wallet").then(|| WalletView::new(scope, &row.wallet).into());
        view.customer =
            customers.get(&row.wallet.profile.customer_id).map(|found| CustomerView::new(scope, found).into());
        Ok(view)
    })
}
