//! Events as sentences, with names as they were then.

mod access;
mod definitions;
mod disposition;
mod exceptions;
mod holds;
mod lifecycle;
mod metadata;
mod reading;
mod safeguards;
mod sealing;
mod tree;

use crate::{
    model::{
        Attempt, Change, EntryId, EntryKind, Event, Genesis, Seq,
        event::{Accounts, DamageAccepted, Upgraded},
    },
    rules::Viewpoint,
};

trait Narrated {
    /// Whether it belongs in the history of what stands below its entry, or of what its definition governs.
    const BEARS_BELOW: bool;

    /// What the actor did, such as "closed /HR/2020".
    fn deed(&self, told: &Telling) -> String;
}

struct Telling<'a> {
    viewpoint: Viewpoint<'a>,
    event: &'a Event,
}

impl Telling<'_> {
    fn path(&self, id: EntryId) -> String {
        self.path_at(self.event.seq, id)
    }

    fn former_path(&self, id: EntryId) -> String {
        self.path_at(self.event.seq.previous(), id)
    }

    fn path_at(&self, seq: Seq, id: EntryId) -> String {
        let entry = self.viewpoint.at.state.find_id(id);
        entry.map_or_else(|| id.to_string(), |entry| self.viewpoint.as_of(seq).path(entry))
    }
}

/// `viewpoint` may stand at any moment: the event's own is used.
pub fn sentence(viewpoint: Viewpoint, event: &Event) -> String {
    let told = &Telling { viewpoint, event };
    format!(
        "{} {}.",
        match (event.actor.as_str(), &event.change) {
            ("", Change::Frozen(_)) => "The ledger",
            ("", _) => "An operator",
            (actor, _) => actor,
        },
        with_event!(&event.change, event => Narrated::deed(event, told)).trim_end_matches('.')
    )
}

/// Whether an event on an ancestor bears on an entry of this kind below it.
pub fn bears_below(change: &Change, kind: EntryKind) -> bool {
    fn of<T: Narrated>(_: &T) -> bool {
        T::BEARS_BELOW
    }
    match change {
        Change::AccessSet(set) => set.scope.reaches(1, kind) || set.scope.reaches(2, kind),
        _ => with_event!(change, event => of(event)) || change.is_overruling(),
    }
}

impl Narrated for Genesis {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        let settings = self.settings;
        format!("created the ledger, with profile {} and time zone {}", settings.profile, settings.timezone)
    }
}

impl Narrated for Upgraded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("upgraded the ledger to format {}", self.format)
    }
}

impl Narrated for Attempt {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        let change = &told.event.change;
        if let Some(reason) = change.reason_despite_doubts() {
            let folder = self.entry.map(|entry| told.path(entry)).unwrap_or_default();
            return format!("gave a reason to destroy {folder} despite doubts: {reason}");
        }
        let refused = || format!("tried {} and was refused ({}): {}", self.command, self.code, self.message);
        change.acceptance().map_or_else(refused, acceptance)
    }
}

impl Narrated for DamageAccepted {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        acceptance(self.accounts())
    }
}

fn acceptance(Accounts { loss, damage }: Accounts) -> String {
    match (loss, damage) {
        (Some(loss), None) => format!("accepted that events were lost. {loss}"),
        (None, damage) => format!("accepted that the ledger was damaged. {}", damage.unwrap_or_default()),
        (Some(loss), Some(damage)) => {
            // Formats 1 and 2 have one message for both.
            let both = if loss == damage { loss } else { format!("{loss} {damage}") };
            format!("accepted that events were lost, and that the ledger was damaged. {both}")
        }
    }
}
