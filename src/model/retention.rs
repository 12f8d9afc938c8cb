//! Cycles, cutoff instructions and retention schedules.

use chrono::Datelike;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Day, Keyword, Period};

/// One version of a definition.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Versioned {
    /// The definition's name.
    pub name: String,
    /// Counted from 1.
    pub version: u32,
}

keywords! {
    /// A day of the week.
    Weekday, "weekday" {
        /// Monday.
        Mon = "mon",
        /// Tuesday.
        Tue = "tue",
        /// Wednesday.
        Wed = "wed",
        /// Thursday.
        Thu = "thu",
        /// Friday.
        Fri = "fri",
        /// Saturday.
        Sat = "sat",
        /// Sunday.
        Sun = "sun",
    }
}

/// Periods that recur. It has either months or weekdays.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Cycle {
    /// The name that cutoff instructions and review settings use.
    pub name: String,
    /// The months, 1–12, with which a period ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub months: Vec<u8>,
    /// The weekdays on which a period begins.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub weekdays: Vec<Weekday>,
}

impl Cycle {
    pub(crate) fn built_in(fiscal_year_end: u8) -> [Self; 4] {
        let cycle = |name: &str, months| Self { name: name.into(), months, weekdays: Vec::new() };
        [
            cycle("monthly", (1..=12).collect()),
            cycle("quarterly", vec![3, 6, 9, 12]),
            cycle("calendar_year", vec![12]),
            cycle("fiscal_year", vec![fiscal_year_end]),
        ]
    }

    /// What a period of the cycle with this name is called.
    pub(crate) fn noun(name: &str) -> String {
        match name {
            "fiscal_year" => "fiscal year".into(),
            "calendar_year" => "calendar year".into(),
            "monthly" => "month".into(),
            "quarterly" => "quarter".into(),
            other => format!("{other} period"),
        }
    }

    /// What the cycle says, as a phrase.
    pub fn in_words(&self) -> String {
        let months = self.months.iter().map(ToString::to_string);
        let parts: Vec<_> = months.chain(self.weekdays.iter().map(ToString::to_string)).collect();
        let verb = if self.months.is_empty() { "begins on" } else { "ends with month" };
        format!("a period {verb} {}", parts.join(", "))
    }

    /// The first day after `day` on which a period begins.
    pub(crate) fn next(&self, day: Day) -> Day {
        let month = day.month_number();
        let by_month = (month..month + 12)
            .find(|number| self.months.iter().any(|ending| i32::from(*ending) == number % 12 + 1))
            .and_then(|ending| Day::in_month(ending + 1, 1));
        let by_weekday = || {
            (1..=7).map(|ahead| day.plus_days(ahead)).find(|later| {
                let position = later.date().weekday().num_days_from_monday() as usize;
                self.weekdays.iter().any(|weekday| weekday.position() == position)
            })
        };
        by_month.or_else(by_weekday).unwrap_or(Day::LAST)
    }
}

keywords! {
    /// What makes a record folder eligible for cutoff.
    CutoffKind, "kind of cutoff" {
        /// The end of the cycle's period in which the latest record was filed.
        Time = "time",
        /// An interval after the latest filing.
        Interval = "interval",
        /// The day of the trigger event.
        Event = "event",
        /// The end of the cycle's period in which the trigger event fell.
        TimeEvent = "time_event",
        /// An interval after the trigger event.
        IntervalEvent = "interval_event",
        /// The day on which the last of its records was superseded.
        Superseded = "superseded",
    }
}

impl CutoffKind {
    pub(crate) fn uses_cycle(self) -> bool {
        matches!(self, Self::Time | Self::TimeEvent)
    }

    pub(crate) fn uses_interval(self) -> bool {
        matches!(self, Self::Interval | Self::IntervalEvent)
    }

    pub(crate) fn uses_events(self) -> bool {
        matches!(self, Self::Event | Self::TimeEvent | Self::IntervalEvent)
    }
}

keywords! {
    /// How many of a cutoff instruction's events must have a date.
    #[derive(Default)]
    Need, "need" {
        /// All of them; the latest is the trigger.
        #[default]
        All = "all",
        /// One of them; the earliest is the trigger.
        Any = "any",
    }
}

/// When a record folder stops taking records and its retention begins.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CutoffInstruction {
    /// The name that series and record folders use.
    pub name: String,
    /// Which rule gives the date.
    pub kind: CutoffKind,
    /// For `time` and `time_event`: the name of a cycle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycle: Option<String>,
    /// For `interval` and `interval_event`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval: Option<Period>,
    /// For the three kinds that wait for events: their names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<String>,
    /// Whether all events must have a date, or one.
    #[serde(default)]
    pub need: Need,
}

keywords! {
    /// How a schedule ends.
    Final, "final step" {
        /// Erase the content.
        Destroy = "destroy",
        /// Hand the records to an archive, keeping the content.
        Accession = "accession",
        /// No final step: keep for ever.
        Keep = "keep",
        /// Have a person decide among the other three.
        Review = "review",
    }
}

keywords! {
    /// What a review decides.
    ReviewOutcome, "outcome of a review" {
        /// Erase the content.
        Destroy = "destroy",
        /// Hand the records to an archive.
        Accession = "accession",
        /// Keep for ever.
        Keep = "keep",
    }
}

impl From<ReviewOutcome> for Final {
    fn from(outcome: ReviewOutcome) -> Self {
        match outcome {
            ReviewOutcome::Destroy => Self::Destroy,
            ReviewOutcome::Accession => Self::Accession,
            ReviewOutcome::Keep => Self::Keep,
        }
    }
}

impl Final {
    pub(crate) fn action(self) -> Option<Action> {
        match self {
            Self::Destroy => Some(Action::Destroy),
            Self::Accession => Some(Action::Accession),
            Self::Review => Some(Action::Review),
            Self::Keep => None,
        }
    }
}

keywords! {
    /// A kind of step in a schedule.
    Action, "step" {
        /// Move to another location.
        Transfer = "transfer",
        /// Hand over to an archive.
        Accession = "accession",
        /// Erase.
        Destroy = "destroy",
        /// Decide what the final step is. No command takes this step; `conclude_review` replaces it.
        Review = "review",
    }
}

impl Action {
    pub(crate) fn noun(self) -> &'static str {
        if self == Self::Destroy { "destruction" } else { self.word() }
    }
}

/// A move to another location, some time after cutoff.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Transfer {
    /// The name of a location.
    pub location: String,
    /// Counted from the cutoff eligibility date.
    pub after: Period,
}

/// An ending that replaces a schedule's steps once an event has a date.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Alternate {
    /// What the event is called.
    pub event: String,
    /// The only step left once the event has a date.
    #[serde(rename = "final")]
    pub ending: Final,
    /// Counted from the event's date. Absent for `keep`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<Period>,
}

/// What happens to a record folder after cutoff, and when.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Schedule {
    /// The name that series and record folders use.
    pub name: String,
    /// Taken in this order, before the final step.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub transfers: Vec<Transfer>,
    /// The final step.
    #[serde(rename = "final")]
    pub ending: Final,
    /// When the final step is due, counted from the cutoff eligibility date. Absent for `keep`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<Period>,
    /// Another ending, chosen by an event.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alternate: Option<Alternate>,
    /// Whether days spent frozen after cutoff move the due dates. True unless given.
    #[serde(default = "yes")]
    pub freeze_stops_clock: bool,
}

fn yes() -> bool {
    true
}

impl CutoffInstruction {
    /// What the instruction says, as a phrase.
    pub fn in_words(&self) -> String {
        let events = self.events.join(if self.need == Need::All { " and " } else { " or " });
        let cycle = Cycle::noun(self.cycle.as_deref().unwrap_or_default());
        let interval = self.interval.unwrap_or_default().in_words();
        match self.kind {
            CutoffKind::Time => format!("at the end of the {cycle} of the latest filing"),
            CutoffKind::Interval if self.interval == Some(Period::default()) => {
                "on the day of the latest filing".into()
            }
            CutoffKind::Interval => format!("{interval} after the latest filing"),
            CutoffKind::Event => format!("on {events}"),
            CutoffKind::TimeEvent => format!("at the end of the {cycle} of {events}"),
            CutoffKind::IntervalEvent => format!("{interval} after {events}"),
            CutoffKind::Superseded => "when every record is superseded".into(),
        }
    }
}

fn ending_in_words(ending: Final, after: Option<Period>, start: &str) -> String {
    after.map_or("keep for ever".into(), |after| format!("{ending} {} after {start}", after.in_words()))
}

impl Alternate {
    pub(crate) fn in_words(&self) -> String {
        ending_in_words(self.ending, self.after, &self.event)
    }
}

impl Schedule {
    pub(crate) fn has_review(&self) -> bool {
        self.alternate
            .iter()
            .map(|alternate| alternate.ending)
            .chain([self.ending])
            .any(|end| end == Final::Review)
    }

    /// What the schedule says, as a phrase.
    pub fn in_words(&self) -> String {
        let transfer = |to: &Transfer| format!("transfer to {} after {}", to.location, to.after.in_words());
        let mut parts: Vec<_> = self.transfers.iter().map(transfer).collect();
        parts.push(ending_in_words(self.ending, self.after, "cutoff"));
        parts.extend(self.alternate.iter().map(|alternate| format!("or {}", alternate.in_words())));
        parts.join("; ")
    }
}
