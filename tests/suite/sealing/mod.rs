//! Sealed details: kept out of the log, and erased with their records.

mod damage;
mod erasure;
mod front_ends;
mod rules;
mod twins;

use crate::support::Fixture;

/// /P is sealed but for `box`, and has the rule of /HR. It holds the folder Farid with the record hearing.
fn sealed() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root create_series /P
        root set_properties /P cutoff=yearly schedule=three
        manager seal_details /P keep=["box"]
        clerk create_record_folder /P/Farid
        clerk create_document /P/Farid/hearing text=minutes
        clerk set_fields /P/Farid/hearing fields={"box":"B7","outcome":"warned"}"#);
    f
}

const DESTROY: &str = "manager cutoff /P/Farid\nmanager destroy /P/Farid";
