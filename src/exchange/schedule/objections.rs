//! Looks in the rest of a row for anything that speaks against destroying its records when its
//! retention says.

use super::{
    Cells, Start,
    phrase::{self, Retention, Unit, mentions},
};
use crate::model::{Final, Period, name::quote};

const KEEPING: &str = "permanent|permanently|forever|indefinite|indefinitely|archival|archive|archives|\
    archivist|historical|not destroy|never destroy|not be destroyed|hold";
const CONDITIONS: &str = "until|whichever|unless|longer|except|transfer|transferred";
const TRIGGERS: &str = "after|upon|following|when";
const VERBS: &str = "retain|retained|keep|kept|destroy|destroyed";
/// Headings of columns that would bear on retention, if they were understood.
const TELLING: &str = "retention|retain|trigger|cutoff|cut off|event|permanent|archive|archives|archival|\
    storage|disposition|disposal|action|duration|counted from|starts";
const REMARKS: &str =
    "instruction|instructions|exception|exceptions|note|notes|remark|remarks|comment|comments";
const HARMLESS: &str = "format|media|medium|location|authority|citation";
const SHARES: &str = "office|storage|active|inactive|center|centre|site|onsite|offsite";

struct Rule<'a> {
    start: &'a Start,
    period: Period,
}

fn rough_days(period: Period) -> i64 {
    i64::from(period.whole_months()) * 365 / 12 + i64::from(period.days())
}

/// "RetentionType" as "Retention Type".
fn spaced(heading: &str) -> String {
    let pairs = " ".chars().chain(heading.chars()).zip(heading.chars());
    pairs
        .flat_map(|(before, c)| {
            (before.is_lowercase() && c.is_uppercase()).then_some(' ').into_iter().chain([c])
        })
        .collect()
}

impl Rule<'_> {
    fn is_repeated_by(&self, text: &str) -> bool {
        let agrees = |said: Retention| {
            said.period == Some(self.period) && said.start.is_none_or(|said| said == *self.start)
        };
        phrase::retention(text, None).is_ok_and(agrees) || phrase::disposition(text) == Ok(Final::Destroy)
    }

    fn is_outlasted_by(&self, text: &str) -> bool {
        phrase::periods_in(text).into_iter().any(|said| rough_days(said) > rough_days(self.period))
    }

    /// Whether words that are about retention say more than the rule does.
    fn is_qualified_by(&self, text: &str) -> bool {
        let names_a_start = !matches!(self.start, Start::Event(_)) && mentions(text, TRIGGERS);
        !self.is_repeated_by(text)
            && (names_a_start
                || mentions(text, KEEPING)
                || mentions(text, CONDITIONS)
                || self.is_outlasted_by(text))
    }

    /// The same, for words that may be about anything.
    fn is_qualified_within(&self, text: &str) -> bool {
        text.split(['.', ';', '\n'])
            .any(|sentence| mentions(sentence, VERBS) && self.is_qualified_by(sentence))
    }
}

pub fn check(cells: &Cells, start: &Start, period: Period) -> Result<(), String> {
    if *start == Start::Filing && period == Period::default() {
        return Err(
            "a retention of zero would destroy records on the day of filing; many schedules use it for \
             \"not set\""
                .into(),
        );
    }
    let (rule, instruction) = (Rule { start, period }, cells.stated("instruction"));
    let other_period = !phrase::periods_in(instruction).is_empty() && !rule.is_repeated_by(instruction);
    let objections = [
        ("instruction", other_period || rule.is_qualified_by(instruction)),
        ("notes", rule.is_qualified_by(cells.get("notes"))),
        ("description", rule.is_qualified_within(cells.get("description"))),
    ];
    match objections.into_iter().find(|(_, objects)| *objects) {
        Some((role, _)) => Err(cells.at(role, "there is word of keeping it longer, or of a condition")),
        None => check_columns_with_no_role(cells, &rule),
    }
}

fn check_columns_with_no_role(cells: &Cells, rule: &Rule) -> Result<(), String> {
    let mut headings =
        ["retention", "years"].iter().filter_map(|role| cells.table.header.get(cells.columns.of(role)?));
    let (is_total, mut in_shares) = (headings.any(|heading| mentions(&spaced(heading), "total")), 0);
    for (column, heading) in
        cells.table.header.iter().enumerate().filter(|(column, _)| !cells.columns.is_taken(*column))
    {
        let (words, text) = (spaced(heading), cells.row.cell(Some(column)));
        if ["", "n", "no", "none", "false", "0", "n/a", "-", "non-archival"]
            .contains(&text.to_lowercase().as_str())
        {
            continue;
        }
        let is_share = is_total && mentions(&words, SHARES);
        let objects = match phrase::retention(text, is_share.then_some(Unit::Years)) {
            // A total takes in the time in the office and in storage, if they add up to no more.
            Ok(Retention { period: Some(share), start, .. }) if is_share => {
                in_shares += rough_days(share);
                in_shares > rough_days(rule.period) + 1 || start.is_some_and(|start| start != *rule.start)
            }
            _ if rule.is_repeated_by(text) || phrase::start(text).as_ref() == Ok(rule.start) => false,
            _ if mentions(&words, TELLING) && !mentions(&words, HARMLESS) => true,
            Ok(Retention { period: None, .. }) if is_share => true,
            _ if mentions(&words, REMARKS) => rule.is_qualified_by(text),
            _ => rule.is_outlasted_by(text) || rule.is_qualified_within(text),
        };
        if objects {
            return Err(format!(
                "the column {} may bear on retention, and was not understood; give it a role with --map, such as notes",
                quote(heading)
            ));
        }
    }
    Ok(())
}
