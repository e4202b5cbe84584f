//! The tables in tests/formats/, each as a release wrote it.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::World;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats");

/// The admin key that every table holds.
pub const ADMIN_KEY: &str = "format-test";

/// A request's method, path and body, and the reply that it got.
#[derive(Clone, Serialize, Deserialize)]
pub struct Exchange(pub String, pub String, pub Value, pub Value);

/// A whole table as it stood at [`super::START`], and requests that were made of it.
#[derive(Deserialize)]
pub struct Fixture {
    pub items: Vec<BTreeMap<String, Value>>,
    pub exchanges: Vec<Exchange>,
}

impl Fixture {
    /// The name of every table, such as `1-full`.
    pub fn names() -> Vec<String> {
        let files = std::fs::read_dir(FOLDER).unwrap().map(|file| file.unwrap().path());
        files.map(|file| file.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
    }

    pub fn read(name: &str) -> Self {
        serde_json::from_slice(&std::fs::read(path_of(name)).unwrap()).unwrap()
    }

    /// Fails if the name is taken, since a table that has been released must never change.
    pub fn save(&self, name: &str) {
        let items = one_per_line(&self.items);
        let exchanges = one_per_line(&self.exchanges);
        let mut file = std::fs::File::create_new(path_of(name)).unwrap();
        writeln!(file, "{{\"items\": [\n{items}\n], \"exchanges\": [\n{exchanges}\n]}}").unwrap();
    }

    /// A ledger of its own that holds these items.
    pub async fn open(&self) -> World {
        let world = World { key: ADMIN_KEY.to_owned(), ..World::new().await };
        for item in &self.items {
            let put = world.store().client().put_item().table_name("scrip");
            put.set_item(Some(serde_dynamo::to_item(item).unwrap())).send().await.unwrap();
        }
        world
    }
}

impl World {
    /// Opens a table of tests/formats/ by name, with the clock where it was when the table was saved.
    pub async fn from_fixture(name: &str) -> Self {
        Fixture::read(name).open().await
    }

    /// The ids of a customer's wallets, closed ones too, oldest first.
    pub async fn wallets_of(&self, customer_id: &str) -> Vec<String> {
        let rows = self.all(&format!("/wallets?customer_id={customer_id}&order=asc")).await;
        super::column(&rows, "id").into_iter().map(str::to_owned).collect()
    }
}

fn path_of(name: &str) -> PathBuf {
    Path::new(FOLDER).join(format!("{name}.json"))
}

fn one_per_line(rows: &[impl Serialize]) -> String {
    rows.iter().map(|row| json!(row).to_string()).collect::<Vec<_>>().join(",\n")
}
