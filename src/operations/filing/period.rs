//! Which record folder of a series takes a record of some date.

use std::collections::HashMap;

use crate::{
    error::Result,
    model::{Code, Command, Cycle, Day, EntryKind, Remedy, Restriction, name},
    query::{Query, period_name},
    rules::retention,
    state::{EntryIx, Property},
};

/// The period folders of one batch of commands.
pub struct PeriodFolders<'a> {
    query: Query<'a>,
    cycle: Option<&'a str>,
    /// By series and period.
    paths: HashMap<(EntryIx, String), String>,
}

impl<'a> PeriodFolders<'a> {
    pub fn new(query: Query<'a>, cycle: Option<&'a str>) -> Self {
        Self { query, cycle, paths: HashMap::new() }
    }

    /// The folder's path and, the first time, the command that makes it if it is not there.
    pub fn folder(
        &mut self,
        series: EntryIx,
        filed: Option<Day>,
        today: Day,
    ) -> Result<(String, Option<Command>)> {
        let query = self.query;
        let at = self.query.at;
        if at.kind(series) != EntryKind::Series {
            refuse!(
                Invalid,
                "records are filed by date into a series, and {} is not one",
                query.path(series)
            );
        }
        let period = (series, period_name(self.cycle_of(series)?, filed.unwrap_or(today)));
        if let Some(path) = self.paths.get(&period) {
            return Ok((path.clone(), None));
        }
        let mut name = period.1.clone();
        let mut copies = 1;
        let mut passed = Vec::new();
        while let Some(folder) = at.child(series, &name).filter(|folder| at.has_ended_in_part(*folder)) {
            copies += 1;
            name = format!("{} ({copies})", period.1);
            passed.push(folder);
        }
        for folder in passed {
            self.may_pass_over(folder, &name, at.child(series, &name).is_some())?;
        }
        let path = format!("{}/{name}", query.address(series));
        self.paths.insert(period, path.clone());
        // Dated like its first record: dated today, it would start every record's retention afresh.
        let making = at
            .child(series, &name)
            .is_none()
            .then(|| Command::CreateRecordFolder { path: path.clone(), filed });
        Ok((path, making))
    }

    /// A late paper must not miss a hold, a rule or a limit on access that the rest of its period has.
    fn may_pass_over(&self, folder: EntryIx, next: &str, is_there: bool) -> Result<()> {
        let query = self.query;
        let at = self.query.at;
        let path = query.path(folder);
        let next = name::quote(next);
        if at.own_restrictions(folder).contains(Restriction::Frozen) {
            refuse!(
                Restricted,
                "{path} takes no more records, and is frozen by {}; so that the hold is not missed, file this \
                 in a folder such as {next} by its path, and freeze it too",
                query.why_frozen(folder).unwrap_or_default()
            );
        }
        let has_a_rule = [Property::Cutoff, Property::Schedule]
            .into_iter()
            .any(|property| at.own_property(folder, property).is_some());
        let has_access = !at.inherits(folder) || at.grants(folder).next().is_some();
        let has_tags = at.metadata(folder).is_some_and(|metadata| metadata.tags.at(at.seq).next().is_some());
        if !is_there && (has_a_rule || has_access || has_tags) {
            refuse!(
                WrongState,
                "{path} takes no more records, and has a rule, access or tags of its own; make the record folder \
                 {next} beside it, give it what a late paper needs, and file again"
            );
        }
        Ok(())
    }

    fn cycle_of(&self, series: EntryIx) -> Result<&'a Cycle> {
        let at = self.query.at;
        let cycles = &self.query.at.state.catalog.cycles;
        let from_cutoff =
            match retention::instruction(at, series).map(|(_, instruction)| instruction.cycles.as_slice()) {
                Some([only]) => Some(only.as_str()),
                _ => None,
            };
        let wanted = self.cycle.or(from_cutoff).unwrap_or("calendar_year");
        let (_, cycle) = cycles.newest(at.seq, wanted).ok_or_else(|| {
            let hint = name::suggest(wanted, cycles.names(at.seq));
            let remedy = hint.is_none().then_some(Remedy::ListDefinitions);
            Code::NotFound
                .because(format!("no cycle {}{}", name::quote(wanted), hint.unwrap_or_default()))
                .with_remedy(remedy)
        })?;
        Ok(cycle)
    }
}
