//! What can be done with a disposal list, apart from approving it, which its own page does.

use maud::html;

use super::{
    custody, effects,
    form::{Commands, Form, Plan, Subject},
};
use crate::{
    query::{DisposalList, ListStatus},
    server::console::{Answer, Context, ui::Field},
};

pub fn of(list: &DisposalList) -> Vec<Form> {
    let name = list.name.clone();
    let subject = Subject::named("list", &name, &name, ("/list", "name"));
    let on = |verb, title| subject.form(verb, title).fixed("name", &list.name);
    let when = Field::date("on", "When").optional().hint("Leave it blank for today.");
    let paper = custody::account().into_iter().chain([when]);
    let mut forms = Vec::new();
    if list.status == ListStatus::Ready {
        let run = subject.form("carry_out", "Carry out the list").dangerous().showing_its_effect();
        let run = run.about("The content is erased. This cannot be undone.");
        forms.push(run.planned(move |context, _| carry_out(context, &name)));
    }
    if list.erased > 0 {
        forms.push(on("record_shredding", "Record the shredding of paper").with(paper));
    }
    if list.may_yet_destroy() {
        let about = "Nothing more goes by it. Its records can be proposed again.";
        forms.push(on("withdraw_disposal", "Withdraw").about(about).with_reason());
    }
    forms
}

fn carry_out(context: &Context, name: &str) -> Answer<Plan> {
    let bulk = context.sender().plan_carrying_out(name)?;
    if bulk.documents() == 0 && bulk.is_allowed() {
        refuse!(WrongState, "nothing more on this list can go today; its page says why for each record");
    }
    let lead = format!("This {}", bulk.destruction_in_words());
    let effect = html! { (effects::digest_of([bulk.digest])) (effects::of_bulk(&lead, &bulk)) };
    Ok(Plan::from(Commands::Bulk(bulk)).showing(effect))
}
