//! Gives a series the cutoff instruction and schedule of its row, defining them where needed.

use super::Planner;
use crate::exchange::schedule::{item::Rules, layout::native, report::Change};
use crate::{
    model::{Command, CutoffInstruction, Schedule, Stated, name},
    state::{EntryIx, Property, Versions},
};
use serde::Serialize;

impl Planner<'_> {
    /// `named` is where the import first put the series, which its definitions are named after.
    pub(super) fn set_rules(
        &mut self,
        rules: &Rules,
        (path, named): (&str, &str),
        existing: Option<EntryIx>,
    ) -> Vec<Change> {
        let at = self.query.at;
        let catalog = &self.query.at.state.catalog;
        let mut changes = Vec::new();
        for cycle in &rules.cycles {
            if catalog.cycles.newest(at.seq, &cycle.name).is_none()
                && self.batch.first_mention(&format!("cycle:{}", cycle.name))
            {
                self.batch.push(Command::DefineCycle(cycle.clone()));
            }
        }
        for location in
            rules.schedule.iter().flat_map(|schedule| &schedule.transfers).map(|transfer| &transfer.location)
        {
            if catalog.locations.newest(at.seq, location).is_none()
                && self.batch.first_mention(&format!("location:{location}"))
            {
                self.batch.push(Command::DefineLocation { name: location.clone() });
            }
        }
        let current = |property| existing.and_then(|series| at.property(series, property));
        let cutoff = rules.cutoff.as_ref().map(|cutoff| {
            let command = |name| match cutoff.clone() {
                Stated::Kind(stated) => Command::DefineCutoff(CutoffInstruction { name, ..stated }),
                Stated::Formula(stated) => Command::DefineFormula { name, when: stated.when },
            };
            // A formula holds the periods too, so it never takes the place of a cutoff that others may name.
            let holds_periods = matches!(cutoff, Stated::Formula(_)) && !self.layout.is(&native::LAYOUT);
            let named = &if holds_periods { format!("{named} (formula)") } else { named.into() };
            self.define(
                "cutoff",
                &catalog.cutoffs,
                &cutoff.clone().into(),
                (named, current(Property::Cutoff)),
                command,
            )
        });
        let schedule = rules.schedule.as_ref().map(|schedule| {
            self.define(
                "schedule",
                &catalog.schedules,
                schedule,
                (named, current(Property::Schedule)),
                |name| Command::DefineSchedule(Schedule { name, ..schedule.clone() }),
            )
        });
        let mut patch = |property, label, wanted: Option<(String, bool)>, was: Option<String>, now| {
            // Only an exported file plan has review cycles.
            let is_set = existing.is_some_and(|series| at.own_property(series, property).is_some())
                && (property != Property::Review || self.layout.is(&native::LAYOUT));
            let patch = match &wanted {
                Some((name, _)) if current(property).is_some_and(|current| name::same(current, name)) => None,
                Some((name, _)) => Some(Some(name.clone())),
                None => is_set.then_some(None),
            };
            if patch.is_some() || wanted.is_some_and(|(_, redefined)| redefined) {
                let was = format!("{label}: {}", was.as_deref().unwrap_or("none"));
                changes.push(match now {
                    Some(now) => Change::Replaced { was, now },
                    None => Change::Removed { was },
                });
            }
            patch
        };
        let was = current(Property::Cutoff)
            .and_then(|name| Some(catalog.cutoffs.newest(at.seq, name)?.1.in_words()));
        let cutoff =
            patch(Property::Cutoff, "cutoff", cutoff, was, rules.cutoff.as_ref().map(Stated::in_words));
        let was = current(Property::Schedule)
            .and_then(|name| Some(catalog.schedules.newest(at.seq, name)?.1.in_words()));
        let now = rules.schedule.as_ref().map(Schedule::in_words);
        let schedule = patch(Property::Schedule, "schedule", schedule, was, now);
        let was = current(Property::Review).map(Into::into);
        let review = rules.review.clone().map(|name| (name, false));
        let review = patch(Property::Review, "review", review, was, rules.review.clone());
        let any = cutoff.is_some() || schedule.is_some() || review.is_some();
        self.batch.extend(any.then(|| Command::SetProperties {
            entry: path.into(),
            cutoff,
            schedule,
            review,
            filed: None,
        }));
        changes
    }

    /// Finds or makes a definition that says what `wanted` does, and says whether it had to be made.
    /// It never redefines one that is not this series' own.
    fn define<T: Serialize>(
        &mut self,
        kind: &'static str,
        known: &Versions<T>,
        wanted: &T,
        (path, current): (&str, Option<&str>),
        command: impl Fn(String) -> Command,
    ) -> (String, bool) {
        let content = |definition: &T| {
            let mut json = serde_json::json!(definition);
            let name = json.as_object_mut().and_then(|json| json.remove("name"));
            (name.and_then(|name| Some(name.as_str()?.to_owned())).unwrap_or_default(), json)
        };
        let (asked, wanted) = content(wanted);
        let id = path.rsplit('/').next().unwrap_or(path);
        let says = |name: &str| {
            self.defined
                .get(&(kind, name::fold(name).into()))
                .cloned()
                .or_else(|| Some(content(known.newest(self.query.at.seq, name)?.1).1))
        };
        let is_own = |name: &str| {
            name == path || (name::same(name, id) && current.is_some_and(|current| name::same(current, id)))
        };
        let names = [asked.as_str()]
            .into_iter()
            .chain(current.filter(|current| says(current).as_ref() == Some(&wanted)))
            .chain([id, path]);
        let name = names.filter(|name| !name.is_empty()).find(|name| match says(name) {
            Some(content) => {
                is_own(name) || (content == wanted && (*name == asked || Some(*name) == current))
            }
            None => true,
        });
        let name = name.unwrap_or(path).to_owned();
        let is_new = says(&name).as_ref() != Some(&wanted);
        if is_new {
            self.defined.insert((kind, name::fold(&name).into()), wanted);
            self.batch.push(command(name.clone()));
        }
        (name, is_new)
    }
}
