//! Every bound that a request can meet, each with its reason.

/// Credits are counted in billionths.
pub const CREDIT_PLACES: u32 = 9;
/// Credits stay below 10^15, so that 24 digits hold any balance exactly.
pub const CREDIT_WHOLE_DIGITS: u32 = 15;
/// A rate is never rounded, so one with more places is refused.
pub const RATE_PLACES: u32 = 12;
/// The largest balance at this rate is still inside a decimal's 28 digits.
pub const RATE_MAX: u64 = 1_000_000_000;
/// An amount of currency stays below 10^24, the value of the largest balance at the largest rate.
pub const MONEY_WHOLE_DIGITS: u32 = 24;

/// A request body, in bytes.
pub const BODY_BYTES: usize = 1024 * 1024;
/// Metadata is copied into the journal, where every kilobyte is billed.
pub const METADATA_KEYS: usize = 50;
/// The keys and values of one metadata map together.
pub const METADATA_BYTES: usize = 8 * 1024;
/// A description, in characters.
pub const DESCRIPTION_CHARS: usize = 1_000;
/// An id, key or name, in characters. Four bytes each still fit a DynamoDB key.
pub const NAME_CHARS: usize = 255;
/// A price unit's symbol, in characters.
pub const SYMBOL_CHARS: usize = 10;

/// A debit that draws on this many lots still fits one DynamoDB transaction. Held lots count.
pub const OPEN_LOTS: usize = 5_000;
/// This many lots travel with a wallet's balance and keep it under one write unit.
pub const LOTS_AT_HAND: usize = 8;
/// All of a wallet's open holds are read when one of them times out.
pub const OPEN_HOLDS: u32 = 10_000;
/// How long a hold lasts when the caller does not say.
pub const HOLD_SECONDS_DEFAULT: u32 = 900;
/// Held credit does not expire, so a hold must end.
pub const HOLD_SECONDS_MAX: u32 = 7 * 24 * 3600;
/// How long a failed automatic purchase blocks the next when no cooldown is set.
pub const FAILED_PURCHASE_SECONDS: u64 = 3600;

/// Items in one batch of debits or one page of a list.
pub const BATCH_ITEMS: usize = 1_000;
/// Prices that one request creates together.
pub const BULK_PRICES: usize = 100;
/// Tiers of one price. Four prices share an item.
pub const TIERS: usize = 100;
/// An invoice is one item.
pub const INVOICE_LINES: usize = 500;
/// Prepaid wallets that pay one invoice. A draft is accepted only if it has room to list them.
pub const INVOICE_WALLETS: usize = 100;
/// A wallet's grants that have a period to come. They are listed in one item, and read together.
pub const WALLET_GRANTS: usize = 5_000;
/// The journal entries that a forecast works through. Monthly periods reach 2,000 years in this many.
pub const FORECAST_ENTRIES: u64 = 50_000;
/// A plan's grants start on a wallet in one commit.
pub const PLAN_GRANTS: usize = 40;
/// How far back a grant may start. Daily periods over this time stay within a wallet's lots.
pub const GRANT_BACKDATE_DAYS: u32 = 3_653;

/// The limits of one wallet. Only tests have a reason to change them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    pub open_lots: usize,
    pub open_holds: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { open_lots: OPEN_LOTS, open_holds: OPEN_HOLDS }
    }
}
