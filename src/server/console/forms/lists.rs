//! What can be done with a disposal list, apart from approving it, which its own page does.

use maud::html;

use super::{
    effects,
    form::{Commands, Form, Plan, Subject},
};
use crate::{
    query::{DisposalList, ListStatus},
    server::console::ui::{field::Field, words::counted},
};

pub fn of(list: &DisposalList) -> Vec<Form> {
    let name = list.name.clone();
    let subject = Subject::named("list", &name, &name, ("/list", "name"));
    let on = |verb, title| subject.form(verb, title).fixed("name", &list.name);
    let run = subject.form("carry_out", "Carry out the list").dangerous().showing_its_effect().planned(
        move |context, _| {
            let bulk = context.sender().plan_carrying_out(&name)?;
            let records = bulk.documents();
            if records == 0 && bulk.is_allowed() {
                refuse!(WrongState, "nothing more on this list can go today; its page says why for each record");
            }
            let records = counted(records, "record");
            let effect = html! {
                (effects::digest_of([bulk.digest])) (effects::of_bulk(&format!("This destroys {records}"), &bulk))
            };
            Ok(Plan::from(Commands::Bulk(bulk)).showing(effect))
        },
    );
    let paper = [
        Field::text("by", "Who destroyed it").hint("The person or firm."),
        Field::text("method", "How").hint("Such as: cross-cut shredding."),
        Field::date("on", "When").optional().hint("Leave it blank for today."),
    ];
    let is_open =
        matches!(list.status, ListStatus::AwaitingApproval | ListStatus::Waiting | ListStatus::Ready);
    let forms = [
        (list.status == ListStatus::Ready)
            .then(|| run.about("The content is erased. This cannot be undone.")),
        (list.erased > 0).then(|| on("record_shredding", "Record the shredding of paper").with(paper)),
        is_open.then(|| {
            on("withdraw_disposal", "Withdraw")
                .about("Nothing more goes by it. Its records can be proposed again.")
                .with_reason()
        }),
    ];
    forms.into_iter().flatten().collect()
}
