//! What has become of each record on a list, and why it has not gone.

use std::collections::HashMap;

use crate::{
    model::{Action, Seq},
    query::Query,
    rules::{Course, Doubts, Gate, Hitch, List, Standing},
    state::{EntryIx, Listed},
};

keywords! {
    /// What has become of a record on a disposal list.
    Fate, "fate of a listed record" {
        /// It goes once the list is approved and its wait is over.
        Listed = "listed",
        /// It goes when the list is carried out.
        Ready = "ready",
        /// It went by this list.
        Destroyed = "destroyed",
        /// It went by another list, or while safeguards were off.
        ErasedOtherwise = "erased_otherwise",
        /// An approver struck it out.
        Struck = "struck",
        /// A hold or a standing query keeps it.
        Held = "held",
        /// It is locked, and has a doubt.
        Locked = "locked",
        /// It has a doubt that the approvers did not see.
        NewDoubt = "new_doubt",
        /// It is deleted, and was restored, retained or given new content after the list was proposed.
        Changed = "changed",
        /// It is no longer due for destruction.
        NotDue = "not_due",
        /// The list was withdrawn, or lapsed, before it went.
        ListClosed = "list_closed",
    }
}

/// Tells the fates of one list's records, remembering what they share.
pub struct Fates<'a> {
    query: Query<'a>,
    list: List<'a>,
    /// Those that are open while it is.
    others: Vec<List<'a>>,
    gate: Gate<'a>,
    standing: Standing<'a>,
    courses: HashMap<EntryIx, Option<Course<'a>>>,
    /// As of just before the erasure that was last asked about.
    before_erasure: Doubts<'a>,
}

impl<'a> Fates<'a> {
    pub fn new(query: Query<'a>, list: List<'a>) -> Self {
        let (gate, standing) = (Gate::of_locks(query.viewpoint, query.day()), Standing::of(query.at));
        let first_day = |list: List| query.at.state.journal.day(list.state.proposed);
        let overlaps =
            |other: &List| first_day(*other) <= list.last_day() && first_day(list) <= other.last_day();
        let others = List::all(query.at)
            .filter(|other| other.state.proposed != list.state.proposed && overlaps(other));
        Self {
            query,
            list,
            others: others.collect(),
            gate,
            standing,
            courses: HashMap::new(),
            before_erasure: Doubts::new(query.viewpoint),
        }
    }

    /// With the reason, as a clause. That is empty where the list itself says all.
    pub fn of(&mut self, row: &Listed) -> (Fate, String) {
        let (query, list, record, today) = (self.query, self.list, row.record, self.gate.today);
        let erased = query.at.node(record).erased.filter(|_| query.at.is_erased(record));
        if let Some(seq) = self.went_by_the_list(row) {
            let cleared = |other: &&List| {
                other.row(record).is_some_and(|row| other.cleared(row, seq, &mut self.before_erasure))
            };
            let twice = self
                .others
                .iter()
                .find(cleared)
                .map(|other| format!("the list {} let it go too", other.quoted()));
            return (
                Fate::Destroyed,
                twice.into_iter().chain(self.change(record)).collect::<Vec<_>>().join("; "),
            );
        }
        if let Some(seq) = list.struck(row) {
            let reason = list.state.approvals.at(seq).and_then(|approved| approved.reason.as_ref());
            let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
            let later =
                erased.map(|seq| format!("; erased all the same {}", query.when(seq))).unwrap_or_default();
            return (Fate::Struck, format!("struck out {}{reason}{later}", query.when(seq)));
        }
        if let Some(seq) = erased {
            return (Fate::ErasedOtherwise, format!("erased {}, but not by this list", query.when(seq)));
        }
        let change = self.change(record).unwrap_or_default();
        if !change.is_empty() && !query.at.is_live(record) {
            return (Fate::Changed, format!("{change}, so it needs a new list"));
        }
        self.obstacle(record).unwrap_or_else(|| {
            match list.hitch(row, &self.gate.doubts.of(record, today).unwrap_or_default(), today) {
                None => (Fate::Ready, change),
                Some(hitch @ Hitch::NewDoubt(_)) => (Fate::NewDoubt, list.hitch_in_words(&hitch)),
                Some(hitch) if !list.is_open(today) => (Fate::ListClosed, list.hitch_in_words(&hitch)),
                Some(_) => (Fate::Listed, change),
            }
        })
    }

    /// What the approvers cannot have known of. No doubt tells of it, since a deleted record is often `undue` anyway.
    fn change(&self, record: EntryIx) -> Option<String> {
        let (at, proposed) = (self.query.at, self.list.state.proposed);
        let places = at.node(record).place.in_force(proposed, at.seq).array_windows();
        let restored = places
            .filter(|[(_, was), (_, is)]| was.deleted && !is.deleted)
            .map(|[_, (seq, _)]| (*seq, "restored"));
        let rewritten = at.content(record).map(|part| (part.seq, "given new content"));
        let retained = at.retention(record).filter(|_| !at.is_live(record)).map(|own| (own.seq, "retained"));
        let (seq, what) =
            restored.chain(rewritten).chain(retained).filter(|(seq, _)| *seq > proposed).max()?;
        Some(format!("it was {what} {}, after the list was proposed", self.query.when(seq)))
    }

    /// The event that erased the record, if this list let it go.
    pub fn went_by_the_list(&mut self, row: &Listed) -> Option<Seq> {
        let erased = self.query.at.node(row.record).erased.filter(|erased| *erased <= self.query.at.seq)?;
        if self.before_erasure.viewpoint.at.seq != erased.previous() {
            self.before_erasure = Doubts::new(self.query.viewpoint.as_of(erased.previous()));
        }
        self.list.cleared(row, erased, &mut self.before_erasure).then_some(erased)
    }

    /// What would keep the record whatever any list said.
    fn obstacle(&mut self, record: EntryIx) -> Option<(Fate, String)> {
        let (query, at) = (self.query, self.query.at);
        if at.holds(record).next().is_some() || self.standing.claims(record).next().is_some() {
            return Some((Fate::Held, format!("frozen by {}", query.why_frozen(record)?)));
        }
        let not_due = at.is_live(record).then(|| self.why_not_due(record)).flatten();
        let locked = || Some((Fate::Locked, self.gate.bar_by_lock(record)?.in_words(query.viewpoint)));
        not_due.map(|why| (Fate::NotDue, why)).or_else(locked)
    }

    fn why_not_due(&mut self, record: EntryIx) -> Option<String> {
        let (query, at, today) = (self.query, self.query.at, self.gate.today);
        let course = at
            .folder_of_record(record)
            .and_then(|folder| self.courses.entry(folder).or_insert_with(|| Course::of(at, folder)).as_mut());
        let retention = at.retention(record).filter(|retention| retention.what.keeps(at, today));
        Some(match (course.map(|course| course.next_step(record)), retention) {
            (Some(Some(step)), _) if step.is_due(Action::Destroy, today) => return None,
            (None, _) => "it is not in a folder that is cut off".into(),
            _ if at.progress(record).ended.is_some() => "it was accessioned".into(),
            (_, Some(retention)) => format!("it is retained {}", retention.what.in_words(query.viewpoint)),
            (Some(Some(step)), _) => format!("its next step is {}, due {}", step.action, step.due),
            (Some(None), _) => "it is now kept for ever".into(),
        })
    }
}
