//! What a lock on a series would bind.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    model::{Day, EntryKind, EntryRef, name::count},
    query::View,
    rules::{Doubts, Ending, Rule},
};

/// The records below a series, by the rule that a lock would hold them to.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LockPreview {
    /// The series' path.
    pub path: String,
    /// Its name.
    pub name: String,
    /// How many records it binds now, deleted ones too. It binds every later one as well.
    pub records: usize,
    /// Those records, by rule.
    pub rules: Vec<BoundRule>,
    /// What could never be put right afterwards.
    pub warnings: Vec<String>,
}

/// One rule, and the records that it governs.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BoundRule {
    /// The rule, in words.
    pub rule: String,
    /// How many records.
    pub records: usize,
    /// The last day on which one of them falls due, of those that have a date.
    pub latest: Option<Day>,
    /// How many have no date yet.
    pub undated: usize,
}

/// An ending further off than this is more likely a mistyped year than a retention.
const PLAUSIBLE_YEARS: i32 = 100;

impl View {
    /// What `lock_retention` would bind in this series.
    pub fn lock_preview(&self, series: impl Into<EntryRef>) -> Result<LockPreview> {
        let series = series.into();
        self.query(|query| {
            let (at, series, today) = (query.at, query.entry(&series)?, query.day());
            let (mut doubts, mut rules) = (Doubts::new(query.viewpoint), BTreeMap::new());
            let mut cautions = BTreeMap::<&str, (usize, _)>::new();
            let folders =
                at.subtree_with_deleted(series).filter(|entry| at.kind(*entry) == EntryKind::RecordFolder);
            for folder in folders {
                let rule =
                    Rule::in_force(at, folder).map(|rule| format!("{rule}: {}", rule.schedule.in_words()));
                let rule = rule.unwrap_or("no rule yet; the first that they get will bind them".into());
                for record in at.undisposed_documents(folder) {
                    let first = || BoundRule { rule: rule.clone(), records: 0, latest: None, undated: 0 };
                    let (bound, ending) =
                        (rules.entry(rule.clone()).or_insert_with(first), doubts.ending(record));
                    let due = if let Some(Ending::Step(step)) = ending { Some(step.due) } else { None };
                    (bound.records, bound.latest) = (bound.records + 1, bound.latest.max(due));
                    bound.undated += usize::from(matches!(ending, None | Some(Ending::Undated)));
                    let retention = at.retention(record).filter(|retention| retention.what.keeps(at, today));
                    let endings = ending.zip(doubts.newest_ending(record));
                    let is_outdated =
                        endings.is_some_and(|(current, newest)| current.is_shorter_than(newest));
                    let caution = match due {
                        _ if is_outdated => {
                            "would be held to the newest rule, which keeps them longer than shown here"
                        }
                        _ if retention.is_some() => {
                            "would keep a retention of their own, even if it is lifted"
                        }
                        Some(due) if due.year() > today.year() + PLAUSIBLE_YEARS => {
                            "fall due more than a century from now; correct any mistyped year first"
                        }
                        _ if ending == Some(Ending::Keep) => {
                            "could never be erased, even if filed by mistake"
                        }
                        _ => continue,
                    };
                    cautions.entry(caution).or_insert((0, record)).0 += 1;
                }
            }
            let warning = |(caution, (records, first))| {
                format!("{}, such as {}, {caution}.", count(records, "record"), query.path(first))
            };
            Ok(LockPreview {
                path: query.path(series),
                name: at.name(series).into(),
                records: rules.values().map(|bound| bound.records).sum(),
                rules: rules.into_values().collect(),
                warnings: cautions.into_iter().map(warning).collect(),
            })
        })
    }
}
