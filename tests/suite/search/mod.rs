//! Searching content, and holding records by what they say.

mod erasure;
mod front_ends;
mod holds;
mod index;
mod text;

use recordkeep::{
    Arrangement, Ledger, View, Window,
    answers::{Found, Indexed},
};

use crate::support::{Fixture, request};

/// Encrypted mail, as `text=` takes it.
pub const ENCRYPTED: &str = r#""-----BEGIN~PGP~MESSAGE-----\n\nhQEMA5ftQ6xU\n-----END~PGP~MESSAGE-----\n""#;

pub fn index(ledger: &Ledger) -> Indexed {
    ledger.index(env!("CARGO_BIN_EXE_recordkeep")).unwrap()
}

/// Gives the matter a standing query that cannot read /locked.
pub fn make_unreadable_for(ledger: &Ledger, hold: &str) {
    let execute = |line: String| _ = ledger.execute(request(&line)).unwrap();
    execute(format!("root create_document /locked text={ENCRYPTED}"));
    index(ledger);
    execute(format!("root set_standing_query hold={hold} query=text:nothing reason=order"));
}

fn find(view: &View, query: &str) -> Found {
    view.find(&query.parse().unwrap(), &Arrangement::default(), Window::ALL).unwrap()
}

/// The names of what it finds, in the order in which they come.
fn names(view: &View, query: &str) -> String {
    Vec::from_iter(find(view, query).items.into_iter().map(|entry| entry.summary.name)).join(" ")
}

/// How many documents it could not judge: unindexed, unreadable, and erased since.
fn unjudged(view: &View, query: &str) -> [usize; 3] {
    let unjudged = find(view, query).unjudged.unwrap();
    [unjudged.unindexed, unjudged.unreadable, unjudged.erased]
}

/// Besides a and b, /HR/2015 has `mail`, about the bridge, and `locked`, which cannot be read.
fn office() -> Fixture {
    let f = Fixture::new();
    f.ok(&format!(
        "root create_document /HR/2015/mail text=Cracks~were~seen~in~the~Elm~Street~bridge~today.
        root create_document /HR/2015/locked text={ENCRYPTED}"
    ));
    f
}

/// The same, on the day that /HR/2015 can be destroyed.
fn due() -> Fixture {
    let f = office();
    f.on("2019-01-01").ok("manager cutoff /HR/2015");
    f
}
