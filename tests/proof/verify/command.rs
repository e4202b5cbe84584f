//! What the commands print, and which wallets they cover.

use scrip_store::Scope;
use scrip_store::api_keys::Role;

use super::specimen::Specimen;
use crate::command::scrip;
use crate::support::{World, deadline};

#[tokio::test]
async fn a_gap_in_the_journal_fails_an_export_instead_of_shortening_it() {
    let specimen = Specimen::new(&World::new().await).await;
    specimen.delete(&specimen.items("journal#").await[1]).await;
    scrip(&specimen.world, "export").await.fails("has no entry 3");
}

#[tokio::test]
async fn the_command_names_each_bad_wallet_and_checks_the_rest() {
    let world = World::new().await;
    let amount = Specimen::new(&world).await;
    let balance = Specimen::new(&world).await;
    let gone = Specimen::new(&world).await;
    let sound = world.funded("5").await;
    let run = scrip(&world, "verify").await;
    assert!(run.err.starts_with("Verifying: "), "{run:?}");
    assert_eq!(run.ok(), "Verified 4 wallets, 59 entries: no faults.\n");

    amount.edit("journal#", 1, r#""credits":"7""#, r#""credits":"1""#).await;
    amount.edit("journal#", 9, r#""credits":"23""#, r#""credits":"1""#).await;
    // The total and its lot are edited together, so the wallet still loads and would spend it.
    balance.edit("state#0", 0, r#""free":"331""#, r#""free":"1255""#).await;
    balance.edit("state#0", 0, ":76 ", ":1000 ").await;
    assert_eq!(world.balance(&balance.wallet).await, "1268");
    for item in [gone.items("h").await, gone.items("j").await, gone.items("r").await, gone.items("s").await].concat() {
        gone.delete(&item).await;
    }
    let run = scrip(&world, "verify").await;
    assert_eq!(run.out.lines().count(), 3, "{run:?}");
    for (specimen, finding) in [
        (&amount, "entry 3: its hash does not match"),
        (&balance, "the head's free credit is 1255, but the journal gives 331"),
        (&gone, "its head is missing"),
    ] {
        assert!(run.out.contains(&format!("default/live {}: {finding}", specimen.wallet)), "{run:?}");
    }
    run.fails("3 wallets did not pass, of 4 wallets");
    assert_eq!(scrip(&world, &format!("verify {sound}")).await.ok(), "Verified 1 wallet, 2 entries: no faults.\n");
    scrip(&world, &format!("verify {}", amount.wallet)).await.fails("1 wallet did not pass");
}

#[tokio::test]
async fn the_command_covers_every_environment_unless_told_otherwise() {
    let world = World::new().await;
    assert_eq!(scrip(&world, "verify").await.ok(), "Verified 0 wallets, 0 entries: no faults.\n");
    world.funded("1").await;
    let other = world.as_key(Scope::new("acme", "test").unwrap(), Role::Admin).await;
    let hidden = other.funded("1").await;
    // No key names that environment any more.
    world.store().api_keys(deadline()).grant(&other.key, "moved", Scope::default(), Role::Read).await.unwrap();

    for (arguments, wallets) in [
        ("verify", "2 wallets"),
        ("verify --tenant acme", "1 wallet,"),
        ("verify --environment live", "1 wallet,"),
        (&format!("verify {hidden}"), "1 wallet,"),
    ] {
        assert!(scrip(&world, arguments).await.ok().contains(wallets), "{arguments}");
    }
    scrip(&world, "verify --environment prod").await.fails("no wallet matches");
    scrip(&world, "verify --tenant a#b").await.fails("must be 1 to 64 letters");
    scrip(&world, &format!("verify {hidden} --tenant default")).await.fails("was not found");
    scrip(&world, "verify 12").await.fails("must be a wallet's id");
    scrip(&world, "verify --table absent").await.fails("ResourceNotFoundException");
}
