//! Places a hold, tries to delete under it, and asks who could have done so before and after.
//!
//! Run it with `cargo run --example legal_hold`.

use std::io::Write;

use recordkeep::{Anchors, Code, Command, Error, Ledger, Moment, Request, Right, Setup};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (directory, mut out) = (tempfile::tempdir()?, std::io::stdout());
    let ledger = Ledger::init(directory.path(), &Setup::new("ann"))?;
    let by_ann = |command| Request::new("ann", command);
    let offer = "/HR/2020/offer.txt";

    // All three or none, and durable on return.
    ledger.apply([
        by_ann(Command::CreateSeries { path: "/HR".into() }),
        by_ann(Command::CreateRecordFolder { path: "/HR/2020".into(), filed: None }),
        by_ann(Command::CreateDocument { path: offer.into(), filed: None, file: None, text: None })
            .with_content(*b"Dear Bo"),
    ])?;
    let before = ledger.now()?.seq();
    ledger.execute(
        r#"{"as":"ann","do":"freeze","entry":"/HR","hold":"acme","reason":"Acme v. Agency"}"#.parse()?,
    )?;

    match ledger.execute(by_ann(Command::Delete { entry: offer.into() })) {
        Err(Error::Refused(refusal)) if refusal.code == Code::Restricted => {
            writeln!(out, "refused: {refusal}")?
        }
        other => return Err(format!("expected a refusal, got {other:?}").into()),
    }
    for moment in [Moment::After(before), Moment::Now] {
        writeln!(out, "could delete at {moment}: {:?}", ledger.at(moment)?.who(offer, Right::Delete)?)?;
    }

    // Keep the checkpoint where the ledger's administrators cannot reach it.
    let mut anchors = Anchors::default();
    anchors.checkpoints.push(ledger.checkpoint()?);
    writeln!(out, "verified: {}", ledger.verify(&anchors)?.ok)?;
    Ok(())
}
