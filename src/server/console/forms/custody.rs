//! Defining shelves, and confirming what is on the pull list.

use maud::html;

use super::{
    effects,
    form::{Commands, Form, Plan, Subject, take},
};
use crate::{
    model::{Command, Privilege},
    operations::{Intent, ItemOutcome, Scan, ScanTask, Scanning},
    present::items_in_words,
    server::console::{
        Answer, Context,
        ui::{
            Field, Values,
            custody::{pull_list, pull_row, results_table},
            field, sentence,
        },
    },
};

pub fn account() -> [Field; 2] {
    [
        Field::text("by", "Who destroyed it").hint("The person or firm."),
        Field::text("method", "How").hint("Such as: cross-cut shredding."),
    ]
}

pub fn all() -> Vec<Form> {
    let confirm = Subject::page("/orders").form("confirm_ordered", "Confirm the destruction").with(account());
    let confirm = confirm.about("Confirm only what has been destroyed. This cannot be undone.");
    vec![shelves(), confirm.dangerous().showing_its_effect().planned(confirm_ordered)]
}

pub fn shelves() -> Form {
    let names = Field::text("name", "Name").hint("Such as A-12-3. For several, put commas between.");
    let barcode = Field::text("barcode", "Barcode").optional().hint("Only if the shelf has a label already.");
    let form = Subject::page("/shelves").form("define_shelf", "Add shelves").with([names, barcode]);
    form.offered_with(Privilege::RecordsManagement).planned(|context, mut values| {
        let [names, barcode] = ["name", "barcode"].map(|name| take(&mut values, name));
        let names = names.unwrap_or_default();
        // A name that is only commas goes to the rules as it is.
        let each = Some(field::items(&names)).filter(|each| !each.is_empty()).unwrap_or(vec![""]);
        Ok(Plan::of(context, each.into_iter().map(|name| Command::define_shelf(name, barcode.as_deref()))))
    })
}

fn confirm_ordered(context: &Context, mut values: Values) -> Answer<Plan> {
    let mut chosen = context.ticked()?;
    if chosen.is_empty() {
        let shown = pull_list(context)?.into_iter().filter(|item| pull_row(context, item).matches(context));
        chosen.extend(shown.map(|item| item.entry));
    }
    if chosen.is_empty() {
        refuse!(WrongState, "nothing waits for a confirmation");
    }
    let [by, method] = ["by", "method"].map(|name| take(&mut values, name));
    let (how, scans) =
        (Scanning { task: ScanTask::Confirm, to: None, until: None, by, method }, Scan::each_of(chosen));
    let planned = context.sender().scan(&how, &scans, Intent::DryRun)?;
    if let Some(first) =
        planned.first().filter(|_| planned.iter().all(|result| result.outcome == ItemOutcome::Refused))
    {
        refuse!(WrongState, "{}", first.message);
    }
    let effect = html! {
        (effects::digest_of(planned.iter().map(|result| format!("{}{}", result.item, result.message))))
        h2 { (sentence(&items_in_words(&planned, true))) }
        (results_table(context, &planned))
    };
    Ok(Plan::from(Commands::Scans(how, scans)).showing(effect))
}
