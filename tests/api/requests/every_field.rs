//! Every field of every write route, taken from the API description and sent in the wrong way.

use serde_json::{Map, Value, json};

use crate::support::{World, fresh_key};

/// One field of one route.
struct Case {
    method: String,
    target: String,
    /// The schema of the whole body.
    body: Value,
    /// The names of the objects and arrays that lead to the field.
    outer: Vec<String>,
    name: String,
    schema: Value,
}

impl Case {
    /// A body with what its objects require, and with this name and value where the field belongs.
    fn body_with(&self, name: &str, value: Value) -> Value {
        let mut body = self.body_without_field();
        self.place_in(&mut body, self.outer.len()).insert(name.to_owned(), value);
        body
    }

    fn body_without_field(&self) -> Value {
        let mut body = required_fields(&self.body);
        let mut schema = self.body.clone();
        for (depth, name) in self.outer.iter().enumerate() {
            let field = schema["properties"][name].clone();
            schema = object_schema(&field).unwrap().clone();
            let object = required_fields(&schema);
            let value = if field.get("items").is_some() { json!([object]) } else { object };
            self.place_in(&mut body, depth).insert(name.clone(), value);
        }
        self.place_in(&mut body, self.outer.len()).remove(&self.name);
        body
    }

    /// The object that is this far down the way to the field.
    fn place_in<'a>(&self, body: &'a mut Value, depth: usize) -> &'a mut Map<String, Value> {
        let step = |object: &'a mut Value, name: &String| match &mut object[name] {
            Value::Array(items) => &mut items[0],
            inner => inner,
        };
        self.outer[..depth].iter().fold(body, step).as_object_mut().unwrap()
    }

    /// The refusal, which for an item of a batch is inside a 200.
    async fn refusal(&self, world: &World, body: &Value) -> Value {
        let reply = world.raw(&self.method, &self.target, &[("x-api-key", &world.key)], body.to_string()).await;
        let error = if reply.status == 200 { reply.json["items"][0]["error"].clone() } else { reply.json };
        assert_eq!(error["http_status_code"], 400, "{} {} {body}: {error}", self.method, self.target);
        error
    }

    /// Asserts that the body is refused for the field `sent`, and returns the message.
    async fn assert_refused_for(&self, world: &World, body: &Value, sent: &str) -> String {
        let error = self.refusal(world, body).await;
        let field = error["details"]["field"].as_str().unwrap_or_default();
        assert_eq!(field.rsplit('.').next(), Some(sent), "{} {} {body}: {error}", self.method, self.target);
        error["message"].as_str().unwrap().to_owned()
    }
}

/// The schema with its references and its choice of null taken out.
fn resolved(schema: &Value, description: &Value) -> Value {
    if let Some(name) = schema["$ref"].as_str() {
        return resolved(description.pointer(&name[1..]).unwrap(), description);
    }
    if schema["anyOf"].is_array() {
        return resolved(&schema["anyOf"][0], description);
    }
    let mut schema = schema.clone();
    if let Some(items) = schema.get_mut("items") {
        *items = resolved(items, description);
    }
    for field in schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flat_map(Map::values_mut) {
        *field = resolved(field, description);
    }
    schema
}

/// The schema of the objects that a field holds, if it holds any.
fn object_schema(field: &Value) -> Option<&Value> {
    [field, &field["items"]].into_iter().find(|schema| schema["properties"].is_object())
}

fn may_be(schema: &Value, name: &str) -> bool {
    schema["type"] == name || schema["type"].as_array().is_some_and(|names| names.contains(&json!(name)))
}

fn required_fields(schema: &Value) -> Value {
    let names = schema["required"].as_array().into_iter().flatten().map(|name| name.as_str().unwrap());
    names.map(|name| (name, good_value(&schema["properties"][name]))).collect()
}

fn good_value(schema: &Value) -> Value {
    if may_be(schema, "array") {
        json!([good_value(&schema["items"])])
    } else if let Some(fields) = schema["properties"].as_object() {
        fields.iter().map(|(name, field)| (name.as_str(), good_value(field))).collect()
    } else if may_be(schema, "object") {
        json!({ "key": "value" })
    } else if may_be(schema, "boolean") {
        json!(true)
    } else if may_be(schema, "number") || may_be(schema, "integer") {
        json!(7)
    } else if schema["format"] == "date-time" {
        json!("2031-01-01T00:00:00Z")
    } else {
        [&schema["enum"][0], &schema["examples"][0], &json!("abc")]
            .into_iter()
            .find(|it| it.is_string())
            .unwrap()
            .clone()
    }
}

/// A value that the field refuses, which shows that it was read.
fn bad_value(schema: &Value) -> Value {
    if may_be(schema, "array") || may_be(schema, "object") { json!("bad") } else { json!({ "bad": 1 }) }
}

/// One of each record that an update reads, under the word that precedes its id in a path.
async fn records(world: &World) -> Value {
    let plan = world.post("/plans", json!({ "name": "n" })).await.id();
    let unit = json!({ "name": "n", "code": "CRD", "symbol": "c", "base_currency": "usd", "conversion_rate": 1 });
    let price = json!({
        "entity_type": "PLAN", "entity_id": plan, "type": "FIXED", "billing_period": "DAILY", "currency": "usd",
        "invoice_cadence": "ADVANCE", "billing_model": "FLAT_FEE", "amount": 1,
    });
    let grant = json!({ "name": "n", "plan_id": plan, "credits": 1, "cadence": "ONETIME" });
    json!({
        "wallets": world.funded("100").await,
        "customers": world.post("/customers", json!({ "external_id": fresh_key(), "name": "n" })).await.id(),
        "units": world.post("/prices/units", unit).await.id(),
        "prices": world.post("/prices", price).await.id(),
        "creditgrants": world.post("/creditgrants", grant).await.id(),
        "plans": plan,
    })
}

async fn cases(world: &World) -> Vec<Case> {
    let description = scrip_api::openapi::description();
    let ids = records(world).await;
    let mut cases = Vec::new();
    for (path, operations) in description["paths"].as_object().unwrap() {
        let mut parts: Vec<&str> = path.split('/').collect();
        for index in (1..parts.len()).filter(|&index| path.split('/').nth(index).unwrap().starts_with('{')) {
            parts[index] = ids[parts[index - 1]].as_str().unwrap_or("none");
        }
        for (method, operation) in operations.as_object().unwrap() {
            let body = resolved(&operation["requestBody"]["content"]["application/json"]["schema"], &description);
            if body.is_null() || path.ends_with("/search") {
                continue;
            }
            let names_customer = path == "/v1/customers" && method == "put";
            let query = if names_customer { format!("?id={}", ids["customers"].as_str().unwrap()) } else { "".into() };
            let mut objects = vec![(Vec::new(), body.clone())];
            while let Some((outer, object)) = objects.pop() {
                for (name, schema) in object["properties"].as_object().unwrap() {
                    let inner = object_schema(schema).cloned();
                    objects.extend(inner.map(|inner| ([outer.clone(), vec![name.clone()]].concat(), inner)));
                    cases.push(Case {
                        method: method.to_uppercase(),
                        target: parts.join("/") + &query,
                        body: body.clone(),
                        outer: outer.clone(),
                        name: name.clone(),
                        schema: schema.clone(),
                    });
                }
            }
        }
    }
    assert!(cases.len() > 350, "only {} fields were found", cases.len());
    cases
}

fn camel_case(name: &str) -> String {
    let pascal = pascal_case(name);
    name[..1].to_owned() + &pascal[1..]
}

fn pascal_case(name: &str) -> String {
    name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

/// The name with a letter left out, doubled, changed, and swapped with the next.
fn slips(name: &str) -> [String; 4] {
    let place = (1..name.len() - 1).rfind(|&place| name[place..place + 2].chars().all(char::is_alphabetic)).unwrap();
    let (start, letter, next, end) =
        (&name[..place], &name[place..=place], &name[place + 1..place + 2], &name[place + 2..]);
    let swapped = if letter == next { format!("{name}q") } else { format!("{start}{next}{letter}{end}") };
    [
        format!("{start}{next}{end}"),
        format!("{start}{letter}{letter}{next}{end}"),
        format!("{start}q{next}{end}"),
        swapped,
    ]
}

#[tokio::test]
async fn in_another_style_it_is_read() {
    let world = World::new().await;
    for case in cases(&world).await {
        for name in [camel_case(&case.name), pascal_case(&case.name), case.name.replace('_', "-").to_uppercase()] {
            let message =
                case.assert_refused_for(&world, &case.body_with(&name, bad_value(&case.schema)), &case.name).await;
            assert!(message.contains("must"), "{} {name}: {message}", case.target);
        }
    }
}

#[tokio::test]
async fn with_a_slipped_letter_it_is_refused_by_name() {
    let world = World::new().await;
    let cases = cases(&world).await;
    let before = world.dump().await;
    for case in cases {
        let is_long = case.name.replace('_', "").len() >= 6;
        let two_slips = is_long.then(|| format!("{}qq{}", &case.name[..2], &case.name[2..]));
        for name in slips(&case.name).into_iter().chain(two_slips) {
            let message =
                case.assert_refused_for(&world, &case.body_with(&name, good_value(&case.schema)), &name).await;
            assert!(message.contains("send ") && message.contains(&case.name), "{}: {message}", case.target);
        }
    }
    assert_eq!(world.dump().await, before);
}

#[tokio::test]
async fn at_the_wrong_depth_it_is_refused_by_name() {
    let world = World::new().await;
    let cases = cases(&world).await;
    let before = world.dump().await;
    for case in cases {
        let value = good_value(&case.schema);
        let top_fields = case.body["properties"].as_object().unwrap();
        if !case.outer.is_empty() && !top_fields.contains_key(&case.name) {
            let mut too_high = case.body_without_field();
            too_high[&case.name] = value.clone();
            case.assert_refused_for(&world, &too_high, &case.name).await;
        }
        if !case.outer.is_empty() {
            continue;
        }
        case.assert_refused_for(&world, &json!({ "data": { &case.name: value } }), "data").await;
        for (inner_name, inner) in top_fields.iter().filter(|(name, _)| **name != case.name) {
            let Some(schema) = object_schema(inner).filter(|schema| schema["properties"][&case.name].is_null()) else {
                continue;
            };
            let has_no_effect = schema["x-no-effect"].as_array().is_some_and(|names| names.contains(&json!(case.name)));
            let mut object = json!({ &case.name: value });
            if inner.get("items").is_some() {
                object = json!([object]);
            }
            let mut too_low = case.body_without_field();
            too_low[inner_name] = object;
            if !has_no_effect {
                case.assert_refused_for(&world, &too_low, &case.name).await;
            }
        }
    }
    assert_eq!(world.dump().await, before);
}
