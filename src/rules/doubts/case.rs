//! The test for each kind of doubt, on one record.

use super::{
    Doubt, Folder,
    dates::{FolderDates, RecordDates},
    rule::{Ending, Rule},
};
use crate::{
    model::{
        Day, DoubtKind, Restriction, ReviewOutcome, Seq,
        name::{count, quote},
    },
    rules::{Span, Viewpoint, restricted_spans},
    state::{AsOf, Conclusion, Edition, EntryIx, Keeping, Property},
};

/// One record on one day.
pub struct Case<'a, 'b> {
    pub viewpoint: Viewpoint<'a>,
    pub record: EntryIx,
    pub dates: RecordDates,
    pub today: Day,
    /// What was no longer in force just after this event does not count.
    pub since: Seq,
    pub home: &'b Folder<'a>,
    pub present: &'b Rule<'a>,
    pub edition: Edition,
    /// If it has a past, each record folder that it has stood in, and when.
    pub stays: Vec<(&'b Folder<'a>, Span)>,
    /// If it has a past, its rules then and now: each with its folder, and when it governed the record.
    pub governed: Vec<(&'b Folder<'a>, Span, &'b Rule<'a>)>,
}

impl Case<'_, '_> {
    /// The rule's ending with these dates, unless that lets the record go.
    fn objection(&self, rule: &Rule, record: RecordDates, folder: &FolderDates) -> Option<Ending> {
        Some(rule.ending(record, folder)).filter(|ending| !ending.allows_erasure(self.today))
    }

    pub fn retained(&self) -> Option<Doubt> {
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

    pub fn undue(&self) -> Option<Doubt> {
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

    pub fn shortened(&self) -> Option<Doubt> {
        let corrections = || self.review_overturned().or_else(|| self.companion_purged());
        let is_current = self.edition == Edition::Current;
        self.longer_rule().or_else(|| self.unretained()).or_else(|| is_current.then(corrections)?)
    }

    /// A review would have kept it, although `uncutoff` or `reschedule` has made its folder forget that.
    fn review_overturned(&self) -> Option<Doubt> {
        let at = self.viewpoint.at;
        self.stays.iter().filter(|(_, stay)| stay.end > self.since).find_map(|(folder, stay)| {
            let reviews =
                at.exceptions(folder.entry)?.review.in_force(stay.start.max(self.since), stay.end.previous());
            reviews.iter().filter_map(|(_, review)| review.as_ref()).find_map(|review| {
                let result = match review.what {
                    Conclusion::Outcome(ReviewOutcome::Destroy) => return None,
                    Conclusion::Outcome(outcome) => format!("concluded with {outcome}"),
                    Conclusion::Until(until) if until > self.today => format!("was postponed until {until}"),
                    Conclusion::Until(_) => return None,
                };
                let (path, when) = (self.viewpoint.path(folder.entry), self.viewpoint.when(review.seq));
                let message = format!("An earlier review of {path} {result} {when}.");
                Some(Doubt::new(DoubtKind::Shortened, message, [review.seq]))
            })
        })
    }

    /// It was to be kept as long as another entry, which was purged instead of reaching the end of its schedule.
    fn companion_purged(&self) -> Option<Doubt> {
        let at = self.viewpoint.at;
        let retentions = at.exceptions(self.record)?.retention.in_force(self.since, at.seq);
        retentions.iter().filter_map(|(_, retention)| retention.as_ref()).find_map(|retention| {
            let Keeping::With(other) = retention.what else { return None };
            let purged = at
                .node(other)
                .erased
                .filter(|_| at.is_erased(other) && at.progress(other).ended.is_none())?;
            let (how_long, when) = (retention.what.in_words(self.viewpoint), self.viewpoint.when(purged));
            let message =
                format!("It was retained {how_long}, which was purged {when} instead of being disposed of.");
            Some(Doubt::new(DoubtKind::Shortened, message, [retention.seq, purged]))
        })
    }

    /// A past rule would still keep it.
    fn longer_rule(&self) -> Option<Doubt> {
        let objections = self.governed.iter().filter_map(|(folder, span, rule)| {
            Some((self.objection(rule, self.dates, &folder.dates)?, folder, span, rule))
        });
        // A rename or a deletion splits one stay into several spans. Only the last ends with the change that matters.
        let (ending, folder, span, rule) = objections.reduce(|longest, other| {
            let ended_sooner = other.0 == longest.0 && other.2.end < longest.2.end;
            if ended_sooner || other.0.is_shorter_than(longest.0) { longest } else { other }
        })?;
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
        Some(Doubt::new(
            DoubtKind::Shortened,
            message,
            self.present_rule_began().into_iter().chain([span.end]),
        ))
    }

    /// The event since which the record has had its present folder and rule.
    fn present_rule_began(&self) -> Option<Seq> {
        let mut governed = Vec::from_iter(&self.governed);
        governed.sort_by_key(|(_, span, _)| span.start);
        let present = governed.into_iter().rev().take_while(|(folder, _, rule)| {
            folder.entry == self.home.entry && rule.defined == self.present.defined
        });
        present.map(|(_, span, _)| span.start).min()
    }

    pub fn redated(&self) -> Option<Doubt> {
        let (at, since) = (self.viewpoint.at, self.since);
        let latest = self.dates.at_their_latest(at, self.record, since);
        self.governed.iter().rev().find_map(|(folder, _, rule)| {
            let since_lock =
                (since > Seq::ZERO).then(|| FolderDates::at_their_latest(at, folder.entry, since));
            let mut objections = since_lock.as_ref().unwrap_or(&folder.latest_dates).iter();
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

    pub fn outdated(&self) -> Option<Doubt> {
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

    /// Past rules count too, unless it is `shortened`: that doubt already says what they would.
    pub fn young(&self, is_shortened: bool) -> Option<Doubt> {
        let mut past = self.governed.iter().filter(|_| self.edition == Edition::Current && !is_shortened);
        self.young_under(self.present, &self.home.dates)
            .or_else(|| past.find_map(|(folder, _, rule)| self.young_under(rule, &folder.dates)))
    }

    fn young_under(&self, rule: &Rule, dates: &FolderDates) -> Option<Doubt> {
        let filed = self.dates.filed;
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

    pub fn released(&self, within_days: u16) -> Option<Doubt> {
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

/// The last event that set or unset a cutoff instruction or a schedule for the folder.
pub fn last_settings(at: AsOf, folder: EntryIx) -> Option<Seq> {
    let histories =
        at.lineage(folder).filter_map(|step| at.lifecycle(step)).flat_map(|life| life.properties.histories());
    let settings = histories.filter(|(property, _)| *property != Property::Review);
    settings.filter_map(|(_, history)| history.since(at.seq)).map(|(seq, _)| seq).max()
}
