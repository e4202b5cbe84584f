//! Reading, listing, changing and closing wallets.

use std::collections::BTreeMap;

use futures_util::{StreamExt, TryStreamExt, stream};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use scrip_ledger::customer::Customer;
use scrip_ledger::ids::WalletId;
use scrip_ledger::wallet::{WalletStatus, WalletType};
use scrip_ledger::words;
use scrip_store::wallets::Listing;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::call::{Call, Fields, Idempotent, Input, KeyInput, Merged, Nothing};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::{Expand, Field, List, Listed, Operator, Query, Shorthand};
use crate::reader::{Shape, Update};
use crate::routes::create_wallet::NewWalletInput;
use crate::views::text;
use crate::views::wallet::{BREAKDOWN, BalanceView, WalletView};
use crate::wire::settings::WalletSettings;
use crate::wire::{self, Enum, Text, Wire};

function!("wallets" {
    GET "/v1/wallets" Read 200 list: "List wallets";
    POST "/v1/wallets/search" Read 200 list: "Search wallets";
    GET "/v1/wallets/{id}" Read 200 get: "Get a wallet";
    PUT "/v1/wallets/{id}" Admin 200 update: "Update, freeze or unfreeze a wallet";
    PATCH "/v1/wallets/{id}" Admin 200 update: "Update a wallet (other spelling)";
    POST "/v1/wallets/{id}/terminate" Admin 200 terminate: "Terminate a wallet";
    POST "/v1/wallets/{id}/modify" Admin 200 modify: "Turn a prepaid wallet into a postpaid one";
    GET "/v1/customers/{id}/wallets" Read 200 of_customer: "Get a customer's open wallets";
    GET "/v1/customers/wallets" Read 200 balances_of_customer: "Get a customer's balances";
});

/// Wallets that are read at the same time.
const CONCURRENCY: usize = 16;

impl Listed for Listing {
    type Position = WalletId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(Some(row.id))),
        Field::text("customer_id", |row| Some(row.customer_id.clone())),
        Field::text("name", |row| Some(row.name.clone())),
        Field::currency("currency", |row| text(Some(row.currency))),
        Field::word::<WalletType>("wallet_type", |row| text(Some(row.wallet_type))),
        Field::word::<WalletStatus>("wallet_status", |row| text(Some(row.status))),
        Field::flag("alert_enabled", |row| row.alert_enabled),
        Field::time("created_at", |row| Some(row.created_at)),
    ];
    const SHORTHANDS: &'static [Shorthand] =
        &[Shorthand("wallet_ids", "id", Operator::In), Shorthand("status", "wallet_status", Operator::Eq)];
    const EXPANSIONS: &'static [&'static str] = &[BREAKDOWN];

    fn position(&self) -> WalletId {
        self.id
    }
}

async fn list(call: Call, mut query: Query<Listing>) -> Result<List<WalletView>> {
    let session = &call.session;
    let in_detail = query.expand.has(BREAKDOWN);
    let customer_id = query.take_customer(session).await?.map(|(_, found)| found);
    let page = query.documents_in(session, customer_id).await?;
    let ids = page.rows.iter().map(|row| row.id).collect();
    page.reply(read_each(ids, |id| WalletView::read(session, id, in_detail)).await?)
}

async fn get(call: Call, _: Nothing) -> Result<WalletView> {
    WalletView::read(&call.session, call.id()?, true).await
}

#[derive(Deserialize, JsonSchema)]
struct StatusInput {
    /// `frozen` or `active`.
    wallet_status: Option<Enum<WalletStatus>>,
}

async fn update(call: Call, update: Update<Merged<WalletSettings, StatusInput>, NewWalletInput>) -> Result<WalletView> {
    let current = WalletView::read(&call.session, call.id()?, true);
    let Merged(settings, status) = update.read(&call, current).await?;
    let wallet =
        call.session.update_wallet(call.id()?, &settings.into_change()?, wire::word(status.wallet_status)).await?;
    Ok(WalletView::new(call.session.scope(), &wallet))
}

/// Flexprice replies with a message, which its SDKs read as a wallet. This is both.
#[derive(Serialize, JsonSchema)]
struct Terminated {
    message: &'static str,
    #[serde(flatten)]
    wallet: WalletView,
}

async fn terminate(call: Call, input: KeyInput) -> Result<Idempotent<Terminated>> {
    let closed = call.session.terminate_wallet(call.id()?, call.key(input.idempotency_key)?.as_deref()).await?;
    let message = "wallet terminated successfully";
    Idempotent::of(closed, |wallet| Ok(Terminated { message, wallet: WalletView::new(call.session.scope(), &wallet) }))
}

words! {
    enum Modification {
        PrepaidToPostpaid = "prepaid_to_postpaid",
    }
}

#[derive(Deserialize, JsonSchema)]
struct ModifyInput {
    modification_type: Enum<Modification>,
}

#[derive(Serialize, JsonSchema)]
struct Modified {
    original_wallet: WalletView,
    new_wallet: WalletView,
}

async fn modify(call: Call, Merged(input, key): Merged<ModifyInput, KeyInput>) -> Result<Idempotent<Modified>> {
    let Enum(Modification::PrepaidToPostpaid) = input.modification_type;
    let scope = call.session.scope();
    let converted = call.session.convert_to_postpaid(call.id()?, call.key(key.idempotency_key)?.as_deref()).await?;
    Idempotent::of(converted, |(original, new)| {
        Ok(Modified { original_wallet: WalletView::new(scope, &original), new_wallet: WalletView::new(scope, &new) })
    })
}

#[derive(Deserialize, JsonSchema)]
struct Expansion {
    /// `credits_available_breakdown` adds the credit by priority and by expiry.
    expand: Option<Text>,
}

impl Expansion {
    fn in_detail(self) -> Result<bool> {
        Ok(Expand::read(self.expand, &[BREAKDOWN])?.has(BREAKDOWN))
    }
}

async fn of_customer(call: Call, Unfiltered(expansion): Unfiltered<Expansion>) -> Result<Vec<WalletView>> {
    let session = &call.session;
    let in_detail = expansion.in_detail()?;
    let ids =
        session.find_account(call.parameter(0)).await?.into_iter().flat_map(|account| account.wallets.into_keys());
    read_each(ids.collect(), |id| WalletView::read(session, id, in_detail)).await
}

#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-no-effect" = ["from_cache", "-"]))]
struct CustomerQuery {
    /// The customer's id. Give this or `lookup_key`.
    id: Option<Text>,
    /// The customer's external id.
    lookup_key: Option<Text>,
    include_real_time_balance: Option<Wire<bool>>,
}

async fn balances_of_customer(
    call: Call,
    Unfiltered(Merged(query, expansion)): Unfiltered<Merged<CustomerQuery, Expansion>>,
) -> Result<Vec<BalanceView>> {
    let session = &call.session;
    let in_detail = expansion.in_detail()?;
    let is_real_time = wire::plain(query.include_real_time_balance).unwrap_or(false);
    let customer_id = match (Text::given(query.id), Text::given(query.lookup_key)) {
        (Some(id), None) => id,
        (None, Some(external_id)) => session.get_unique::<Customer>(&external_id).await?.id.to_string(),
        _ => return Err(ApiError::invalid("id", "or lookup_key is required, and not both")),
    };
    let Some(account) = session.find_account(&customer_id).await? else {
        return Ok(session.customer(wire::id(&customer_id)?).await.map(|_| Vec::new())?);
    };
    read_each(account.wallets.into_keys().collect(), |id| BalanceView::read(session, id, in_detail, is_real_time)).await
}

/// A customer's wallets come unfiltered, so a parameter that might be taken for a filter is refused.
struct Unfiltered<T>(T);

impl<T: Fields> Input for Unfiltered<T> {
    fn read(call: &mut Call) -> Result<Self> {
        let json = call.fields::<Self>()?;
        let shape = Shape::of::<Self>(Self::schema);
        let parameters: BTreeMap<String, IgnoredAny> = wire::parse(&json)?;
        if let Some(name) = parameters.keys().find(|name| !shape.has_field(name)) {
            return Err(ApiError::invalid(wire::excerpt(name), "is not supported here; GET /v1/wallets takes filters"));
        }
        T::parse(&json).map(Self)
    }

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        let mut schema = <T as Fields>::schema(generator);
        schema.insert("additionalProperties".to_owned(), false.into());
        schema
    }
}

async fn read_each<V, Read>(ids: Vec<WalletId>, read: impl Fn(WalletId) -> Read + Send) -> Result<Vec<V>>
where
    Read: Future<Output = Result<V>> + Send,
    V: Send,
{
    stream::iter(ids).map(read).buffered(CONCURRENCY).boxed().try_collect().await
}
