//! The stored form of a webhook endpoint.

use scrip_ledger::ids::EndpointId;
use scrip_ledger::record::Stamp;

use super::storable::stored_struct;
use crate::webhook_endpoints::Endpoint;

stored_struct! {
    Endpoint => StoredEndpoint {
        id: EndpointId as "id",
        url: String as "url",
        event_types: Vec<String> as "event_types",
        description: String as "description",
        secret: String as "secret",
        created: Stamp as "created",
    };
}
