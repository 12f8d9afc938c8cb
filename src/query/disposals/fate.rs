//! What has become of each record on a list, and why it has not gone.

use std::collections::HashMap;

use crate::{
    model::{Action, Seq},
    query::{Query, retention_in_words},
    rules::{Certifier, Course, Gate, List, Obstacle, Standing},
    state::{EntryIx, Listed},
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
    }
}

/// Works out the fates of one list's records, caching what they share.
pub struct Fates<'a> {
    query: Query<'a>,
    list: List<'a>,
    gate: Gate<'a>,
    standing: Standing<'a>,
    courses: HashMap<EntryIx, Option<Course<'a>>>,
    /// For the erasure that was last asked about.
    certifier: Option<Certifier<'a>>,
}

impl<'a> Fates<'a> {
    pub fn new(query: Query<'a>, list: List<'a>) -> Self {
        let (gate, standing) = (Gate::of_locks(query.viewpoint, query.day()), Standing::of(query.at));
        Self { query, list, gate, standing, courses: HashMap::new(), certifier: None }
    }

    /// With the reason, as a clause. That is empty where the list itself says all.
    pub fn of(&mut self, row: &Listed) -> (Fate, String) {
        let Self { query, list, .. } = *self;
        let record = row.record;
        let today = self.gate.today;
        let erased = query.at.node(record).erased.filter(|_| query.at.is_erased(record));
        if self.erasure_by_this_list(row).is_some() {
            return (Fate::Destroyed, String::new());
        }
        if let Some(seq) = list.struck(row) {
            let reason = list.state.approvals.at(seq).and_then(|approved| approved.reason.as_ref());
            let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
            let later =
                erased.map(|seq| format!("; it was erased anyway {}", query.when(seq))).unwrap_or_default();
            return (Fate::Struck, format!("struck out {}{reason}{later}", query.when(seq)));
        }
        if let Some(seq) = erased {
            let other =
                self.certifying_list(record, seq).map(|other| format!("by the list {}", other.quoted()));
            let by = other.unwrap_or_else(|| "but not by this list".into());
            return (Fate::ErasedOtherwise, format!("erased {}, {by}", query.when(seq)));
        }
        self.hold_or_rule(record).unwrap_or_else(|| match list.obstacle(row, &mut self.gate.doubts, today) {
            None => (Fate::Ready, String::new()),
            Some(obstacle @ Obstacle::Changed(_)) => (Fate::Changed, list.obstacle_in_words(&obstacle)),
            Some(obstacle @ Obstacle::NewDoubt(_)) => (Fate::NewDoubt, list.obstacle_in_words(&obstacle)),
            Some(obstacle) if !list.is_open(today) => (Fate::ListClosed, list.obstacle_in_words(&obstacle)),
            Some(_) => (Fate::Listed, String::new()),
        })
    }

    /// The event that erased the record, if this list certifies it.
    pub fn erasure_by_this_list(&mut self, row: &Listed) -> Option<Seq> {
        let erased = self.query.at.node(row.record).erased.filter(|erased| *erased <= self.query.at.seq)?;
        let certifying = self.certifying_list(row.record, erased)?;
        (certifying.state.proposed == self.list.state.proposed).then_some(erased)
    }

    fn certifying_list(&mut self, record: EntryIx, erased: Seq) -> Option<List<'a>> {
        self.certifier.take_if(|certifier| certifier.erasure != erased);
        self.certifier.get_or_insert_with(|| Certifier::of(self.query.viewpoint, erased)).list_for(record)
    }

    /// What would keep the record whatever any list said.
    fn hold_or_rule(&mut self, record: EntryIx) -> Option<(Fate, String)> {
        let (query, at) = (self.query, self.query.at);
        if at.holds(record).next().is_some() || self.standing.keepers(record).next().is_some() {
            return Some((Fate::Held, format!("frozen by {}", query.why_frozen(record)?)));
        }
        let not_due = at.is_live(record).then(|| self.why_not_due(record)).flatten();
        let locked = || Some((Fate::Locked, self.gate.bar_by_lock(record)?.in_words(query.viewpoint)));
        not_due.map(|why| (Fate::NotDue, why)).or_else(locked)
    }

    fn why_not_due(&mut self, record: EntryIx) -> Option<String> {
        let query = self.query;
        let at = self.query.at;
        let today = self.gate.today;
        let course = at
            .folder_of_record(record)
            .and_then(|folder| self.courses.entry(folder).or_insert_with(|| Course::of(at, folder)).as_mut());
        let retention = retention_in_words(query.viewpoint, record, today);
        Some(match (course.map(|course| course.next_step(record)), retention) {
            (Some(Some(step)), _) if step.is_due(Action::Destroy, today) => return None,
            (None, _) => "it is not in a folder that is cut off".into(),
            _ if at.progress(record).ended.is_some() => "it was accessioned".into(),
            (_, Some(how_long)) => format!("it is retained {how_long}"),
            (Some(Some(step)), _) => format!("its next step is {}, due {}", step.action, step.due),
            (Some(None), _) => "it is now kept for ever".into(),
        })
    }
}
