//! Price units.

use scrip_ledger::ids::PriceUnitId;
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::record::Status;

use crate::documents::Document;
use crate::format::document::Encoding;
use crate::{Error, Result, Session};

impl Document for PriceUnit {
    type Id = PriceUnitId;
    const KIND: &'static str = "price-units";
    const UNIQUE_FIELD: &'static str = "code";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> PriceUnitId {
        self.id
    }

    fn unique(&self) -> Option<String> {
        (self.status == Status::Published).then(|| Self::fold_code(&self.code))
    }
}

impl Session {
    /// The published unit with this code in any letter case. Two round trips.
    pub async fn price_unit(&self, code: &str) -> Result<PriceUnit> {
        let found = self.load_unique(&PriceUnit::fold_code(code)).await?.map(|stored| stored.value);
        found.ok_or_else(|| Error::NotFound { noun: "price_unit", id: code.to_owned() })
    }
}
