//! Creating a wallet.

use rust_decimal::Decimal;
use schemars::{JsonSchema, Schema};
use scrip_ledger::amounts::{Credits, Rate};
use scrip_ledger::currency::Currency;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{NewWallet, WalletStatus, WalletType};
use scrip_store::wallets::Owner;
use serde::Deserialize;

use crate::call::{Call, Idempotent, Merged};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::views::wallet::WalletView;
use crate::wire::settings::WalletSettings;
use crate::wire::{self, Enum, Scalar, Text, Token, Wire, fingerprint, plain};

function!("create-wallet" {
    POST "/v1/wallets" Admin 200 create: "Create a wallet";
});

#[derive(Deserialize, JsonSchema)]
pub(crate) struct NewWalletInput {
    /// Any id of your own. It wins over `external_customer_id`.
    customer_id: Option<Text>,
    /// The customer is created if there is none.
    external_customer_id: Option<Text>,
    currency: Option<Wire<Currency>>,
    /// A unit's code. It gives the currency and `conversion_rate`.
    price_unit: Option<Text>,
    wallet_type: Option<Enum<WalletType>>,
    /// What one credit is worth. Absent or 0 is 1.
    conversion_rate: Option<Wire<RateOrZero>>,
    /// What one credit costs. It is `conversion_rate` by default.
    topup_conversion_rate: Option<Wire<Rate>>,
    initial_credits_to_load: Option<Wire<Credits>>,
    initial_credits_expiry_date_utc: Option<Wire<Instant>>,
    /// The same as a number, YYYYMMDD. The field above wins.
    initial_credits_to_load_expiry_date: Option<Wire<u32>>,
    #[schemars(extend("x-unlisted" = true))]
    wallet_status: Option<Enum<WalletStatus>>,
    idempotency_key: Option<Text>,
}

struct RateOrZero(Option<Rate>);

impl Scalar for RateOrZero {
    fn read(token: Token) -> Result<Self, String> {
        let text = token.text("a decimal number")?;
        if Decimal::read(Token::String(text.clone())).is_ok_and(|rate| rate.is_zero()) {
            return Ok(Self(None));
        }
        Rate::read(Token::String(text)).map(Some).map(Self)
    }

    fn schema(in_request: bool) -> Schema {
        Rate::schema(in_request)
    }
}

async fn create(
    call: Call,
    Merged(input, settings): Merged<NewWalletInput, WalletSettings>,
) -> Result<Idempotent<WalletView>> {
    if wire::word(input.wallet_status).is_some_and(|status| status != WalletStatus::Active) {
        return Err(ApiError::invalid("wallet_status", "must be active: create the wallet, and then update it"));
    }
    let owner =
        Text::given(input.customer_id).map(Owner::Id).or(Text::given(input.external_customer_id).map(Owner::External));
    let owner = owner.ok_or_else(|| ApiError::invalid("customer_id", "or external_customer_id is required"))?;
    let new = NewWallet {
        wallet_type: wire::word(input.wallet_type).unwrap_or_default(),
        currency: plain(input.currency),
        rate: plain(input.conversion_rate).and_then(|RateOrZero(rate)| rate),
        top_up_rate: plain(input.topup_conversion_rate),
        settings: settings.into_change()?,
        initial_credits: plain(input.initial_credits_to_load).unwrap_or_default(),
        initial_expiry: initial_expiry(
            plain(input.initial_credits_expiry_date_utc),
            plain(input.initial_credits_to_load_expiry_date),
        )?,
    };
    let unit = Text::given(input.price_unit);
    let key = call.key(input.idempotency_key)?;
    let retry = (key.as_deref(), fingerprint::wallet(&owner, unit.as_deref(), &new));
    let created = call.session.create_wallet(&owner, unit.as_deref(), &new, retry).await?;
    Idempotent::of(created, |wallet| Ok(WalletView::new(call.session.scope(), &wallet)))
}

fn initial_expiry(time: Option<Instant>, date: Option<u32>) -> Result<Option<(Instant, &'static str)>> {
    const DATE_FIELD: &str = "initial_credits_to_load_expiry_date";
    match (time, date) {
        (Some(time), _) => Ok(Some((time, "initial_credits_expiry_date_utc"))),
        (None, None | Some(0)) => Ok(None),
        (None, Some(date)) => match Instant::from_yyyymmdd(date.into()) {
            Ok(time) => Ok(Some((time, DATE_FIELD))),
            Err(_) => Err(ApiError::invalid(DATE_FIELD, "must be a valid date as YYYYMMDD, such as 20300131")),
        },
    }
}
