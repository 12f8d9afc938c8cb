//! Accepting that the ledger is damaged or has lost events.

use maud::html;

use super::form::{Commands, Form, Plan, Subject, take};
use crate::{
    ledger::Ledger,
    model::Privilege,
    server::console::ui::{plain::sentence, widgets::sentences, words::counted},
};

const SHOWN_MAX: usize = 100;

pub fn accept() -> Form {
    let form = Subject::page("/").form("accept_damage", "Accept the damage").with_reason().grave();
    let form = form.about(
        "This repairs nothing, and is logged for good. If a backup is whole, ask whoever runs the ledger to use that \
         instead. If events were lost, first place again any hold that was among them.",
    );
    form.showing_its_effect().planned(|context, mut values| {
        context.caller.need(Privilege::RecordsManagement)?;
        let (lost, damage) = (context.app.ledger.losses()?, context.app.ledger.damage()?);
        if lost.is_empty() && damage.is_empty() {
            refuse!(WrongState, "nothing shows that this ledger is damaged or has lost events");
        }
        let all = lost.iter().map(ToString::to_string).chain(damage.iter().map(ToString::to_string));
        let found: Vec<_> = all.take(SHOWN_MAX).map(|found| sentence(&found)).collect();
        let more = (lost.len() + damage.len()).saturating_sub(SHOWN_MAX);
        let shown = Ledger::evidence_digest(&lost, &damage);
        let effect = html! {
            p data-evidence=(shown) { "The ledger will erase and sign again, although this was found:" }
            (sentences(&found))
            @if more > 0 { p { "Not shown: " (counted(more, "other finding")) "." } }
        };
        let reason = take(&mut values, "reason").unwrap_or_default();
        Ok(Plan::from(Commands::AcceptDamage { reason, shown }).showing(effect))
    })
}
