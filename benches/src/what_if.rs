//! Dry runs of changes of access, on the workload's ledger.

use std::path::Path;

use anyhow::{Result, ensure};
use recordkeep::{Command, Ledger, Request};

use crate::{
    harness::{row, seconds, time},
    workload::{GROUPS, USERS},
};

const MEMBERSHIPS: usize = 41;

pub fn measure(ledger: &Path) -> Result<()> {
    let ledger = Ledger::open(ledger)?;
    ledger.load()?;
    let mut rng = fastrand::Rng::with_seed(11);
    let (mut times, mut most_entries) = (Vec::new(), 0);
    for _ in 0..MEMBERSHIPS {
        let group = format!("group{}", rng.usize(..GROUPS));
        let member = format!("user{}", rng.usize(..USERS));
        let request = Request::new("root", Command::AddMember { group, member });
        let (taken, answer) = seconds(|| Ok(ledger.what_if(&[request])))?;
        // It is refused if the user is in that group already.
        let Ok(changes) = answer else { continue };
        let shifts = changes.causes.iter().flat_map(|cause| &cause.rights);
        most_entries = most_entries.max(shifts.map(|shift| shift.entries).max().unwrap_or(0));
        times.push(taken);
    }
    ensure!(most_entries > 0, "no membership gave anybody a right");
    times.sort_by(f64::total_cmp);
    let (median, slowest) = (times[times.len() / 2], times[times.len() - 1]);
    row(
        "a preview of one membership, warm: median and slowest",
        format!("{}, {}", time(median), time(slowest)),
        "",
        "",
    );
    Ok(())
}
