//! Makes a series say what its row does, unless a person has since decided otherwise.

use super::Planner;
use crate::{
    error::Result,
    exchange::schedule::{
        item::{Item, Meaning, NEEDS_REVIEW, Rules, TEXT_FIELDS},
        layout::native,
        report::Change,
    },
    model::{Command, Fields, Seq, name::quote},
    rules::Rule,
    state::{AsOf, EntryIx, Property},
};

/// The field that says how the import read the row, with its assumptions. It is set just after the rule is.
const READING: &str = "reading";
const UNREAD: &str = "none";

/// Whether the series' rule was set or redefined after the last import that gave it one, or found that it could not.
fn is_set_by_hand(at: AsOf, series: EntryIx) -> bool {
    let given = at.metadata(series).into_iter().flat_map(|metadata| metadata.fields.histories());
    let marks = given
        .filter(|(field, _)| [READING, "retention", "instruction", NEEDS_REVIEW].contains(&field.as_str()));
    let changes = marks.flat_map(|(_, history)| history.until(at.seq));
    let imported = changes.filter(|(_, value)| value.is_some()).map(|(seq, _)| *seq).max();
    let settings = at.lifecycle(series).into_iter().flat_map(|life| life.properties.histories());
    let settings = settings.filter(|(property, _)| *property != Property::Review);
    let set = settings.filter_map(|(_, history)| history.since(at.seq)).map(|(seq, _)| seq);
    let defined = Rule::newest(at, series)
        .into_iter()
        .flat_map(|rule| [rule.defined.instruction, rule.defined.schedule]);
    set.chain(defined.flatten()).max() > imported.or(Some(Seq::ZERO))
}

impl Planner<'_> {
    /// Adds the commands that make the series say what its row does, and describes them.
    pub(super) fn update(
        &mut self,
        item: &Item,
        meaning: &Meaning,
        (path, named): (&str, &str),
        existing: Option<EntryIx>,
    ) -> Result<Vec<Change>> {
        let at = self.query.at;
        let is_native = self.layout.is(&native::LAYOUT);
        let none = Rules::default();
        let stored =
            |field: &str| existing.and_then(|series| at.field_text(series, field)).unwrap_or_default();
        // An edition that lacks a column does not erase what an earlier one gave.
        let texts = TEXT_FIELDS.into_iter().zip(&item.texts);
        let differing = texts.filter(|(field, text)| !text.is_empty() && stored(field).trim() != *text);
        let mut fields: Fields =
            differing.map(|(field, text)| (field.into(), text.as_str().into())).collect();
        let change = |(field, text): (&String, &serde_json::Value)| Change::Replaced {
            was: format!("{field}: {}", quote(&stored(field))),
            now: quote(text.as_str().unwrap_or_default()),
        };
        let mut changes: Vec<_> = fields.iter().map(change).collect();
        let (rules, reason) = match meaning {
            Meaning::Rules(rules) => (&**rules, if is_native { item.marked.clone() } else { String::new() }),
            Meaning::Unclear(unclear) => (&none, unclear.to_string()),
            Meaning::Superseded(reason) | Meaning::NotASeries(reason) => (&none, reason.clone()),
        };
        let reading = match rules.schedule {
            Some(_) => {
                [rules.in_words()].into_iter().chain(rules.assumptions.clone()).collect::<Vec<_>>().join("; ")
            }
            None => UNREAD.into(),
        };
        let withdrawn = matches!(meaning, Meaning::Superseded(_)) && stored("superseded") != reason;
        let is_reworded = withdrawn
            || ["retention", "instruction"].iter().any(|field| fields.contains_key(*field))
            || (reading == UNREAD
                && (fields.contains_key("notes") || ![UNREAD, ""].contains(&stored(READING).as_str())));
        if !is_native && !is_reworded && existing.is_some_and(|series| is_set_by_hand(at, series)) {
            let note = format!("{path} keeps the rule that a person gave it. Its row now reads: {reading}.");
            self.notes.extend((reading != UNREAD && stored(READING) != reading).then(|| note.into()));
        } else {
            let parent =
                path.rsplit_once('/').and_then(|(parent, _)| self.batch.nearest_existing(self.query, parent));
            let would_inherit =
                parent.is_some_and(|parent| at.property(parent, Property::Schedule).is_some());
            if reading == UNREAD && !is_native && would_inherit {
                refuse!(
                    Invalid,
                    "row {} needs review, but {path} would inherit a schedule; import into a place that has none",
                    item.row
                );
            }
            let set = self.set_rules(rules, (path, named), existing);
            if !is_native && (!set.is_empty() || is_reworded) && stored(READING) != reading {
                fields.insert(READING.into(), reading.into());
            }
            changes.extend(set);
            if stored(NEEDS_REVIEW) != reason {
                fields.insert(NEEDS_REVIEW.into(), (!reason.is_empty()).then_some(reason.as_str()).into());
                if reason.is_empty() {
                    changes.push(Change::Reviewed);
                } else if is_native || is_reworded || stored(NEEDS_REVIEW).is_empty() {
                    // Otherwise only our wording of the reason has changed, and that needs no confirmation.
                    changes.push(Change::NeedsReview(reason.clone()));
                }
            }
            fields.extend(withdrawn.then(|| ("superseded".into(), reason.into())));
        }
        self.batch.extend((!fields.is_empty()).then(|| Command::SetFields { entry: path.into(), fields }));
        Ok(changes)
    }
}
