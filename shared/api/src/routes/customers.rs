//! Customers.

use schemars::JsonSchema;
use scrip_ledger::customer::{Customer, CustomerChange, Detail};
use scrip_ledger::ids::CustomerId;
use scrip_ledger::record::{Metadata, Status};
use serde::Deserialize;

use crate::call::{Call, Merged, Nothing, WithQuery};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::{Field, List, Listed, Operator, Query, Shorthand};
use crate::reader::Update;
use crate::views::customer::CustomerView;
use crate::views::text;
use crate::wire::{self, Labels, Name, Text};

function!("customers" {
    POST "/v1/customers" Admin 201 create: "Create a customer";
    GET "/v1/customers" Read 200 list: "List customers";
    POST "/v1/customers/search" Read 200 list: "Search customers";
    GET "/v1/customers/{id}" Read 200 get: "Get a customer";
    GET "/v1/customers/external/{external_id}" Read 200 get_external: "Get a customer by external id";
    GET "/v1/customers/lookup/{lookup_key}" Read 200 get_external: "Get a customer by external id (other spelling)";
    PUT "/v1/customers/{id}" Admin 200 update: "Update a customer";
    PUT "/v1/customers" Admin 200 update_named: "Update a customer named in the query";
    DELETE "/v1/customers/{id}" Admin 204 delete: "Delete a customer";
});

impl Listed for Customer {
    type Position = CustomerId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(Some(row.id))),
        Field::text("external_id", |row| Some(row.external_id.clone())),
        Field::text("name", |row| Some(row.name.clone())),
        Field::text("email", |row| row.details.get(&Detail::Email).cloned()),
        Field::word::<Status>("status", |row| text(Some(row.status))),
        Field::time("created_at", |row| Some(row.history.created.at)),
        Field::time("updated_at", |row| Some(row.history.updated.at)),
    ];
    const SHORTHANDS: &'static [Shorthand] =
        &[Shorthand("customer_ids", "id", Operator::In), Shorthand("external_ids", "external_id", Operator::In)];
    const PUBLISHED_BY_DEFAULT: bool = true;

    fn position(&self) -> CustomerId {
        self.id
    }

    fn metadata(&self) -> Option<&Metadata> {
        Some(&self.metadata)
    }
}

#[derive(Deserialize, JsonSchema)]
struct NewCustomer {
    external_id: Name,
    #[serde(rename = "name")]
    _name: Name,
}

#[derive(Deserialize, JsonSchema)]
struct CustomerInput {
    /// Your own id for the customer. No two share one.
    external_id: Option<Text>,
    name: Option<Text>,
    email: Option<Text>,
    contact: Option<Text>,
    address_line1: Option<Text>,
    address_line2: Option<Text>,
    address_city: Option<Text>,
    address_state: Option<Text>,
    address_postal_code: Option<Text>,
    address_country: Option<Text>,
    timezone: Option<Text>,
    billing_currency: Option<Text>,
    metadata: Option<Labels>,
}

impl From<CustomerInput> for CustomerChange {
    fn from(input: CustomerInput) -> Self {
        let details = [
            (Detail::Email, input.email),
            (Detail::Contact, input.contact),
            (Detail::AddressLine1, input.address_line1),
            (Detail::AddressLine2, input.address_line2),
            (Detail::AddressCity, input.address_city),
            (Detail::AddressState, input.address_state),
            (Detail::AddressPostalCode, input.address_postal_code),
            (Detail::AddressCountry, input.address_country),
            (Detail::Timezone, input.timezone),
            (Detail::BillingCurrency, input.billing_currency),
        ];
        Self {
            external_id: Text::given(input.external_id),
            name: Text::given(input.name),
            details: details.into_iter().filter_map(|(detail, field)| Some((detail, Text::kept(field)?))).collect(),
            metadata: Labels::given(input.metadata),
        }
    }
}

async fn create(call: Call, Merged(input, required): Merged<CustomerInput, NewCustomer>) -> Result<CustomerView> {
    let session = &call.session;
    let now = call.session.stamp();
    let mut customer = Customer::new(session.new_id()?, required.external_id.0, now);
    customer.update(input.into(), now);
    Ok(CustomerView::new(session.scope(), &session.create(customer).await?))
}

async fn list(call: Call, query: Query<Customer>) -> Result<List<CustomerView>> {
    let session = &call.session;
    query.page_of(session, |span| session.list(span)).await?.show(|row| Ok(CustomerView::new(session.scope(), row)))
}

async fn get(call: Call, _: Nothing) -> Result<CustomerView> {
    Ok(CustomerView::new(call.session.scope(), &call.session.customer(call.id()?).await?))
}

async fn get_external(call: Call, _: Nothing) -> Result<CustomerView> {
    Ok(CustomerView::new(call.session.scope(), &call.session.get_unique(call.parameter(0)).await?))
}

type CustomerUpdate = Update<CustomerInput, Nothing>;

async fn update(call: Call, update: CustomerUpdate) -> Result<CustomerView> {
    update_by_id(&call, call.id()?, update).await
}

async fn update_by_id(call: &Call, id: CustomerId, update: CustomerUpdate) -> Result<CustomerView> {
    let session = &call.session;
    let current = async { Ok(CustomerView::new(session.scope(), &session.customer(id).await?)) };
    let input = update.read(call, current).await?;
    Ok(CustomerView::new(session.scope(), &session.update_customer(id, &input.into()).await?))
}

#[derive(Deserialize, JsonSchema)]
struct Named {
    /// Give this or `external_customer_id`.
    id: Option<Text>,
    external_customer_id: Option<Text>,
}

async fn update_named(call: Call, WithQuery(named, update): WithQuery<Named, CustomerUpdate>) -> Result<CustomerView> {
    let id = match (Text::given(named.id), Text::given(named.external_customer_id)) {
        (Some(id), _) => wire::id(&id)?,
        (None, Some(external_id)) => call.session.get_unique::<Customer>(&external_id).await?.id,
        (None, None) => return Err(ApiError::invalid("id", "or external_customer_id is required in the query")),
    };
    update_by_id(&call, id, update).await
}

async fn delete(call: Call, _: Nothing) -> Result<()> {
    Ok(call.session.delete_customer(call.id()?).await?)
}
