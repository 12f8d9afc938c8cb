//! Makes a series say what its row does, unless a person has since decided otherwise.

use std::collections::BTreeSet;

use serde_json::Value;

use super::Planner;
use crate::{
    error::Result,
    exchange::schedule::{
        item::{Item, Meaning, NEEDS_REVIEW, READING, Rules, SUPERSEDED, TEXT_FIELDS},
        layout::native,
        reading::remarks,
        report::Change,
    },
    model::{Command, Fields, Restriction, Seq, name::quote},
    rules::Rule,
    state::{AsOf, EntryIx, Property},
};

/// The reading of a row that got no rule.
const UNREAD: &str = "none";
/// Begins the reading of a row that a person settled during an import.
const ANSWERED: &str = "settled by hand: ";

pub struct Update {
    pub changes: Vec<Change>,
    /// The rule that a person gave the series, if it keeps that.
    pub kept: Option<Rules>,
}

/// Whether the series' rule was set or redefined after the last import that gave it one, or found that it could not.
fn is_set_by_hand(at: AsOf, series: EntryIx) -> bool {
    if at.field_text(series, READING).is_some_and(|reading| reading.starts_with(ANSWERED)) {
        return true;
    }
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

/// Whether two wordings have the same cells, in any order.
fn has_the_same_cells(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|text| BTreeSet::from_iter(text.split("; ")));
    one == other
}

/// The fields that differ from the row's words, and which of them a person should be told about.
fn reworded(at: AsOf, item: &Item, existing: Option<EntryIx>) -> (Fields, Vec<Change>) {
    let stored = |field: &str| existing.and_then(|series| at.field_text(series, field)).unwrap_or_default();
    let is_frozen = existing.is_some_and(|series| at.restrictions(series).contains(Restriction::Frozen));
    let mut fields = Fields::new();
    let mut changes = Vec::new();
    let others = item.others.iter().map(|(field, text)| (field.as_str(), text));
    // An edition that lacks a column does not erase what an earlier one gave.
    for (field, text) in TEXT_FIELDS.into_iter().zip(&item.texts).chain(others) {
        let was = stored(field);
        if text.is_empty() || was.trim() == text {
            continue;
        }
        // Earlier releases kept fewer of a row's words. Adding the rest changes nothing that they said.
        let only_adds = match field {
            "retention" => has_the_same_cells(was.trim(), &item.bare_wording),
            _ => was.is_empty() && !TEXT_FIELDS.contains(&field),
        };
        // Writing `retention` would make a rule that was set by hand look imported.
        let is_by_hand = field == "retention" && existing.is_some_and(|series| is_set_by_hand(at, series));
        if !only_adds {
            changes.push(Change::Reworded { was: format!("{field}: {}", quote(&was)), now: quote(text) });
        }
        if !only_adds || !(is_frozen || is_by_hand) {
            fields.insert(field.into(), text.as_str().into());
        }
    }
    (fields, changes)
}

impl Planner<'_> {
    /// Adds the commands that make the series say what its row does, and describes them.
    pub(super) fn update(
        &mut self,
        item: &Item,
        (meaning, is_answered): (&Meaning, bool),
        (path, named): (&str, &str),
        existing: Option<EntryIx>,
    ) -> Result<Update> {
        let at = self.query.at;
        let is_native = self.layout.is(&native::LAYOUT);
        let none = Rules::default();
        let stored =
            |field: &str| existing.and_then(|series| at.field_text(series, field)).unwrap_or_default();
        let (mut fields, mut changes) = reworded(at, item, existing);
        let (rules, reason) = match meaning {
            Meaning::Rules(rules) if is_native && !is_answered => (&**rules, item.marked.clone()),
            Meaning::Rules(rules) => (&**rules, String::new()),
            Meaning::Unclear(causes) => {
                (&none, causes.0.first().map(ToString::to_string).unwrap_or_default())
            }
            Meaning::Superseded(reason) | Meaning::NotASeries(reason) => (&none, reason.clone()),
        };
        let reading = match rules.schedule {
            Some(_) if is_answered => format!("{ANSWERED}{}", rules.in_words()),
            Some(_) => {
                [rules.in_words()].into_iter().chain(rules.assumptions.clone()).collect::<Vec<_>>().join("; ")
            }
            None => UNREAD.into(),
        };
        let withdrawn = matches!(meaning, Meaning::Superseded(_)) && stored(SUPERSEDED) != reason;
        let was_read =
            ![UNREAD, ""].contains(&stored(READING).as_str()) && !stored(READING).starts_with(ANSWERED);
        let rewords_the_rule = |(field, text): (&String, &Value)| match field.as_str() {
            "retention" => !has_the_same_cells(stored(field).trim(), &item.bare_wording),
            "instruction" => true,
            "notes" => reading == UNREAD,
            _ if stored(field).is_empty() && !TEXT_FIELDS.contains(&field.as_str()) => false,
            _ => reading == UNREAD && text.as_str().is_some_and(remarks::bears_on_retention),
        };
        let is_reworded = withdrawn || fields.iter().any(rewords_the_rule) || (reading == UNREAD && was_read);
        let is_kept = !is_native && !is_reworded && !is_answered;
        let by_hand = existing.filter(|series| is_kept && is_set_by_hand(at, *series));
        if by_hand.is_some() {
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
            if !is_native && (!set.is_empty() || is_reworded || is_answered) && stored(READING) != reading {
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
            fields.extend(withdrawn.then(|| (SUPERSEDED.into(), reason.into())));
        }
        self.batch.extend((!fields.is_empty()).then(|| Command::SetFields { entry: path.into(), fields }));
        changes.extend(self.set_owner(&item.owner, path, existing));
        let kept = by_hand.and_then(|series| Rule::newest(at, series)).map(|rule| Rules {
            cutoff: Some(rule.instruction.stated.clone()),
            schedule: Some(rule.schedule.clone()),
            ..Rules::default()
        });
        Ok(Update { changes, kept })
    }

    /// Leaves a series alone that has had this owner, since a person has then chosen another.
    fn set_owner(&mut self, owner: &str, path: &str, existing: Option<EntryIx>) -> Option<Change> {
        let at = self.query.at;
        let is_known = |(series, group)| at.owner(series) == Some(group) || at.has_had_owner(series, group);
        if owner.is_empty() || existing.zip(at.find_trustee(owner)).is_some_and(is_known) {
            return None;
        }
        self.batch.push(Command::set_owner(path, Some(owner)));
        let was = existing.and_then(|series| at.owner(series)).map_or("", |group| at.trustee_name(group));
        Some(Change::Reworded { was: format!("owner: {}", quote(was)), now: quote(owner) })
    }
}
