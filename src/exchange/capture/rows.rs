//! An import of mail and the capture queue, as rows and phrases.

use super::import::{Captured, CapturedItem};
use crate::{
    model::{Zone, name::count},
    operations::Intent,
    present::{Tabular, cells, text},
};

pub fn captured_in_words(captured: &Captured, intent: Intent) -> String {
    let verb = if intent == Intent::DryRun { "Dry run: would file" } else { "Filed" };
    let Captured { filed, already_there, problems, .. } = captured;
    format!("{verb} {}; {already_there} already there; {} failed.", count(*filed, "message"), problems.len())
}

impl Tabular for Captured {
    const COLUMNS: &[&str] = &["from", "rule", "filed", "path"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let row =
            |item: &CapturedItem| cells(&[&item.source, &text(item.rule.as_ref()), &item.filed, &item.path]);
        self.records.iter().map(row).collect()
    }
}

/// A row for each thing that is wrong.
#[cfg(feature = "server")]
impl Tabular for super::collect::SourceStatus {
    const COLUMNS: &[&str] = &["source", "item", "since", "cause"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let own = self.failure.iter().map(|failure| cells(&[&self.source, &"", &"", failure]));
        let items = self.waiting.iter().map(|item| {
            let gone = if item.gone { "it has left its source without being filed: " } else { "" };
            cells(&[&self.source, &item.item, &zone.local(item.since), &format!("{gone}{}", item.cause)])
        });
        own.chain(items).collect()
    }
}
