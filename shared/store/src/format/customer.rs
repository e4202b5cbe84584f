//! The stored forms of a customer and of the account that lists its open wallets.

use std::collections::BTreeMap;

use scrip_ledger::currency::Currency;
use scrip_ledger::customer::{Account, Customer, Detail, Slot};
use scrip_ledger::ids::{CustomerId, WalletId};
use scrip_ledger::record::{History, Metadata, Status};
use scrip_ledger::wallet::WalletType;

use super::storable::stored_struct;

stored_struct! {
    Customer => StoredCustomer {
        id: CustomerId as "id",
        external_id: String as "external_id",
        name: String as "name",
        details: BTreeMap<Detail, String> as "details",
        metadata: Metadata as "metadata",
        status: Status as "status",
        history: History as "history",
    };

    Account => StoredAccount {
        customer_id: String as "customer_id",
        wallets: BTreeMap<WalletId, Slot> as "wallets",
    };

    Slot => StoredSlot {
        currency: Currency as "currency",
        wallet_type: WalletType as "wallet_type",
        price_unit: Option<String> as "price_unit",
    };
}
