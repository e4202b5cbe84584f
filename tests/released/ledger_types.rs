//! The ledger's structs and enums that a program can build or match in full.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use scrip_ledger::alerts::{AlertSettings, AlertState, Condition, Level};
use scrip_ledger::amounts::{Credits, Money, Quantity, Rate, Size};
use scrip_ledger::audit::{Finding, Outstanding, Subject};
use scrip_ledger::auto_top_up::{AutoTopUp, AutoTopUpChange, Cooldown, CooldownUnit, Refills};
use scrip_ledger::currency::Currency;
use scrip_ledger::customer::{Account, Customer, CustomerChange, Detail, Slot};
use scrip_ledger::digest::Hash;
use scrip_ledger::grant::{Allowance, Cadence, DurationUnit, Expiration, Grant, GrantScope, Period, Schedule};
use scrip_ledger::ids::{
    CustomerId, GrantId, HoldId, InvoiceId, KeyId, PaymentId, Place, PlanId, PriceId, PriceUnitId, TransactionId,
    WalletId,
};
use scrip_ledger::invoice::{
    Invoice, InvoiceStatus, InvoiceType, Line, LineParticulars, NewInvoice, NewLine, Order, Particulars, PaymentStatus,
    Stated,
};
use scrip_ledger::journal::{Entry, Fact, Stage};
use scrip_ledger::lots::{Beyond, ByKind, Kind, Lot, Lots, Origin, Terms};
use scrip_ledger::number::NumberError;
use scrip_ledger::payment::{NewPayment, Payment};
use scrip_ledger::plan::{Plan, PlanChange};
use scrip_ledger::price::{
    Billing, BillingPeriod, Denomination, EntityType, InUnit, InvoiceCadence, Labelling, NewPrice, Price, PriceChange,
    PriceType, Quote, UnitAmounts,
};
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::record::{History, Metadata, Stamp, Status};
use scrip_ledger::settlement::{Charge, Due, Purpose};
use scrip_ledger::tariff::{BillingModel, Cost, Package, Round, Tariff, TariffParts, Tier, TierCost, TierMode};
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::{Direction, Note, Reason, Reference, ReferenceType, Transaction, TransactionStatus};
use scrip_ledger::wallet::{
    Balances, Bonus, Capture, Config, ConfigChange, Debit, Ending, Hold, HoldStatus, Holds, NewWallet, OpenHold,
    PlaceHold, PriceTypes, Profile, Progress, Purchase, Refund, State, TopUp, Transfer, WalletChange, WalletStatus,
    WalletType,
};
use scrip_ledger::{Error, Refusal, Unread};

struct_literals! {
    Level { threshold: Credits, condition: Condition }
    AlertSettings { enabled: bool, critical: Option<Level>, warning: Option<Level>, info: Option<Level> }
    Finding { entry: Option<u64>, problem: String }
    Outstanding { by_kind: ByKind, held: Credits, overdraft: Credits, pending: Credits }
    Cooldown { value: u32, unit: CooldownUnit }
    AutoTopUp { enabled: bool, threshold: Credits, amount: Credits, invoicing: bool, cooldown: Option<Cooldown> }
    AutoTopUpChange {
        enabled: Option<bool>, threshold: Option<Credits>, amount: Option<Credits>, invoicing: Option<bool>,
        cooldown: Option<Cooldown>,
    }
    Refills { last_at: Option<Instant>, failed_at: Option<Instant>, pending: Option<TransactionId> }
    Customer {
        id: CustomerId, external_id: String, name: String, details: BTreeMap<Detail, String>, metadata: Metadata,
        status: Status, history: History,
    }
    CustomerChange {
        external_id: Option<String>, name: Option<String>, details: BTreeMap<Detail, String>,
        metadata: Option<Metadata>,
    }
    Account { customer_id: String, wallets: BTreeMap<WalletId, Slot> }
    Slot { currency: Currency, wallet_type: WalletType, price_unit: Option<String> }
    Allowance {
        credits: Credits, cadence: Cadence, period: Option<Period>, period_count: u32, expiration: Expiration,
        duration: Option<u32>, duration_unit: Option<DurationUnit>, priority: Option<u32>,
        rates: (Option<Rate>, Option<Rate>),
    }
    Schedule { wallet: WalletId, start: Instant, end: Option<Instant>, stopped: Option<Instant>, applied: u32 }
    Grant {
        id: GrantId, name: String, scope: GrantScope, plan: Option<PlanId>, subscription_id: Option<String>,
        allowance: Allowance, schedule: Option<Schedule>, metadata: Metadata, status: Status, history: History,
    }
    Place { millis: u64, number: u64 }
    NewInvoice {
        customer_id: String, currency: Currency, number: Option<String>, lines: Vec<NewLine>, stated: Vec<Stated>,
        about: Particulars,
    }
    NewLine {
        price: Option<Price>, quantity: Option<Quantity>, amount: Option<Money>, price_type: Option<PriceType>,
        about: LineParticulars,
    }
    Particulars {
        invoice_type: InvoiceType, billing_reason: Option<String>, billing_period: Option<String>,
        subscription_id: Option<String>, pdf_url: Option<String>, issue_date: Option<Instant>,
        due_date: Option<Instant>, period: (Option<Instant>, Option<Instant>), note: Note,
    }
    LineParticulars {
        display_name: Option<String>, meter_id: Option<String>, entity: (Option<String>, Option<String>),
        period: (Option<Instant>, Option<Instant>), metadata: Metadata,
    }
    Line {
        price_type: PriceType, price: Option<PriceId>, quantity: Quantity, amount: Money,
        in_unit: Option<(PriceUnitId, String, Money)>, prepaid: Money, owed: Money, about: LineParticulars,
    }
    Order { wallet: WalletId, purchase: Purchase, status: TransactionStatus, completed_at: Option<Instant> }
    Invoice {
        id: InvoiceId, number: String, customer_id: String, currency: Currency, status: InvoiceStatus,
        payment_status: PaymentStatus, lines: Vec<Line>, total: Money, prepaid: Money, paid: Money,
        charges: Vec<Charge>, order: Option<Order>, about: Particulars, finalized_at: Option<Instant>,
        paid_at: Option<Instant>, voided_at: Option<Instant>, history: History,
    }
    Entry { number: u64, sequence: u64, at: Instant, by: Option<KeyId>, balance: Credits, fact: Fact }
    Terms { priority: Option<u32>, expiry: Option<Instant>, kind: Kind }
    Origin { id: TransactionId, terms: Terms }
    Lot { origin: Origin, credits: Credits }
    ByKind { purchased: Credits, free: Credits }
    Beyond { count: usize, next_expiry: Option<Instant> }
    Payment { id: PaymentId, request: NewPayment, invoice_number: String, charges: Vec<Charge>, created: Stamp }
    NewPayment { invoice: InvoiceId, amount: Money, currency: Currency, key: Option<String>, metadata: Metadata }
    Plan {
        id: PlanId, name: String, description: String, lookup_key: Option<String>, display_order: u32,
        metadata: Metadata, history: History,
    }
    PlanChange {
        name: Option<String>, description: Option<String>, lookup_key: Option<String>, display_order: Option<u32>,
        metadata: Option<Metadata>,
    }
    Billing {
        currency: Currency, price_type: PriceType, entity_type: EntityType, entity_id: String,
        meter_id: Option<String>, period: BillingPeriod, period_count: u32, cadence: InvoiceCadence,
        min_quantity: Option<u64>, trial_days: u32,
    }
    Labelling {
        lookup_key: Option<String>, display_name: Option<String>, description: Option<String>,
        group_id: Option<String>, metadata: Option<Metadata>,
    }
    InUnit { id: PriceUnitId, code: String, symbol: String, rate: Rate, tariff: Tariff }
    Price {
        id: PriceId, parent: Option<PriceId>, billing: Billing, tariff: Tariff, in_unit: Option<InUnit>,
        labelling: Labelling, start: Instant, end: Option<Instant>, history: History,
    }
    UnitAmounts { amount: Option<Money>, tiers: Option<Vec<Tier>> }
    NewPrice {
        billing: Billing, model: BillingModel, parts: TariffParts, denomination: Denomination,
        in_unit: Option<(PriceUnit, UnitAmounts)>, labelling: Labelling, start: Option<Instant>, end: Option<Instant>,
    }
    PriceChange {
        labelling: Labelling, model: Option<BillingModel>, parts: TariffParts, in_unit: UnitAmounts,
        effective_from: Option<Instant>,
    }
    Quote { amount: Money, exact: Cost, in_unit: Option<Money> }
    PriceUnit {
        id: PriceUnitId, name: String, code: String, symbol: String, base_currency: Currency, rate: Rate,
        metadata: Metadata, status: Status, history: History,
    }
    Stamp { at: Instant, by: Option<KeyId> }
    History { created: Stamp, updated: Stamp }
    Due { price_type: PriceType, amount: Money }
    Charge { wallet: WalletId, debit: TransactionId, amount: Money, credits: Credits }
    Purpose { reason: Reason, reference: Reference, note: Note }
    Package { divide_by: u64, round: Round }
    Tier { up_to: Option<u64>, unit_amount: Money, flat_amount: Option<Money> }
    TariffParts {
        amount: Option<Money>, tiers: Option<Vec<Tier>>, tier_mode: Option<TierMode>, package: Option<Package>,
    }
    Cost { amount: Money, tiers: Vec<TierCost> }
    TierCost { tier: Tier, quantity: Decimal, amount: Money }
    Reference { kind: ReferenceType, id: String }
    Note { key: Option<String>, description: String, metadata: Metadata }
    Transaction {
        id: TransactionId, reason: Reason, credits: Credits, amount: Money, lots: Vec<Lot>, terms: Terms,
        reference: Option<Reference>, parent: Option<TransactionId>, note: Note,
    }
    Debit { size: Size, reason: Reason, reference: Option<Reference>, note: Note }
    Holds { count: u32, credits: Credits, due: Option<Instant>, open: Option<Vec<OpenHold>> }
    OpenHold { id: HoldId, expires_at: Instant, lots: Vec<Lot> }
    Hold { reserved: OpenHold, credits: Credits, note: Note, created: Stamp, ending: Option<Ending> }
    Ending { capture: Option<(TransactionId, Credits)>, balances: Balances }
    PlaceHold { credits: Credits, ttl_seconds: u32, note: Note }
    Capture { credits: Option<Credits>, reason: Reason, note: Note }
    NewWallet {
        wallet_type: WalletType, currency: Option<Currency>, rate: Option<Rate>, top_up_rate: Option<Rate>,
        settings: WalletChange, initial_credits: Credits, initial_expiry: Option<(Instant, &'static str)>,
    }
    WalletChange {
        name: Option<String>, description: Option<String>, metadata: Option<Metadata>, config: ConfigChange,
        alerts: Option<AlertSettings>, auto_top_up: Option<AutoTopUpChange>,
    }
    Profile {
        customer_id: String, currency: Currency, wallet_type: WalletType, rate: Rate, top_up_rate: Rate,
        price_unit: Option<String>, name: String, description: String, metadata: Metadata, config: Config,
        alerts: Option<AlertSettings>, auto_top_up: Option<AutoTopUp>, history: History,
    }
    Config { allowed_price_types: Vec<PriceTypes>, overdraft_limit: Credits }
    ConfigChange { allowed_price_types: Option<Vec<PriceTypes>>, overdraft_limit: Option<Credits> }
    Purchase { main: Transaction, bonus: Option<Transaction> }
    Refund { debit: TransactionId, credits: Option<Credits>, note: Note }
    State {
        status: WalletStatus, alert: AlertState, time: Instant, changed_at: Instant, entries: u64, sequence: u64,
        hash: Hash, lots: Lots, holds: Holds, debt: Credits, pending: Credits, unsettled: u64, refills: Refills,
        grants_due: Option<Instant>,
    }
    Balances {
        status: WalletStatus, alert: AlertState, changed_at: Instant, credits: Credits, value: Money,
        available: Credits, held: Credits, pending: Credits, by_kind: ByKind,
    }
    TopUp {
        size: Size, reason: Reason, priority: Option<u32>, expiry: Option<Instant>, bonus: Option<Bonus>, note: Note,
    }
    Bonus { credits: Credits, expiry: Option<Instant> }
    Transfer { from: WalletId, to: WalletId, credits: Credits, note: Note }
}

exhaustive_matches! {
    AlertState { Ok, Info, Warning, InAlarm }
    Condition { Above, Below }
    Size { Credits(_), Amount(_) }
    Subject { Hold(_), Debit(_) }
    CooldownUnit { Second, Minute, Hour, Day }
    Detail {
        Email, Contact, AddressLine1, AddressLine2, AddressCity, AddressState, AddressPostalCode, AddressCountry,
        Timezone, BillingCurrency,
    }
    Error { Refused(_), Unread(_), Broken(_) }
    Unread { Lots, Holds }
    Refusal {
        Invalid { field: _, cause: _ }, Overflow { field: _, digits: _ },
        InsufficientCredits { available: _, requested: _ }, WalletFrozen, WalletClosed, HoldsOpen(_),
        WalletOverdrawn(_), PurchasesPending, NotPrepaid, TooManyLots, TooManyHolds, HoldEnded(_), NotRefundable,
        RefundExceedsDebit { refundable: _, requested: _ }, WalletsDiffer, CustomerHasWallets, Archived(_), PriceEnded,
        InvoiceState(_), PurchaseByCredit, InsufficientFunds { available: _, requested: _ },
    }
    GrantScope { Plan, Wallet, Subscription }
    Cadence { OneTime, Recurring }
    Period { Daily, Weekly, Monthly, Quarterly, HalfYearly, Annual }
    Expiration { Never, Duration, BillingCycle }
    DurationUnit { Day, Week, Month, Year }
    InvoiceStatus { Draft, Finalized, Voided }
    InvoiceType { OneOff, Subscription }
    PaymentStatus { Pending, Succeeded, Failed, Refunded, Voided }
    Fact {
        Moved { transaction: _, hash: _ }, DebtRepaid { lots: _ }, HoldPlaced(_),
        HoldEnded { id: _, credits: _, status: _ }, Ordered(_), OrderFailed(_),
        AlertChanged { from: _, to: _, settings: _, status: _ }, Lifecycle { stage: _, status: _, name: _ },
    }
    Stage { Created, Updated, Terminated }
    Kind { Purchased, Free }
    NumberError { Comma, Malformed, TooLarge(_), TooManyPlaces(_), TooManyDigits, RoundsToZero(_), RateRange, Negative }
    PriceType { Fixed, Usage }
    Denomination { Fiat, Custom }
    EntityType { Plan, Subscription, Addon, Costsheet }
    BillingPeriod { Daily, Weekly, Monthly, Quarterly, HalfYearly, Annual, OneTime }
    InvoiceCadence { Advance, Arrear }
    Status { Published, Archived, Deleted }
    BillingModel { FlatFee, Package, Tiered }
    TierMode { Volume, Slab }
    Round { Up, Down }
    Tariff { FlatFee(_), Package(_, _), Tiered(_, _) }
    Direction { Credit, Debit }
    TransactionStatus { Pending, Completed, Failed }
    Reason {
        FreeGrant, SubscriptionGrant, PurchasedInvoiced, PurchasedDirect, CreditNote, InvoiceVoidRefund, Bonus, Refund,
        TransferIn, ManualDebit, InvoicePayment, Usage, CreditAdjustment, Expired, Termination, TransferOut,
    }
    ReferenceType { Payment, External, Request, Invoice, Hold, Transaction, Wallet, Grant }
    Progress { Current, Behind }
    HoldStatus { Open, Captured, Released, Expired }
    WalletType { Prepaid, Postpaid }
    PriceTypes { All, Usage, Fixed }
    WalletStatus { Active, Frozen, Closed }
}
