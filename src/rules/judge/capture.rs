//! Templates and filing rules.

use serde_json::Value;

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Change, EntryKind, FieldType, InField, TemplateField,
        event::{FieldsSet, FilingRuleRemoved, FilingRuleSet, TemplateSet},
        filter::Term,
        limits,
        name::{self, quote},
        template::is_blank,
    },
    rules::templates,
};

impl Judged for TemplateSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let series = judge.live(self.entry)?;
        judge.of_kind(series, EntryKind::Series)?;
        judge.manager_reading(series)?;
        if self.fields.len() > limits::TEMPLATE_FIELDS {
            refuse!(Invalid, field = "fields", "a template has at most {} fields", limits::TEMPLATE_FIELDS);
        }
        for (index, field) in self.fields.iter().enumerate() {
            check_field(field)?;
            if self.fields.iter().take(index).any(|earlier| name::same(&earlier.name, &field.name)) {
                refuse!(Invalid, field = "name", "the field {} is defined twice", quote(&field.name));
            }
        }
        Ok(())
    }
}

fn check_field(field: &TemplateField) -> Verdict {
    text::name("name", "a field's name", &field.name)?;
    let named = quote(&field.name);
    if field.allowed.len() > limits::ALLOWED_VALUES {
        refuse!(
            Invalid,
            field = "allowed",
            "the field {named} allows more than {} values",
            limits::ALLOWED_VALUES
        );
    }
    for value in &field.allowed {
        text::name("allowed", "an allowed value", value)?;
        if let Some(expected) = field.kind.expected_instead_of(value) {
            refuse!(
                Invalid,
                field = "allowed",
                "the field {named} allows {}, which is not {expected}",
                quote(value)
            );
        }
    }
    if let Some(default) = &field.default {
        text::field(&field.name, default)?;
        let blank = || is_blank(default).then(|| format!("the field {named} has a blank one"));
        if let Some(misfit) = blank().or_else(|| field.misfit(default)) {
            refuse!(Invalid, field = "default", "the default does not fit: {misfit}");
        }
    }
    let Some(event) = &field.event else { return Ok(()) };
    text::name("event", "the event's name", event)?;
    if field.kind != FieldType::Date || field.default.is_some() {
        refuse!(
            Invalid,
            field = "event",
            "the field {named} starts retention, so it must be a date with no default"
        );
    }
    Ok(())
}

impl Judged for FilingRuleSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (at, series) = (judge.at, judge.live(self.into).in_field("into")?);
        judge.manager_reading(series)?;
        judge.of_kind(series, EntryKind::Series).in_field("into")?;
        text::name("name", "the rule's name", &self.name)?;
        for (field, pattern) in [("mailbox", &self.mailbox), ("from", &self.from), ("folder", &self.folder)] {
            pattern.iter().try_for_each(|pattern| text::name(field, "the pattern", pattern))?;
        }
        if let Some(group) = &mut self.group {
            *group = at.trustee_name(judge.viewpoint.trustee(group).in_field("group")?).into();
        }
        if let Some(cycle) = &mut self.period {
            judge.definition(&at.state.catalog.cycles, "cycle", cycle).in_field("period")?;
        }
        let is_about_an_item = |term: &Term| {
            matches!(term, Term::Words(_) | Term::Marks(_) | Term::Field(..) | Term::Filed(_) | Term::Text(_))
        };
        if self.query.as_ref().is_some_and(|query| query.has(|term| !is_about_an_item(term))) {
            refuse!(
                Invalid,
                field = "query",
                "a rule is tried before an item is filed, so its query can use only words, FIELD=VALUE, filed: and \
                 text:"
            );
        }
        if at.filing_rule(&self.name).is_none() && at.filing_rules().len() >= limits::FILING_RULES {
            refuse!(Invalid, "there can be at most {} filing rules", limits::FILING_RULES);
        }
        Ok(())
    }
}

impl Judged for FilingRuleRemoved {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.manager()?;
        let Some(rule) = judge.at.filing_rule(&self.name) else {
            refuse!(NotFound, field = "name", "there is no filing rule {}", quote(&self.name));
        };
        self.name.clone_from(&rule.name);
        Ok(())
    }
}

impl Judge<'_> {
    /// For a new command that has passed the judge.
    pub fn fit_to_template(&self, change: &mut Change) -> Verdict {
        match change {
            _ if self.at.state.catalog.templates.is_empty() => Ok(()),
            Change::FieldsSet(set) => self.fit_fields(set),
            Change::CutOff(cutoff) => templates::check_cutoff(self.viewpoint, self.live(cutoff.entry)?),
            _ => Ok(()),
        }
    }

    /// Checks only the fields that are being set, so that an old record can be mended one field at a time.
    fn fit_fields(&self, FieldsSet { entry, fields }: &mut FieldsSet) -> Verdict {
        let record = self.live(*entry)?;
        for field in self.at.template(record).iter().filter(|_| self.at.is_document(record)) {
            let given = Vec::from_iter(fields.iter().filter(|(name, _)| name::same(name, &field.name)));
            if given.is_empty() {
                continue;
            }
            let mut values = given.iter().map(|(_, value)| *value).filter(|value| !value.is_null());
            let value = values.next().unwrap_or(&Value::Null);
            let twice = || values.next().map(|_| format!("the field {} is given twice", quote(&field.name)));
            if let Some(misfit) = field.misfit(value).or_else(twice) {
                return Err(templates::refusal(&self.path(record), &misfit));
            }
            // "Amount" takes the place of "amount", which may be the default.
            for spelling in self.at.spellings(record, &field.name) {
                fields.entry(spelling.into()).or_default();
            }
        }
        Ok(())
    }
}
