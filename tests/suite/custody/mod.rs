//! Owners, boxes and external objects. The rules themselves are in the shared cases.

mod certificates;
mod imports;
mod labels;
mod objects;
mod orders;
mod owners;
mod scans;

use serde_json::Value;

use crate::support::{Fixture, column};

/// Three boxes of two paper records each, cut off and due: B1 and B3 on the shelf S10, and B2 on S9. The user
/// `warehouse` has no rights.
fn boxes() -> Fixture {
    let f = Fixture::new();
    f.ok("root add_user name=warehouse
        root define_shelf name=A-10 barcode=S10
        root define_shelf name=A-9 barcode=S9");
    for (number, shelf) in [(1, "A-10"), (2, "A-9"), (3, "A-10")] {
        f.ok(&format!(
            "root create_record_folder /HR/box{number}
            root create_document /HR/box{number}/x
            root create_document /HR/box{number}/y
            root set_place /HR/box{number} place={shelf}
            root set_barcode /HR/box{number} barcode=B{number}"
        ));
    }
    f.on("2019-06-01").ok("root cutoff /HR/box1\nroot cutoff /HR/box2\nroot cutoff /HR/box3");
    f
}

/// The same, with all three ordered for `warehouse`.
fn ordered_boxes() -> Fixture {
    let f = boxes();
    (1..=3).for_each(|number| _ = f.ok(&format!("root order_destruction /HR/box{number} keeper=warehouse")));
    f
}

fn outcomes(answer: &Value) -> String {
    column(&answer["results"], "outcome").join(" ")
}

fn pulled(f: &Fixture) -> Vec<String> {
    column(&f.cli().json("pull-list")["items"], "path")
}
