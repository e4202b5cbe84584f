//! The stored form of a price unit.

use scrip_ledger::amounts::Rate;
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::PriceUnitId;
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::record::{History, Metadata, Status};

use super::storable::stored_struct;

stored_struct! {
    PriceUnit => StoredPriceUnit {
        id: PriceUnitId as "id",
        name: String as "name",
        code: String as "code",
        symbol: String as "symbol",
        base_currency: Currency as "base_currency",
        rate: Rate as "rate",
        metadata: Metadata as "metadata",
        status: Status as "status",
        history: History as "history",
    };
}
