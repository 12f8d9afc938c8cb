//! Who could do something, on an entry or anywhere below it, at a moment or during a span.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    classes::{Region, classes},
    describe::AccessSpell,
    points::Period,
    spells::{Search, Spell, Wanted, spells},
};
use crate::{
    audit::spans::Interval,
    error::Result,
    model::{EntryRef, Moment, Right, name},
    query::{Query, View, Window},
    rules::Requirement,
};

/// A question for [`View::who_could`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct WhoQuery {
    about: About,
    /// Take in whatever stood below the entry at each moment.
    pub below: bool,
    /// Ignore holds, closing, cutoff and disposal.
    pub granted: bool,
    /// The start of the span, which ends at the view's moment. A date counts from its start.
    pub since: Option<Moment>,
}

#[derive(Debug, Clone)]
enum About {
    Right(Right),
    Command(String),
}

impl WhoQuery {
    /// Who had this right?
    pub fn right(right: Right) -> Self {
        Self { about: About::Right(right), below: false, granted: false, since: None }
    }

    /// Who had all that the command with this `do` needs, and was barred by no restriction? Whether it was due does not
    /// count. A command for record folders, asked about a record, is asked about the record's folder.
    pub fn command(verb: &str) -> Self {
        Self { about: About::Command(verb.replace('-', "_")), below: false, granted: false, since: None }
    }

    /// For a front end that takes either.
    #[cfg(feature = "cli")]
    pub(crate) fn about(right: Option<Right>, command: Option<&str>) -> Result<Self> {
        match (right, command) {
            (Some(right), None) => Ok(Self::right(right)),
            (None, Some(verb)) => Ok(Self::command(verb)),
            _ => bad_input!("ask about either a right or a command"),
        }
    }
}

/// The answer to a [`WhoQuery`].
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WhoCould {
    /// Everyone who could at some moment, in the order they were added.
    pub users: Vec<String>,
    /// When and why: a spell for each user and each grant or privilege.
    pub spells: Vec<AccessSpell>,
    /// Everyone who could have given themselves what it needs.
    pub could_grant: Vec<String>,
    /// When and why they could.
    pub granting_spells: Vec<AccessSpell>,
    /// Whether either list of spells goes on past the window.
    pub more: bool,
}

/// When one user had a right.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Tenure {
    /// The user.
    pub user: String,
    /// In order.
    pub intervals: Vec<Interval>,
}

impl View {
    /// Who could, when and why. `window` applies to both lists of spells; the lists of users are whole.
    pub fn who_could(
        &self,
        entry: impl Into<EntryRef>,
        question: &WhoQuery,
        window: Window,
    ) -> Result<WhoCould> {
        self.over_period(&entry.into(), question.since, |query, period, top| {
            let region = Region { top, below: question.below };
            let needs = query.requirements(question, region)?;
            let mut ways: Vec<Requirement> = Vec::new();
            for way in needs.iter().flat_map(|need| need.ways_to_get()) {
                if !ways.contains(&way) {
                    ways.push(way);
                }
            }
            let (users, spells, more) = query.who_met(&needs, region, period, window);
            let (could_grant, granting_spells, more_granting) = query.who_met(&ways, region, period, window);
            Ok(WhoCould { users, spells, could_grant, granting_spells, more: more || more_granting })
        })
    }

    /// Who had the complete right at any time from `since` up to this view's moment, and in which
    /// intervals. A date as `since` counts from the start of that day.
    pub fn who_during(&self, entry: impl Into<EntryRef>, right: Right, since: Moment) -> Result<Vec<Tenure>> {
        self.over_period(&entry.into(), Some(since), |query, period, top| {
            let spells = spells(query.at, Region { top, below: false }, period, Requirement::right(right));
            let tenure = |spells: &[Spell]| {
                let mut stretches = Vec::from_iter(spells.iter().map(|spell| spell.stretch.clone()));
                stretches.dedup_by(|later, earlier| {
                    let goes_on = later.start <= earlier.end;
                    earlier.end = if goes_on { earlier.end.max(later.end) } else { earlier.end };
                    goes_on
                });
                let intervals = stretches.iter().map(|stretch| period.interval(query, stretch)).collect();
                Some(Tenure { user: query.at.trustee_name(spells.first()?.user).into(), intervals })
            };
            Ok(spells.chunk_by(|a, b| a.user == b.user).filter_map(tenure).collect())
        })
    }
}

impl Query<'_> {
    fn requirements(self, question: &WhoQuery, region: Region) -> Result<Vec<Requirement>> {
        let needs = match &question.about {
            About::Right(right) => vec![Requirement::right(*right)],
            About::Command(verb) => {
                let Some(needs) = Requirement::of_command(verb, self.at.settings().profile) else {
                    let verb = name::quote(verb);
                    refuse!(
                        Invalid,
                        field = "can",
                        "{verb} is not a command whose needs turn on one entry; ask about one such as destroy, delete \
                         or replace_content, or about a right"
                    );
                };
                // An empty answer would read as "nobody could".
                let ever = crate::model::Seq::FIRST..self.at.seq.next();
                let applies =
                    |need: &Requirement| !classes(self.at, region, &ever, need.unrestricted()).is_empty();
                if !region.below && !needs.iter().any(applies) {
                    let (path, kind) = (self.path(region.top), self.at.kind(region.top).noun());
                    refuse!(
                        Invalid,
                        field = "can",
                        "{verb} is not a command for the {kind} {path}; ask about all below it"
                    );
                }
                needs
            }
        };
        Ok(needs.into_iter().map(|need| if question.granted { need.unrestricted() } else { need }).collect())
    }

    /// Past the window, it is enough to know that a user has some spell.
    fn who_met(
        self,
        needs: &[Requirement],
        region: Region,
        period: &Period,
        window: Window,
    ) -> (Vec<String>, Vec<AccessSpell>, bool) {
        let searches = Vec::from_iter(needs.iter().map(|need| Search::new(self.at, region, period, *need)));
        let (mut users, mut all, end) = (Vec::new(), Vec::new(), window.offset.saturating_add(window.limit));
        for user in self.at.users() {
            let wanted = if all.len() < end { Wanted::All } else { Wanted::Any };
            let mut found = Vec::from_iter(searches.iter().flat_map(|search| search.spells_of(user, wanted)));
            found.sort_by_key(|spell| spell.stretch.start);
            users.extend(found.first().map(|_| self.at.trustee_name(user).into()));
            all.extend(found);
        }
        (users, window.cut(&all, |spell| self.describe_spell(period, spell)).items, all.len() > end)
    }
}
