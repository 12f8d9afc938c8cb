//! A seeded ledger with an entry in every state that the console must tell apart, and a user in every role.

use fastrand::Rng;
use recordkeep::{Right, Rights};
use serde_json::json;

use crate::support::{Fixture, rights};

pub const USERS: [&str; 8] = ["root", "keeper", "reader", "writer", "counsel", "auditor", "head", "guest"];

/// What happens to a folder besides its cutoff.
#[derive(Clone, Copy, PartialEq)]
enum Twist {
    Deleted,
    Retained,
    Claimed,
    Held,
    PartlyDestroyed,
    Listed,
    CarriedOut,
    Hidden,
}

pub fn generate(seed: u64) -> Fixture {
    use Twist::*;
    let mut rng = Rng::with_seed(seed);
    let f = Fixture::new();
    add_people(&f);
    f.on("2020-01-10").ok(r#"root define_schedule name=changing final=destroy after=P2Y
        root define_schedule name=stored final=accession after=P15Y transfers=[{"location":"vault","after":"P1Y"}]
        root define_schedule name=appraised final=review after=P2Y
        root define_cutoff name=case kind=event events=["ended"]
        root create_series /Sealed
        root seal_details /Sealed
        root set_properties /Sealed cutoff=yearly schedule=three"#);
    let others =
        [("Old", "yearly", "changing"), ("Stored", "yearly", "stored"), ("Appraised", "yearly", "appraised")];
    for (series, cutoff, schedule) in others.into_iter().chain([("Cases", "case", "three")]) {
        f.ok(&format!(
            "root create_series /{series}\nroot set_properties /{series} cutoff={cutoff} schedule={schedule}"
        ));
    }
    f.ok("root create_series /Unruled");
    let mut twists = [Deleted, Retained, Claimed, Held, PartlyDestroyed, Listed, CarriedOut, Hidden];
    rng.shuffle(&mut twists);
    let twisted = twists.iter().enumerate().map(|(nth, twist)| (["HR", "Sealed"][nth % 2], *twist));
    let mut folders: Vec<_> = twisted.collect();
    for series in ["Old", "Stored", "Appraised", "Cases", "Unruled"] {
        folders.push((series, rng.choice([Deleted, Retained, Claimed, Hidden]).unwrap()));
    }
    let folders: Vec<_> =
        (0..).zip(folders).map(|(nth, (series, twist))| (format!("/{series}/f{nth}"), twist)).collect();
    for (folder, twist) in &folders {
        fill(&f, &mut rng, folder, *twist);
    }
    f.ok(r#"root add_user name=guest
        root set_access /Cases/f11 trustee=guest allow=["browse","read","create_documents","rename"]"#);
    f.ok("root open_matter hold=suit reason=served\nroot set_standing_query hold=suit query=tag:wanted reason=order");
    f.on("2021-03-01");
    for (folder, twist) in &folders {
        if !folder.starts_with("/Cases") && !folder.starts_with("/Unruled") {
            f.ok(&format!("root cutoff {folder}"));
        }
        if matches!(twist, Held | PartlyDestroyed) {
            f.ok(&format!("root freeze {folder}/r0 hold=audit reason=asked"));
        }
        if *twist == PartlyDestroyed {
            f.ok(&format!("root destroy {folder}"));
        }
    }
    f.ok(r#"root define_schedule name=changing final=destroy after=P30Y
        root set_safeguards stages=["heads"] wait_days=0"#);
    // A list lapses after a year, so these must be recent.
    f.on(&f.ledger.now().unwrap().day().unwrap().plus_days(-2).to_string());
    for (folder, twist) in folders.iter().filter(|(_, twist)| matches!(twist, Listed | CarriedOut)) {
        let name = if *twist == Listed { "waiting" } else { "run" };
        f.ok(&format!("keeper propose_disposal name={name} entries=[\"{folder}\"]"));
        if *twist == CarriedOut {
            f.ok("head approve_disposal name=run");
            f.ok(&format!("root freeze {folder}/r0 hold=audit reason=late\nkeeper destroy {folder}"));
        }
    }
    f
}

/// In the console's roles. `head` approves, and has no rights.
fn add_people(f: &Fixture) {
    let writing =
        "read create_documents create_folders modify_contents append write_metadata rename annotate";
    let roles = [
        ("keeper", Rights::ALL - [Right::AccessControl].into(), Some("records_management")),
        ("reader", rights("browse read"), None),
        ("writer", rights("browse") | rights(writing), None),
        ("counsel", rights("browse read annotate freeze unfreeze"), Some("view_audit")),
        ("auditor", rights("browse read see_annotations"), Some("view_audit")),
    ];
    for (user, rights, privilege) in roles {
        f.ok(&format!("root add_user name={user}\nroot set_access / trustee={user} allow={}", json!(rights)));
        if let Some(privilege) = privilege {
            f.ok(&format!("root set_privileges trustee={user} privileges=[\"{privilege}\"]"));
        }
    }
    f.ok("root add_user name=head\nroot add_group name=heads\nroot add_member group=heads member=head");
}

fn fill(f: &Fixture, rng: &mut Rng, folder: &str, twist: Twist) {
    let year = rng.i32(2010..2016);
    f.ok(&format!("root create_record_folder {folder} filed={year}-01-01"));
    for nth in 0..rng.u8(2..4) {
        let filed = format!("{}-0{}-15", year + rng.i32(0..2), rng.u8(1..10));
        f.ok(&format!("root create_document {folder}/r{nth} text=words filed={filed}"));
    }
    let record = format!("{folder}/r0");
    let commands = match twist {
        Twist::Deleted => format!("root delete {record}"),
        Twist::Retained => {
            let until = f.ledger.now().unwrap().day().unwrap().plus_days(rng.i32(400..3_000));
            format!("root retain {record} until={until} reason=rare")
        }
        // No hold can be placed on a deleted record, so it stays claimed.
        Twist::Claimed => format!("root add_tag {record} tag=wanted\nroot delete {record}"),
        Twist::Hidden => format!("root set_access {record} trustee=reader deny=[\"browse\"]"),
        _ => return,
    };
    f.ok(&commands);
}
