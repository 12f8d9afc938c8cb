//! What is on a disposal list, by series and record by record.

use std::collections::{BTreeMap, HashMap};

use schemars::JsonSchema;
use serde::Serialize;

use super::{Fate, Fates, strikes};
use crate::{
    error::Result,
    model::{
        Action, Blob, Day, EntryId, EntryKind, Fields, Seq, csv_out, fields_in_words,
        name::{self, count},
    },
    query::{Cited, Page, Query, View, Window, cited_for, nearest_field},
    rules::{Course, Doubt, Doubts, Ending, List, Rule, retention},
    state::{EntryIx, Listed},
};

/// A record on a disposal list. Its dates and doubts are those of the day on which the list was proposed.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ListedRecord {
    /// Its UUID.
    pub id: EntryId,
    /// Its path.
    pub path: String,
    /// The path of its series. Empty for a deleted document that was in none.
    pub series: String,
    /// The authority for its disposal.
    pub authority: Option<String>,
    /// Its filing date.
    pub filed: Day,
    /// When its destruction fell due.
    pub due: Option<Day>,
    /// How that date comes about.
    pub explanation: String,
    /// The approval that last struck it out of an earlier list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub struck_earlier: Option<Cited>,
    /// The event that linked it as superseded, where its retention counts from that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub superseded: Option<Cited>,
    /// Its doubts on the list.
    pub doubts: Vec<Doubt>,
    /// Whether the ledger never had content for it.
    pub paper: bool,
    /// The parts of its content. A viewer needs read on the record, or view_audit.
    pub content: Vec<Blob>,
    /// Its fields, for the same viewers. In a certificate's annex, only those that a seal keeps in the open.
    pub fields: Fields,
    /// What has become of it.
    pub fate: Fate,
    /// Why it has not gone, where the list's own status does not say.
    pub why: String,
    /// The event that erased it.
    pub erased: Option<Seq>,
}

/// The records of one series on a list that share an authority.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ListedSeries {
    /// Its path. Empty for deleted documents that were in none.
    pub series: String,
    /// Its field `title`.
    pub title: Option<String>,
    /// The authority for their disposal.
    pub authority: Option<String>,
    /// How many records.
    pub records: usize,
    /// How many of those have doubts on the list.
    pub doubted: usize,
    /// How many were struck out.
    pub struck: usize,
    /// How many are on paper.
    pub paper: usize,
    /// The earliest and the latest filing.
    pub inclusive_dates: [Day; 2],
}

impl ListedRecord {
    pub(crate) const COLUMNS: &[&str] = &[
        "series",
        "path",
        "filed",
        "due",
        "fate",
        "why",
        "doubts",
        "explanation",
        "authority",
        "medium",
        "blake3",
        "erased at event",
        "id",
        "fields",
    ];

    pub(crate) fn cells(&self) -> Vec<String> {
        let doubts: Vec<_> =
            self.doubts.iter().map(|doubt| format!("{}: {}", doubt.kind, doubt.message)).collect();
        let hashes: Vec<_> = self.content.iter().map(Blob::hash_in_words).collect();
        vec![
            self.series.clone(),
            self.path.clone(),
            self.filed.to_string(),
            self.due.map(|due| due.to_string()).unwrap_or_default(),
            self.fate.to_string(),
            self.why.clone(),
            doubts.join(" "),
            self.explanation.clone(),
            self.authority.clone().unwrap_or_default(),
            if self.paper { "paper" } else { "electronic" }.into(),
            hashes.join(" "),
            self.erased.map(|seq| seq.to_string()).unwrap_or_default(),
            self.id.to_string(),
            fields_in_words(&self.fields),
        ]
    }

    pub(crate) fn csv(records: impl Iterator<Item = Self>) -> Vec<u8> {
        let mut bytes = [csv_out::BYTE_ORDER_MARK, &csv_out::record(Self::COLUMNS)].concat();
        records.for_each(|record| bytes.extend(csv_out::record(record.cells())));
        bytes
    }
}

impl View {
    /// What is on a list: first those struck out of an earlier list, then those with doubts, each by series and folder.
    ///
    /// Its approvers see all of it. Another viewer sees what they may browse, which may be fewer than
    /// the list's `records`.
    pub fn disposal_records(&self, name: &str, window: Window) -> Result<Page<ListedRecord>> {
        self.disposal_records_with(name, "", window)
    }

    /// Those whose path has `text` in it.
    pub(crate) fn disposal_records_with(
        &self,
        name: &str,
        text: &str,
        window: Window,
    ) -> Result<Page<ListedRecord>> {
        let text = name::plain(text.trim());
        self.query(|query| {
            let mut contents = Contents::of(query, query.list(name)?);
            let mut rows = contents.in_order();
            // Sorted here, since a certificate's annex must keep its order.
            rows.sort_by_key(|row| !contents.earlier_strikes.contains_key(&row.record));
            rows.retain(|row| {
                text.is_empty() || name::plain(&contents.naming.path(row.record)).contains(&*text)
            });
            Ok(window.cut(rows, |row| contents.describe(row)))
        })
    }

    /// The same as CSV, whose last row says if any is left out.
    #[cfg(feature = "server")]
    pub(crate) fn disposal_csv(&self, name: &str) -> Result<Vec<u8>> {
        let seen = self.disposal_records(name, Window::ALL)?;
        let hidden = self.disposal(name)?.records - seen.total;
        let mut csv = ListedRecord::csv(seen.items.into_iter());
        if hidden > 0 {
            let mut last =
                vec![format!("This leaves out {} that you may not browse.", count(hidden, "record"))];
            last.resize(ListedRecord::COLUMNS.len(), String::new());
            csv.extend(csv_out::record(last));
        }
        Ok(csv)
    }

    /// How many of the records that remain on a list were struck out of an earlier one.
    #[cfg(feature = "server")]
    pub(crate) fn count_proposed_again(&self, name: &str) -> Result<usize> {
        self.query(|query| {
            let list = query.list(name)?;
            let struck = strikes(query.before(list.state.proposed).at);
            Ok(struck.keys().filter(|record| list.holds(**record) && !query.at.is_erased(**record)).count())
        })
    }

    /// Those of `records` that the list may still destroy. Only for members of the groups that approve it.
    #[cfg(feature = "server")]
    pub(crate) fn still_listed(&self, name: &str, records: &[EntryId]) -> Result<Vec<EntryId>> {
        self.query(|query| {
            let list = query.list(name)?;
            let may_know = query.viewer.is_none_or(|viewer| list.has_a_stage_for(viewer));
            let is_listed = |record| may_know && list.holds(record) && !query.at.is_erased(record);
            Ok(records
                .iter()
                .copied()
                .filter(|id| query.at.state.find_id(*id).is_some_and(is_listed))
                .collect())
        })
    }

    /// What is on a list, added up by series and authority.
    pub fn disposal_series(&self, name: &str) -> Result<Vec<ListedSeries>> {
        self.query(|query| {
            let contents = Contents::of(query, query.list(name)?);
            Ok(contents.totals(contents.rows.iter().copied()))
        })
    }
}

/// The part of a list that the viewer may see.
pub struct Contents<'a> {
    query: Query<'a>,
    /// Names things as the viewer may see them on this list.
    naming: Query<'a>,
    /// Just before the proposal.
    then: Query<'a>,
    list: List<'a>,
    rows: Vec<&'a Listed>,
    homes: HashMap<Option<EntryIx>, ListedFolder<'a>>,
    doubts: Doubts<'a>,
    fates: Fates<'a>,
    earlier_strikes: HashMap<EntryIx, (List<'a>, Seq)>,
}

/// What the records of one folder share.
#[derive(Default)]
struct ListedFolder<'a> {
    series: String,
    title: Option<String>,
    authority: Option<String>,
    /// Its place among the list's folders.
    rank: usize,
    counts_from_supersession: bool,
    course: Option<Course<'a>>,
    explanation: String,
}

impl<'a> Contents<'a> {
    pub fn of(query: Query<'a>, list: List<'a>) -> Self {
        let now = list.as_of(query.at.state.seq());
        let then = query.before(list.state.proposed);
        let is_approver = query.viewer.is_some_and(|viewer| now.is_shown_to(viewer, query.today()));
        // An approver sees the paths as of the proposal, not where the records have been moved since.
        let naming = if is_approver && !query.is_auditor() { then.unlimited() } else { query };
        let rows: Vec<_> = list.rows().filter(|row| naming.can_see(row.record)).collect();
        let mut folders: Vec<_> = rows.iter().map(|row| then.at.folder_of_record(row.record)).collect();
        folders.sort_unstable();
        folders.dedup();
        let path = |entry: Option<EntryIx>| entry.map(|entry| name::fold(&naming.path(entry)).into_owned());
        folders.sort_by_cached_key(|folder| {
            (path(folder.and_then(|found| then.at.parent(found))), path(*folder))
        });
        let home = |(rank, folder): (usize, Option<EntryIx>)| {
            let shared = folder.map(|folder| ListedFolder::of(naming, then, folder)).unwrap_or_default();
            (folder, ListedFolder { rank, ..shared })
        };
        let homes = folders.into_iter().enumerate().map(home).collect();
        let doubts = Doubts::new(then.viewpoint);
        let fates = Fates::new(query, list);
        Self { query, naming, then, list, rows, homes, doubts, fates, earlier_strikes: strikes(then.at) }
    }

    fn home(&self, record: EntryIx) -> Option<&ListedFolder<'a>> {
        self.homes.get(&self.then.at.folder_of_record(record))
    }

    pub fn in_order(&self) -> Vec<&'a Listed> {
        let mut rows = self.rows.clone();
        rows.sort_by_cached_key(|row| (row.doubts.is_empty(), self.home(row.record).map(|home| home.rank)));
        rows
    }

    pub fn totals(&self, rows: impl Iterator<Item = &'a Listed>) -> Vec<ListedSeries> {
        let at = self.then.at;
        let mut totals = BTreeMap::new();
        for (row, home) in rows.filter_map(|row| Some((row, self.home(row.record)?))) {
            let filed = at.filed(row.record);
            let total = totals.entry((&home.series, &home.authority)).or_insert_with(|| ListedSeries {
                series: home.series.clone(),
                title: home.title.clone(),
                authority: home.authority.clone(),
                records: 0,
                doubted: 0,
                struck: 0,
                paper: 0,
                inclusive_dates: [filed; 2],
            });
            let [first, last] = total.inclusive_dates;
            total.inclusive_dates = [first.min(filed), last.max(filed)];
            total.records += 1;
            total.doubted += usize::from(!row.doubts.is_empty());
            total.struck += usize::from(self.list.struck(row).is_some());
            total.paper += usize::from(self.query.at.is_paper(row.record));
        }
        totals.into_values().collect()
    }

    pub fn describe(&mut self, row: &Listed) -> ListedRecord {
        let query = self.query;
        let record = row.record;
        let (fate, why) = self.fates.of(row);
        let day = query.at.state.journal.day(self.list.state.proposed);
        let doubts = (!row.doubts.is_empty()).then(|| self.doubts.of(record, day)).flatten();
        let (due, explanation) = self.due(record);
        let (home, is_readable) = (self.home(record), query.may_inspect(record));
        let link = home
            .filter(|home| home.counts_from_supersession)
            .and_then(|_| retention::superseded(self.then.at, record));
        ListedRecord {
            id: query.at.id(record),
            path: self.naming.path(record),
            series: home.map(|home| home.series.clone()).unwrap_or_default(),
            authority: home.and_then(|home| home.authority.clone()),
            filed: self.then.at.filed(record),
            due,
            explanation,
            struck_earlier: self.earlier_strikes.get(&record).map(|(_, seq)| query.cite(*seq)),
            superseded: link.map(|seq| query.cite(seq)),
            doubts: doubts.unwrap_or_default(),
            paper: query.at.is_paper(record),
            content: query.at.content(record).filter(|_| is_readable).map(|part| part.blob).collect(),
            fields: if is_readable { query.fields(record) } else { Fields::new() },
            fate,
            why,
            erased: query.at.node(record).erased.filter(|_| query.at.is_erased(record)),
        }
    }

    fn due(&mut self, record: EntryIx) -> (Option<Day>, String) {
        let at = self.then.at;
        let mut sentences = Vec::new();
        let folder = at.folder_of_record(record);
        let mut due = None;
        match self.homes.get_mut(&folder) {
            Some(ListedFolder { course: Some(course), explanation, .. }) if at.is_live(record) => {
                let paused = course.paused_days(record).unsigned_abs() as usize;
                due = course.final_step(record).map(|step| step.due);
                sentences.push(explanation.clone());
                sentences.extend((paused > 0).then(|| format!("Holds added {}.", count(paused, "day"))));
            }
            _ => {
                let ending =
                    folder.and_then(|folder| Rule::in_force(at, folder)).zip(self.doubts.ending(record));
                if let Some((_, Ending::Step(step))) = &ending {
                    due = Some(step.due).filter(|_| step.is_due(Action::Destroy, Day::LAST));
                }
                sentences.push(match ending {
                    Some((rule, ending)) => {
                        format!("It was deleted. For this record alone, {rule} {}.", rule.verdict(ending))
                    }
                    None => "It was deleted, and no schedule governs it.".into(),
                });
            }
        }
        let retention = at.retention(record).map(|kept| kept.what.in_words(self.then.viewpoint));
        sentences.extend(retention.map(|how_long| format!("It was retained {how_long}.")));
        sentences.extend(self.earlier_strikes.get(&record).map(|(earlier, seq)| {
            format!("It was struck out of the list {} {}.", earlier.quoted(), self.then.when(*seq))
        }));
        (due, sentences.join(" "))
    }
}

impl<'a> ListedFolder<'a> {
    fn of(naming: Query<'a>, then: Query<'a>, folder: EntryIx) -> Self {
        let (at, course) = (then.at, Course::of(then.at, folder));
        let series = at.enclosing(folder, EntryKind::Series).unwrap_or(folder);
        let is_readable = naming.may_inspect(series);
        let cited = |cut| cited_for(at, folder, cut, "authority");
        let authority = at.cut(folder).map_or_else(|| nearest_field(at, folder, "authority"), cited);
        let explanation = course.as_ref().zip(Rule::in_force(at, folder)).map(|(course, rule)| {
            let (start, _, after) = course.ending();
            let from = if course.alternate_date.is_some() { "the alternate event" } else { "cutoff" };
            let review = then.review(folder).map(|review| format!(" Its review {}.", review.in_words()));
            let after = after.map(|after| after.in_words()).unwrap_or_default();
            format!("{after} from {from} on {start}, by {rule}.{}", review.unwrap_or_default())
        });
        Self {
            series: naming.path(series),
            title: at.field_text(series, "title").filter(|_| is_readable),
            authority: authority.filter(|_| is_readable),
            rank: 0,
            counts_from_supersession: retention::instruction(at, folder)
                .is_some_and(|(_, instruction)| instruction.counts_from_supersession()),
            course,
            explanation: explanation.unwrap_or_default(),
        }
    }
}
