//! Reasons to look again before erasing a record. Whatever shows or acts on one asks [`Doubts::of`].

mod dates;
mod rule;

use std::rc::Rc;

use schemars::JsonSchema;
use serde::Serialize;

pub use rule::{Ending, Rule};

use super::{Span, Viewpoint, ancestry, clock::Clock, restricted_spans};
use crate::{
    model::{
        Change, Code, Day, DoubtKind, EntryKind, Refusal, Restriction, Seq,
        name::{count, quote},
    },
    state::{AsOf, EntryIx, EntryMap, Property},
};
use dates::{FolderDates, RecordDates};

/// A release is recent for this many days.
pub const RELEASE_DAYS: u16 = 30;

/// A reason to look again before erasing a record.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Doubt {
    /// What kind of reason.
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

    /// The refusal that this brings on a careful `destroy` without a reason, if it brings one.
    pub(crate) fn objection(&self, viewpoint: Viewpoint, record: EntryIx) -> Option<Refusal> {
        let kind = Some(self.kind).filter(|kind| matches!(kind, DoubtKind::Undue | DoubtKind::Outdated))?;
        let (path, why) = (viewpoint.path(record), self.message.trim_end_matches('.'));
        let message =
            format!("{path} is {kind}, so its folder is destroyed only with a reason despite that. {why}");
        Some(Code::WrongState.because(message))
    }
}

/// Works doubts out as of one moment, remembering what the records of a folder share.
pub struct Doubts<'a> {
    pub viewpoint: Viewpoint<'a>,
    pub release_days: u16,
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

/// One record on one day.
struct Case<'a, 'b> {
    viewpoint: Viewpoint<'a>,
    record: EntryIx,
    dates: RecordDates,
    today: Day,
    /// What was no longer in force just after this event does not count.
    since: Seq,
    home: &'b Folder<'a>,
    present: &'b Rule<'a>,
    /// If it has a past, its rules then and now: each with its folder, and when it governed the record.
    governed: Vec<(&'b Folder<'a>, Span, &'b Rule<'a>)>,
}

impl<'a> Doubts<'a> {
    pub fn new(viewpoint: Viewpoint<'a>) -> Self {
        Self {
            viewpoint,
            release_days: RELEASE_DAYS,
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
            governed: Vec::new(),
        };
        if let Some(undue) = case.retained().or_else(|| case.undue()) {
            return Some(vec![undue]);
        }
        let outdated = case.outdated();
        if self.objections_only {
            return Some(Vec::from_iter(outdated));
        }
        let stays = self.has_a_past(entry).then(|| ancestry(at, entry)).into_iter().flatten();
        let stays = stays.filter(|(step, _)| at.kind(*step) == EntryKind::RecordFolder);
        let stays: Vec<_> = stays.map(|(folder, stay)| (self.folder(folder), stay)).collect();
        for (folder, stay) in &stays {
            let spans = folder.rules.iter().map(|(span, rule)| (overlap(span, stay), rule));
            let settled = spans.filter(|(span, _)| span.end > since && outlasts_its_batch(at, span));
            case.governed.extend(settled.map(|(span, rule)| (&**folder, span, rule)));
        }
        let earlier = case.shortened().or_else(|| case.unretained()).or_else(|| case.redated());
        Some(
            [earlier, outdated, case.young(), case.released(self.release_days)]
                .into_iter()
                .flatten()
                .collect(),
        )
    }

    /// Whether the record may once have had another place, rule, date or retention. If not, nothing has shortened it.
    pub fn has_a_past(&mut self, record: EntryIx) -> bool {
        let at = self.viewpoint.at;
        let Some(home) = at.enclosing(record, EntryKind::RecordFolder) else { return false };
        let mut below_home = at.lineage(record).take_while(|step| *step != home);
        below_home.any(|step| at.node(step).place.until(at.seq).len() > 1)
            || at.node(record).filed.until(at.seq).len() > 1
            || at.exceptions(record).is_some()
            || self.folder(home).has_a_past()
    }

    /// Every doubt about every record that `change` would erase.
    pub fn about(&mut self, change: &Change, today: Day) -> impl Iterator<Item = (EntryIx, Doubt)> {
        let state = self.viewpoint.at.state;
        state.find_ids(change.erased()).flatten().flat_map(move |record| {
            self.of(record, today).into_iter().flatten().map(move |doubt| (record, doubt))
        })
    }

    /// Why a careful `change` needs a reason, if it does.
    pub fn objection(viewpoint: Viewpoint<'a>, change: &Change, today: Day) -> Option<Refusal> {
        let mut doubts = Self { objections_only: true, ..Self::new(viewpoint) };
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
    fn has_a_past(&self) -> bool {
        let present = self.present.as_ref().map(|rule| &rule.defined);
        self.rules.iter().any(|(_, rule)| Some(&rule.defined) != present)
            || self.latest_dates.iter().any(|dates| *dates != self.dates)
    }
}

impl Case<'_, '_> {
    /// The rule's ending with these dates, unless that lets the record go.
    fn objection(&self, rule: &Rule, record: RecordDates, folder: &FolderDates) -> Option<Ending> {
        Some(rule.ending(record, folder)).filter(|ending| !ending.allows_erasure(self.today))
    }

    fn retained(&self) -> Option<Doubt> {
        let at = self.viewpoint.at;
        let retention = at.retention(self.record).filter(|retention| retention.what.keeps(at, self.today))?;
        let message = format!("It is retained {}.", retention.what.in_words(self.viewpoint));
        Some(Doubt::new(DoubtKind::Undue, message, [retention.seq]))
    }

    /// A retention that was replaced or lifted would still keep it.
    fn unretained(&self) -> Option<Doubt> {
        let at = self.viewpoint.at;
        let history = &at.exceptions(self.record)?.retention;
        let mut earlier =
            history.in_force(self.since, at.seq).iter().rev().filter_map(|(_, retention)| retention.as_ref());
        let kept = earlier.find(|retention| retention.what.keeps(at, self.today))?;
        let (how_long, ended) = (kept.what.in_words(self.viewpoint), history.next_change(kept.seq)?);
        let message = format!("It was retained {how_long}; that changed {}.", self.viewpoint.when(ended));
        Some(Doubt::new(DoubtKind::Shortened, message, [kept.seq, ended]))
    }

    fn undue(&self) -> Option<Doubt> {
        let (rule, dates) = (self.present, &self.home.dates);
        let verdict = rule.verdict(self.objection(rule, self.dates, dates)?);
        let stray = dates.alternate_event().filter(|_| rule.alternate_date(dates).is_none());
        let stray_events = stray.and_then(|event| dates.alternate(event));
        let stray =
            stray.map(|event| format!(" The folder's alternate date was given for {}.", quote(event)));
        let dated = rule.dates_used(self.dates, dates).into_iter().chain(stray_events).map(|given| given.seq);
        let review = self.viewpoint.at.review(self.home.entry).map(|review| review.seq);
        let message =
            format!("It is not due for destruction: {rule} {verdict}.{}", stray.unwrap_or_default());
        Some(Doubt::new(DoubtKind::Undue, message, rule.defined.events().chain(dated).chain(review)))
    }

    fn shortened(&self) -> Option<Doubt> {
        let objections = self.governed.iter().filter_map(|(folder, span, rule)| {
            Some((self.objection(rule, self.dates, &folder.dates)?, folder, span, rule))
        });
        let (ending, folder, span, rule) = objections
            .reduce(|longest, other| if other.0.is_shorter_than(longest.0) { longest } else { other })?;
        let elsewhere = if folder.entry == self.home.entry {
            String::new()
        } else {
            format!(" in {}", self.viewpoint.path(folder.entry))
        };
        let message = format!(
            "It was under {rule}{elsewhere}, which {}; that changed {}.",
            rule.verdict(ending),
            self.viewpoint.when(span.end)
        );
        let present_began = self.governed.iter().map(|(_, span, _)| span.start).max();
        Some(Doubt::new(DoubtKind::Shortened, message, present_began.into_iter().chain([span.end])))
    }

    fn redated(&self) -> Option<Doubt> {
        let (at, since) = (self.viewpoint.at, self.since);
        let latest = self.dates.at_their_latest(at, self.record, since);
        self.governed.iter().rev().find_map(|(folder, _, rule)| {
            let own = (since > Seq::ZERO).then(|| FolderDates::at_their_latest(at, folder.entry, since));
            let mut objections = own.as_ref().unwrap_or(&folder.latest_dates).iter();
            let (ending, dates) =
                objections.find_map(|dates| Some((self.objection(rule, latest, dates)?, dates)))?;
            let (then, now) = (rule.dates_used(latest, dates), rule.dates_used(self.dates, &folder.dates));
            let replaced: Vec<_> = then.iter().filter(|given| !now.contains(given)).collect();
            let days: Vec<_> = replaced.iter().map(|given| given.day.to_string()).collect();
            let message = format!(
                "A date was changed. With {}, as it once was, {rule} {}.",
                days.join(" and "),
                rule.verdict(ending)
            );
            let events = replaced.into_iter().chain(now.iter().filter(|given| !then.contains(given)));
            Some(Doubt::new(DoubtKind::Redated, message, events.map(|given| given.seq)))
        })
    }

    fn outdated(&self) -> Option<Doubt> {
        let settings = last_settings(self.viewpoint.at, self.home.entry);
        let Some(newest) = &self.home.newest else {
            let message = "Its folder keeps a rule that was withdrawn: no schedule, or no cutoff instruction, \
                is set now.";
            return Some(Doubt::new(DoubtKind::Outdated, message.into(), settings));
        };
        let verdict = newest.verdict(self.objection(newest, self.dates, &self.home.dates)?);
        let message = format!("Its folder keeps an older rule. The newest, {newest}, {verdict}.");
        let newer =
            newest.defined.events().filter(|new| self.present.defined.events().all(|kept| kept != *new));
        Some(Doubt::new(DoubtKind::Outdated, message, newer.chain(settings)))
    }

    fn young(&self) -> Option<Doubt> {
        let (rule, filed, dates) = (self.present, self.dates.filed, &self.home.dates);
        let verdict = rule.verdict(self.objection(rule, self.dates, &dates.no_earlier_than(filed.day))?);
        let alternate = rule.alternate_date(dates);
        let early = rule.dates_used(self.dates, dates).into_iter().filter(|given| given.day < filed.day);
        let early = alternate.or(early.max())?;
        let message = format!(
            "It was filed on {}, after the event date {} that makes it due. Counted from its filing, {rule} {verdict}.",
            filed.day, early.day
        );
        Some(Doubt {
            by_alternate: alternate.is_some(),
            ..Doubt::new(DoubtKind::Young, message, [early.seq])
        })
    }

    fn released(&self, within_days: u16) -> Option<Doubt> {
        let at = self.viewpoint.at;
        let spells = restricted_spans(at, self.record, Restriction::Frozen);
        let release = spells.iter().rev().map(|spell| spell.end).find(|end| *end <= at.seq)?;
        let days = Some(self.today.days_since(at.state.journal.day(release)))
            .filter(|days| *days <= within_days.into())?;
        let before = self.viewpoint.as_of(release.previous());
        let (on, hold) = before.at.holds(self.record).next()?;
        let hold = match before.may_know_hold(on) {
            true => format!(
                "The hold {} on {} was released {},",
                quote(&hold.name),
                before.path(on),
                before.when(release)
            ),
            false => "A hold on it was released".into(),
        };
        let message = match days {
            0 => format!("{hold} that same day."),
            _ => format!("{hold} only {} before.", count(days.unsigned_abs() as usize, "day")),
        };
        Some(Doubt::new(DoubtKind::Released, message, [release]))
    }
}

fn overlap(a: &Span, b: &Span) -> Span {
    a.start.max(b.start)..a.end.min(b.end)
}

/// What held only in the middle of an atomic batch never governed anything.
fn outlasts_its_batch(at: AsOf, span: &Span) -> bool {
    !span.is_empty() && (span.end > at.seq || at.state.journal.batch_start(span.end) > span.start)
}

/// The last event that set or unset a cutoff instruction or a schedule for the folder.
fn last_settings(at: AsOf, folder: EntryIx) -> Option<Seq> {
    let histories =
        at.lineage(folder).filter_map(|step| at.lifecycle(step)).flat_map(|life| life.properties.histories());
    let settings = histories.filter(|(property, _)| *property != Property::Review);
    settings.filter_map(|(_, history)| history.since(at.seq)).map(|(seq, _)| seq).max()
}
