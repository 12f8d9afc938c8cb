//! What keeps one record from being destroyed today, in words.

use crate::{
    model::Action,
    query::{Query, retention_in_words},
    rules::{Bar, Course, Gate, Standing},
    state::{EntryIx, EntryMap},
};

keywords! {
    /// What has become of a record on a disposal list.
    Fate, "fate of a listed record" {
        /// It can be destroyed once the list is approved and its wait is over.
        Listed = "listed",
        /// It will be destroyed when the list is carried out.
        Ready = "ready",
        /// It was destroyed by this list.
        Destroyed = "destroyed",
        /// It was erased by another list, or while safeguards were off.
        ErasedOtherwise = "erased_otherwise",
        /// An approver struck it out.
        Struck = "struck",
        /// A hold or a standing query keeps it.
        Held = "held",
        /// It is locked, and has a doubt.
        Locked = "locked",
        /// It has a doubt that the approvers did not see.
        NewDoubt = "new_doubt",
        /// It changed after the list was proposed: it was given new content or restored, for example.
        Changed = "changed",
        /// It is no longer due for destruction.
        NotDue = "not_due",
        /// The list was withdrawn, or lapsed, before it was destroyed.
        ListClosed = "list_closed",
        /// It is checked out or missing.
        Away = "away",
        /// It is external. Its destruction is ordered, and not yet confirmed.
        Ordered = "ordered",
        /// It was missing, and was written off.
        Lost = "lost",
    }
}

/// Answers for many records, caching what they share.
pub struct Obstacles<'a> {
    query: Query<'a>,
    pub gate: Gate<'a>,
    standing: Standing<'a>,
    courses: EntryMap<Option<Course<'a>>>,
}

impl<'a> Obstacles<'a> {
    pub fn new(query: Query<'a>, gate: Gate<'a>) -> Self {
        Self { query, gate, standing: Standing::of(query.at), courses: EntryMap::default() }
    }

    /// With the reason, as a clause. None: the gate would let it be destroyed, by the ledger or by a keeper.
    pub fn of(&mut self, record: EntryIx) -> Option<(Fate, String)> {
        let (query, at) = (self.query, self.query.at);
        if at.holds(record).next().is_some() || self.standing.keepers(record).next().is_some() {
            return Some((Fate::Held, format!("frozen by {}", query.why_frozen(record)?)));
        }
        if let Some(why) = at.is_live(record).then(|| self.why_not_due(record)).flatten() {
            return Some((Fate::NotDue, why));
        }
        let bar = self.gate.bar_to_anyone(record)?;
        let fate = match bar {
            Bar::Locked(..) => Fate::Locked,
            Bar::Away(..) => Fate::Away,
            _ => Fate::Listed,
        };
        Some((fate, bar.in_words(query.viewpoint)))
    }

    fn why_not_due(&mut self, record: EntryIx) -> Option<String> {
        let (query, at, today) = (self.query, self.query.at, self.gate.today);
        let course = at
            .folder_of_record(record)
            .and_then(|folder| self.courses.entry(folder).or_insert_with(|| Course::of(at, folder)).as_mut());
        let next = course.map(|course| course.next_step(record));
        if next.flatten().is_some_and(|step| step.is_due(Action::Destroy, today)) {
            return None;
        }
        Some(match (next, retention_in_words(query.viewpoint, record, today)) {
            _ if at.progress(record).ended == Some(Action::Accession) => "it was accessioned".into(),
            (_, Some(how_long)) => format!("it is retained {how_long}"),
            (None, _) => "it is not in a folder that is cut off".into(),
            (Some(Some(step)), _) => format!("its next step is {}, due {}", step.action, step.due),
            (Some(None), _) => "it is now kept for ever".into(),
        })
    }
}
