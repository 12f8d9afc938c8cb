//! Reasons to look again before erasing a record. Whatever shows or acts on one asks [`Doubts::of`].

mod case;
mod dates;
mod rule;

use std::rc::Rc;

use schemars::JsonSchema;
use serde::Serialize;

pub use rule::{Ending, Rule};

use super::{Span, Viewpoint, ancestry, clock::Clock};
use crate::{
    model::{Change, Code, Day, DoubtKind, EntryKind, Refusal, Seq},
    state::{AsOf, Edition, EntryIx, EntryMap},
};
use case::{Case, last_settings};
use dates::{FolderDates, RecordDates};

/// A release is recent for this many days.
pub const RELEASE_DAYS: u16 = 30;

/// A reason to look again before erasing a record.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Doubt {
    /// The kind of doubt.
    pub kind: DoubtKind,
    /// The reason, as a sentence.
    pub message: String,
    /// The events behind it, in order.
    pub events: Vec<Seq>,
    /// For `young`: whether the date at fault is the alternate event's.
    #[serde(skip)]
    pub(crate) by_alternate: bool,
}

impl Doubt {
    fn new(kind: DoubtKind, message: String, events: impl IntoIterator<Item = Seq>) -> Self {
        let mut events = Vec::from_iter(events);
        events.sort_unstable();
        events.dedup();
        Self { kind, message, events, by_alternate: false }
    }

    /// The refusal, if any, of a `destroy` that heeds doubts and gives no reason to go ahead.
    pub(crate) fn objection(&self, viewpoint: Viewpoint, record: EntryIx) -> Option<Refusal> {
        let kind = Some(self.kind).filter(|kind| matches!(kind, DoubtKind::Undue | DoubtKind::Outdated))?;
        let (path, why) = (viewpoint.path(record), self.message.trim_end_matches('.'));
        let message =
            format!("{path} is {kind}, so you must give a reason to destroy its folder despite that. {why}");
        Some(Code::WrongState.because(message).in_field("despite"))
    }
}

/// Computes doubts as of one moment, caching what a folder's records share.
pub struct Doubts<'a> {
    pub viewpoint: Viewpoint<'a>,
    pub release_days: u16,
    pub edition: Edition,
    /// Whether to look only for the doubts that are objections, which is several times as quick.
    objections_only: bool,
    clock: Clock,
    folders: EntryMap<Rc<Folder<'a>>>,
}

struct Folder<'a> {
    entry: EntryIx,
    present: Option<Rule<'a>>,
    newest: Option<Rule<'a>>,
    rules: Vec<(Span, Rule<'a>)>,
    dates: FolderDates<'a>,
    latest_dates: Vec<FolderDates<'a>>,
}

impl<'a> Doubts<'a> {
    pub fn new(viewpoint: Viewpoint<'a>) -> Self {
        Self {
            viewpoint,
            release_days: RELEASE_DAYS,
            edition: viewpoint.at.state.edition(),
            objections_only: false,
            clock: Clock::default(),
            folders: EntryMap::default(),
        }
    }

    /// The doubts about erasing `entry` on `today`. None: it is not a record, or is erased or disposed of.
    pub fn of(&mut self, entry: EntryIx, today: Day) -> Option<Vec<Doubt>> {
        self.since(entry, today, Seq::ZERO)
    }

    /// The same, counting only the rules, retentions and dates in force just after event `since`, or later.
    pub fn since(&mut self, entry: EntryIx, today: Day, since: Seq) -> Option<Vec<Doubt>> {
        let (viewpoint, at) = (self.viewpoint, self.viewpoint.at);
        let (home, dates) = self.record(entry).filter(|_| at.is_document(entry))?;
        let Some(present) = &home.present else {
            let message = "Its folder has no schedule, or no cutoff instruction.".into();
            return Some(vec![Doubt::new(DoubtKind::Undue, message, last_settings(at, home.entry))]);
        };
        let mut case = Case {
            viewpoint,
            record: entry,
            dates,
            today,
            since,
            home: &home,
            present,
            edition: self.edition,
            stays: Vec::new(),
            governed: Vec::new(),
        };
        if let Some(undue) = case.retained().or_else(|| case.undue()) {
            return Some(vec![undue]);
        }
        let outdated = case.outdated();
        if self.objections_only {
            return Some(Vec::from_iter(outdated));
        }
        let stays = self.has_changed(entry).then(|| ancestry(at, entry)).into_iter().flatten();
        let stays = stays.filter(|(step, _)| at.kind(*step) == EntryKind::RecordFolder);
        let stays: Vec<_> = stays.map(|(folder, stay)| (self.folder(folder), stay)).collect();
        for (folder, stay) in &stays {
            let spans = folder.rules.iter().map(|(span, rule)| (overlap(span, stay), rule));
            let settled = spans.filter(|(span, _)| span.end > since && outlasts_its_batch(at, span));
            case.stays.push((folder, stay.clone()));
            case.governed.extend(settled.map(|(span, rule)| (&**folder, span, rule)));
        }
        let shortened = case.shortened();
        let young = case.young(shortened.is_some());
        let earlier = shortened.or_else(|| case.redated());
        Some([earlier, outdated, young, case.released(self.release_days)].into_iter().flatten().collect())
    }

    /// The first event after `since` that gave the record another folder, or its folder another rule.
    pub fn rule_change_after(&mut self, record: EntryIx, since: Seq) -> Option<Seq> {
        let at = self.viewpoint.at;
        let home = at.state.as_of(since).enclosing(record, EntryKind::RecordFolder)?;
        let is_elsewhere = |(step, stay): &(EntryIx, Span)| {
            *step != home && at.kind(*step) == EntryKind::RecordFolder && stay.start > since
        };
        let moves = ancestry(at, record).filter(is_elsewhere).map(|(_, stay)| stay.start);
        let folder = self.folder(home);
        let bounds = folder.rules.iter().flat_map(|(span, _)| [span.start, span.end]);
        moves.chain(bounds).filter(|seq| since < *seq && *seq <= at.seq).min()
    }

    /// Whether the record may once have had another place, rule, date or retention. If not, nothing has shortened it.
    pub fn has_changed(&mut self, record: EntryIx) -> bool {
        let at = self.viewpoint.at;
        let Some(home) = at.enclosing(record, EntryKind::RecordFolder) else { return false };
        let mut below_home = at.lineage(record).take_while(|step| *step != home);
        below_home.any(|step| at.node(step).place.until(at.seq).len() > 1)
            || at.node(record).filed.until(at.seq).len() > 1
            || at.exceptions(record).is_some()
            || at.exceptions(home).is_some()
            || self.folder(home).has_changed()
    }

    /// Every doubt about every record that `change` would erase, or order destroyed.
    pub fn about(&mut self, change: &Change, today: Day) -> impl Iterator<Item = (EntryIx, Doubt)> {
        let state = self.viewpoint.at.state;
        state.find_ids(change.erased_or_ordered()).flatten().flat_map(move |record| {
            self.of(record, today).into_iter().flatten().map(move |doubt| (record, doubt))
        })
    }

    /// Looks only for the doubts that are objections.
    pub fn objections(viewpoint: Viewpoint<'a>) -> Self {
        Self { objections_only: true, ..Self::new(viewpoint) }
    }

    /// Why a `change` that heeds doubts needs a reason to go ahead, if it does.
    pub fn objection(viewpoint: Viewpoint<'a>, change: &Change, today: Day) -> Option<Refusal> {
        let mut doubts = Self::objections(viewpoint);
        doubts.about(change, today).find_map(|(record, doubt)| doubt.objection(viewpoint, record))
    }

    /// How its present rule ends for a record, or for a record folder alone. None: it has no rule, or
    /// nothing is left to end.
    pub fn ending(&mut self, entry: EntryIx) -> Option<Ending> {
        let (home, dates) = self.record(entry)?;
        Some(home.present.as_ref()?.ending(dates, &home.dates))
    }

    /// The same under the newest definitions. Where none is named, nothing lets the record go.
    pub fn newest_ending(&mut self, entry: EntryIx) -> Option<Ending> {
        let (home, dates) = self.record(entry)?;
        Some(home.newest.as_ref().map_or(Ending::Keep, |newest| newest.ending(dates, &home.dates)))
    }

    fn record(&mut self, entry: EntryIx) -> Option<(Rc<Folder<'a>>, RecordDates)> {
        let at = self.viewpoint.at;
        let folder = at
            .enclosing(entry, EntryKind::RecordFolder)
            .filter(|_| !at.is_erased(entry) && at.progress(entry).ended.is_none())?;
        Some((self.folder(folder), RecordDates::of(at, entry, self.clock.paused_days(at, entry))))
    }

    fn folder(&mut self, entry: EntryIx) -> Rc<Folder<'a>> {
        let at = self.viewpoint.at;
        let work_out = || Folder {
            entry,
            present: Rule::in_force(at, entry),
            newest: Rule::newest(at, entry),
            rules: Rule::all_of(at, entry),
            dates: FolderDates::of(at, entry),
            latest_dates: FolderDates::at_their_latest(at, entry, Seq::ZERO),
        };
        Rc::clone(self.folders.entry(entry).or_insert_with(|| Rc::new(work_out())))
    }
}

impl Folder<'_> {
    fn has_changed(&self) -> bool {
        let present = self.present.as_ref().map(|rule| &rule.defined);
        self.rules.iter().any(|(_, rule)| Some(&rule.defined) != present)
            || self.latest_dates.iter().any(|dates| *dates != self.dates)
    }
}

fn overlap(a: &Span, b: &Span) -> Span {
    a.start.max(b.start)..a.end.min(b.end)
}

/// A rule that applied only in the middle of an atomic batch never governed anything.
fn outlasts_its_batch(at: AsOf, span: &Span) -> bool {
    !span.is_empty() && (span.end > at.seq || at.state.journal.batch_start(span.end) > span.start)
}
