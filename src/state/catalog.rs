//! Every version of every cycle, location, cutoff instruction, schedule and matter, and the safeguards.

use std::{
    collections::BTreeMap,
    sync::{Arc, OnceLock},
};

use serde::{Deserialize, Deserializer, Serialize, de::Error as _};

use super::{EntryIx, Safeguarding, Timeline, TrusteeIx, access_terms::AccessTerms};
use crate::model::{
    Custodian, Cycle, Day, Filter, Instruction, MatterFacts, Schedule, Seq, TemplateField, Versioned,
    event::{FilingRuleSet, NoticeIssued},
    filter::Prefilter,
    name,
};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Catalog {
    pub cycles: Versions<Cycle>,
    pub locations: Versions<()>,
    pub cutoffs: Versions<Instruction>,
    pub schedules: Versions<Schedule>,
    /// By the name of the hold. Each change is a version.
    pub matters: Versions<MatterState>,
    pub safeguarding: Safeguarding,
    /// Each sealed series, with the fields that it keeps in the open.
    pub seals: BTreeMap<EntryIx, Timeline<Vec<String>>>,
    /// Each series that has asked for reads to be logged, and whether it still does.
    pub read_logs: BTreeMap<EntryIx, Timeline<bool>>,
    /// Each series that has had a template of its own.
    pub templates: BTreeMap<EntryIx, Timeline<Vec<TemplateField>>>,
    /// None: the rule was removed.
    pub filing_rules: Versions<Option<FilingRuleSet>>,
    /// By the name of the hold.
    pub notices: Versions<NoticeIssued>,
    /// Who is to review access in and below each entry, and by when. None: that was done or withdrawn.
    pub review_requests: BTreeMap<EntryIx, Timeline<Option<ReviewRequest>>>,
    pub access: AccessTerms,
    /// Whether any entry was ever given a place. If not, no record is external or away.
    pub has_places: bool,
    /// The pairs of duties that are kept apart, by name. None: the pair was ended.
    pub separations: Versions<Option<[crate::model::event::LoggedDuty; 2]>>,
    /// Built on first use, and dropped when a standing query is set.
    #[serde(skip)]
    pub(super) wordings: OnceLock<Arc<Wordings>>,
}

type ReviewRequest = (TrusteeIx, Option<Day>);

/// Every wording that a standing query ever had.
#[derive(Debug)]
pub struct Wordings {
    /// The hold of each, by its number in the prefilter.
    pub holds: Vec<String>,
    pub prefilter: Prefilter,
    /// Whether any has a `text:` term.
    pub has_text: bool,
}

impl Catalog {
    pub fn wordings(&self) -> &Wordings {
        self.wordings.get_or_init(|| {
            let mut holds = Vec::new();
            let mut filters = Vec::new();
            for (hold, versions) in &self.matters.0 {
                for (seq, (_, matter)) in versions.all() {
                    if let Some((_, filter)) = matter.standing.as_ref().filter(|(set, _)| set == seq) {
                        holds.push(hold.clone());
                        filters.push(filter);
                    }
                }
            }
            let has_text = filters.iter().any(|filter| filter.has_text());
            Arc::new(Wordings { holds, has_text, prefilter: Prefilter::new(filters) })
        })
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct MatterState {
    pub facts: MatterFacts,
    /// Each with its reason. A hold that was placed with no matter can be closed, and was never opened.
    pub opened: Option<(Seq, String)>,
    pub closed: Option<(Seq, String)>,
    /// The standing query as it was set.
    pub query: Option<Filter>,
    pub custodians: Vec<Custodian>,
    /// What the matter holds by itself: the matches of its query, and its custodians' mail. With the event that last
    /// changed that.
    #[serde(deserialize_with = "of_any_length")]
    pub standing: Option<(Seq, Filter)>,
}

fn of_any_length<'de, D: Deserializer<'de>>(field: D) -> Result<Option<(Seq, Filter)>, D::Error> {
    let parse = |(seq, text): (Seq, String)| Filter::of_any_length(&text).map(|filter| (seq, filter));
    Option::deserialize(field)?.map(parse).transpose().map_err(D::Error::custom)
}

impl MatterState {
    pub fn custodian(&self, email: &str) -> Option<&Custodian> {
        self.custodians.iter().find(|custodian| name::same(&custodian.email, email))
    }

    pub fn is_open(&self) -> bool {
        self.opened.is_some() && self.closed.is_none()
    }
}

/// Definitions by folded name. Each version keeps the spelling that it was given.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Versions<T>(BTreeMap<String, Timeline<(String, T)>>);

impl<T> Default for Versions<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Versions<T> {
    pub(super) fn define(&mut self, seq: Seq, name: &str, definition: T) {
        self.0.entry(name::fold(name).into()).or_default().set(seq, (name.into(), definition));
    }

    /// The versions of `name` defined up to event `seq`, oldest first.
    pub fn history(&self, seq: Seq, name: &str) -> &[(Seq, (String, T))] {
        self.0.get(&*name::fold(name)).map_or(&[], |versions| versions.until(seq))
    }

    pub fn newest(&self, seq: Seq, name: &str) -> Option<(Versioned, &T)> {
        let history = self.history(seq, name);
        let (_, (name, definition)) = history.last()?;
        Some((Versioned { name: name.clone(), version: history.len() as u32 }, definition))
    }

    fn version(&self, wanted: &Versioned) -> Option<&(Seq, (String, T))> {
        self.history(Seq::END, &wanted.name).get((wanted.version as usize).checked_sub(1)?)
    }

    pub fn exact(&self, wanted: &Versioned) -> Option<&T> {
        self.version(wanted).map(|(_, (_, definition))| definition)
    }

    /// The event that defined this version.
    pub fn defined_at(&self, wanted: &Versioned) -> Option<Seq> {
        self.version(wanted).map(|(seq, _)| *seq)
    }

    /// The first event after `seq` that defines `name` again.
    pub fn next_change(&self, seq: Seq, name: &str) -> Option<Seq> {
        self.0.get(&*name::fold(name))?.next_change(seq)
    }

    /// The newest version of each, in name order.
    pub fn all(&self, seq: Seq) -> impl Iterator<Item = (Versioned, &T)> {
        self.0.keys().filter_map(move |name| self.newest(seq, name))
    }

    /// As [`Versions::all`], without the cost of numbering them.
    pub fn each(&self, seq: Seq) -> impl Iterator<Item = (&str, &T)> {
        self.0
            .values()
            .filter_map(move |versions| versions.at(seq))
            .map(|(name, definition)| (name.as_str(), definition))
    }

    pub fn names(&self, seq: Seq) -> impl Iterator<Item = &str> {
        self.each(seq).map(|(name, _)| name)
    }
}
