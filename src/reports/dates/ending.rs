//! The arithmetic from cutoff to the final step.

use super::{Explainer, Outlook, WaitKind};
use crate::{
    model::{
        Action, Day, Final, Schedule,
        name::{count, quote},
    },
    rules::{Course, Span, ended_spells, exceptions, retention},
    state::{EntryIx, Keeping, Property},
};

impl<'a> Explainer<'a> {
    pub(super) fn ending(&mut self, eligible: Option<Day>) -> Outlook {
        let (at, item) = (self.query.at, self.item);
        let Some(schedule) = self.schedule() else { return (None, None) };
        let mut course = Course::under(at, self.folder, eligible.unwrap_or(Day::LAST), schedule);
        self.alternate(&course);
        if eligible.is_some() {
            self.transfers(&mut course);
        }
        let (start, ending, after) = course.ending();
        let action = exceptions::reviewed_action(ending, course.conclusion);
        if let Some(after) = after.filter(|_| eligible.is_some() || course.alternate_date.is_some()) {
            let due = start.plus(after);
            self.line(Some(due), format!("{start} + {}: {ending}", after.in_words()), []);
            self.pauses(&course, due);
        }
        self.review(&mut course, ending, eligible.is_some());
        self.own_retention(item, action);
        if eligible.is_none() {
            return (action, None);
        }
        let due_alone = course.final_step_in_turn(item).map(|step| step.due);
        if due_alone > course.final_step(item).map(|step| step.due) {
            self.line(due_alone, "The final step waits for the last transfer".into(), []);
        }
        // An alternate date can lie before the cutoff, which must still come first.
        let first = eligible.filter(|_| at.cut(self.folder).is_none());
        if due_alone.is_some() && first > due_alone {
            self.line(first, "No step comes before the cutoff".into(), []);
        }
        let due_alone = due_alone.map(|due_alone| first.map_or(due_alone, |first| due_alone.max(first)));
        match due_alone.filter(|_| item == self.folder && action != Some(Action::Review)) {
            Some(due_alone) => (action, self.with_its_records(&mut course, due_alone)),
            None => (action, due_alone),
        }
    }

    fn schedule(&mut self) -> Option<&'a Schedule> {
        let (at, folder) = (self.query.at, self.folder);
        let Some((version, schedule)) = retention::schedule(at, folder) else {
            self.wait(WaitKind::Rule, "a schedule to be set on its folder or series".into());
            return None;
        };
        let taken = at.lifecycle(folder).and_then(|life| life.cut.since(at.seq));
        let (origin, set) = match taken {
            Some((seq, Some(cut))) if seq == cut.seq => {
                let (origin, set) = self.origin(at.state.as_of(seq), Property::Schedule);
                (format!("{origin}, kept at cutoff"), set)
            }
            Some((seq, Some(_))) => (", given after cutoff".into(), self.if_visible(folder, seq)),
            _ => self.origin(at, Property::Schedule),
        };
        let (name, words) = (quote(&version.name), schedule.in_words());
        let text = format!("Schedule {name}, version {}{origin}: {words}", version.version);
        self.line(None, text, at.state.catalog.schedules.defined_at(&version).into_iter().chain(set));
        Some(schedule)
    }

    fn alternate(&mut self, course: &Course) {
        let (at, Some(alternate)) = (self.query.at, &course.schedule.alternate) else { return };
        let given = at.lifecycle(self.folder).and_then(|life| life.alternate_date.since(at.seq));
        let given = given.and_then(|(seq, day)| day.and(self.if_visible(self.folder, seq)));
        let effect = match course.alternate_date {
            Some(_) => "replaces the schedule's steps",
            None => "has no date; one would replace the schedule's steps",
        };
        let text = format!("The alternate event {} {effect}", quote(&alternate.event));
        self.line(course.alternate_date, text, given);
    }

    /// Each spell under a hold since cutoff, added to `due`.
    fn pauses(&mut self, course: &Course, mut due: Day) {
        for (spell, days) in ended_spells(self.query.at, self.item) {
            let (holds, is_known) = self.holds_during(&spell);
            let [from, to] = [spell.start, spell.end].map(|seq| self.query.at.state.journal.day(seq));
            let (what, length) =
                (format!("under {holds} from {from} to {to}"), count(days.unsigned_abs() as usize, "day"));
            let events = [spell.start, spell.end].into_iter().filter(|_| is_known);
            if course.schedule.freeze_stops_clock {
                self.line(Some(due.plus_days(days)), format!("{due} + {length} {what}"), events);
                due = due.plus_days(days);
            } else {
                self.line(None, format!("This schedule does not add the {length} {what}"), events);
            }
        }
    }

    /// The holds that began and ended a spell, and whether the viewer may know of them.
    fn holds_during(&self, spell: &Span) -> (String, bool) {
        let moments = [spell.start, spell.end.previous()].map(|seq| self.query.at.state.as_of(seq));
        let holds: Vec<_> = moments.iter().flat_map(|then| then.holds(self.item)).collect();
        if !holds.iter().all(|(on, _)| self.query.may_know_hold(*on)) {
            return ("a hold".into(), false);
        }
        let mut names: Vec<_> = holds.iter().map(|(_, hold)| quote(&hold.name)).collect();
        names.sort_unstable();
        names.dedup();
        (format!("the hold{} {}", if names.len() > 1 { "s" } else { "" }, names.join(" and ")), true)
    }

    fn review(&mut self, course: &mut Course, ending: Final, is_dated: bool) {
        let review = self.query.review(self.folder).filter(|_| ending == Final::Review);
        if let Some(review) = &review {
            let text = format!("The review was {}", review.in_words());
            self.line(review.until, text, self.if_visible(self.folder, review.event.seq));
        }
        if ending == Final::Review && review.is_none_or(|review| review.outcome.is_none()) {
            let due = course.final_step_in_turn(self.folder).filter(|_| is_dated);
            if self.item != self.folder
                && self.query.why_frozen(self.item).is_none()
                && let Some(holds) = course.review_stalled_by().and_then(|item| self.query.why_frozen(item))
            {
                let text = format!("the release of {holds}, which stops its folder's transfer");
                self.wait(WaitKind::Hold, text);
            }
            let from = due.map(|step| format!(", from {} on", step.due)).unwrap_or_default();
            let path = self.query.path(self.folder);
            self.wait(WaitKind::Review, format!("the review of {path} to be concluded{from}"));
        }
    }

    pub(super) fn own_retention(&mut self, record: EntryIx, action: Option<Action>) {
        let at = self.query.at;
        let Some((retention, shown)) = at.retention(record).zip(self.query.own_retention(record)) else {
            return;
        };
        let (end, is_circular) = match retention.what {
            Keeping::With(other) => {
                let end = exceptions::gone_since(at, other).and_then(|seq| self.if_visible(other, seq));
                (end, exceptions::waits_for_itself(at, record, other))
            }
            _ => (None, false),
        };
        let stops = if action == Some(Action::Destroy) { "" } else { " (which stops only destruction)" };
        let text = format!("{} is retained{stops} {}", self.query.path(record), shown.in_words());
        self.line(shown.until, text, end.into_iter().chain([retention.seq]));
        if shown.in_force && shown.until.is_none() && action == Some(Action::Destroy) {
            let ring = if is_circular { ", which in turn waits for it" } else { "" };
            let text =
                format!("the end of the retention of {}, {}{ring}", self.query.path(record), shown.text);
            self.wait(WaitKind::Retention, text);
        }
    }

    fn transfers(&mut self, course: &mut Course) {
        let Self { query, item, folder, .. } = *self;
        let at = query.at;
        let mut progress = at.progress(item);
        for (seq, location) in (1..=progress.transfers).filter_map(|nth| query.transfer(item, folder, nth)) {
            self.line(Some(at.state.journal.day(seq)), format!("It was transferred to {location}"), [seq]);
        }
        while let Some(step) = course.step_after(item, progress)
            && step.action == Action::Transfer
            && let Some(transfer) = course.schedule.transfers.get(usize::from(progress.transfers))
        {
            let paused = match course.paused_days(item).unsigned_abs() as usize {
                0 => String::new(),
                days => format!(" + {} under holds", count(days, "day")),
            };
            let (after, location) = (transfer.after.in_words(), &transfer.location);
            let text = format!("{} + {after}{paused}: transfer to {location}", course.eligible);
            self.line(Some(step.due), text, []);
            self.wait(WaitKind::Transfer, format!("its transfer to {location}, from {} on", step.due));
            progress = progress.after(step.action);
        }
    }

    /// A folder goes with the last of its records.
    fn with_its_records(&mut self, course: &mut Course, due_alone: Day) -> Option<Day> {
        const NAMED: usize = 5;
        let (query, at) = (self.query, self.query.at);
        let left = at.records(self.folder).filter(|record| at.progress(*record).ended.is_none());
        let dated: Vec<_> =
            left.map(|record| (course.final_step_in_turn(record).map(|step| step.due), record)).collect();
        let undated: Vec<_> =
            dated.iter().filter(|(due, _)| due.is_none()).map(|(_, record)| *record).collect();
        let named: Vec<EntryIx> =
            undated.iter().copied().filter(|record| query.can_see(*record)).take(NAMED).collect();
        for record in &named {
            self.own_retention(*record, Some(Action::Destroy));
        }
        if undated.len() > named.len() {
            let others =
                if named.is_empty() { "a record that you may not browse" } else { "further records" };
            self.wait(WaitKind::Retention, format!("the end of the retention of {others}"));
        }
        let dates = dated.iter().filter_map(|(due, record)| Some(((*due)?, *record)));
        let last = dates.max().filter(|(due, _)| *due > due_alone);
        if let Some((due, record)) = last {
            let retention = at.retention(record).filter(|retention| retention.what == Keeping::Until(due));
            let cause =
                if retention.is_some() { "which is retained" } else { "whose clock a hold has paused" };
            let text =
                format!("The folder goes with the last of its records, {}, {cause}", self.query.path(record));
            let retained_by = retention.and_then(|retention| self.if_visible(record, retention.seq));
            self.line(Some(due), text, retained_by);
        }
        undated.is_empty().then(|| last.map_or(due_alone, |(due, _)| due))
    }
}
