//! Accepting that the ledger is damaged or has lost events.

use maud::html;

use super::form::{Commands, Form, Plan, Subject, take};
use crate::{
    model::Privilege,
    server::console::ui::{counted, sentence, sentences},
};

const SHOWN_MAX: usize = 100;

pub fn accept() -> Form {
    let form = Subject::page("/").form("accept_damage", "Accept the damage").with_reason().dangerous();
    let form = form.about(
        "This repairs nothing, and is logged for good. If a backup is whole, ask whoever runs the ledger to use that \
         instead. If events were lost, first place again any hold that was among them.",
    );
    form.offered_with(Privilege::RecordsManagement).showing_its_effect().planned(|context, mut values| {
        let evidence = context.sender().evidence(context.intent())?;
        if evidence.is_empty() {
            refuse!(WrongState, "nothing shows that this ledger is damaged or has lost events");
        }
        let found: Vec<_> = evidence.findings().take(SHOWN_MAX).map(|found| sentence(&found)).collect();
        let more = evidence.findings().skip(SHOWN_MAX).count();
        let shown = evidence.digest();
        let effect = html! {
            p data-evidence=(shown) { "The ledger will erase and sign again, although this was found:" }
            (sentences(&found))
            @if more > 0 { p { "Not shown: " (counted(more, "other finding")) "." } }
        };
        let reason = take(&mut values, "reason").unwrap_or_default();
        Ok(Plan::from(Commands::AcceptDamage { reason, shown }).showing(effect))
    })
}
