//! Steps of disposition, and deleting.

use super::EntryForms;
use crate::{
    model::{EntryKind, Privilege},
    operations::Intent,
    server::console::{
        Answer, Context,
        forms::{
            bulk, effects,
            form::{Commands, Form, command, take},
        },
        ui::Field,
    },
};

impl EntryForms<'_> {
    pub(super) fn step(&self, verb: &'static str, title: &str) -> Form {
        self.on(verb, title).showing_its_effect().rehearsed_by(effects::step)
    }

    pub(super) fn erasure(&self, verb: &'static str, title: &str) -> Form {
        let despite = Field::text("despite", "Why to go on despite doubts").optional();
        let form = self.step(verb, title).dangerous().about("The content is erased. This cannot be undone.");
        form.with([despite.hint("Needed only if doubts are shown above.")]).planned(
            move |context, mut values| {
                let despite = take(&mut values, "despite");
                let mut request = context.request(command(verb, values)?);
                request.conditions_mut().despite = despite;
                Ok(Commands::Batch(vec![request]).into())
            },
        )
    }

    fn proposal(&self) -> Answer<Option<Form>> {
        let id = self.entry.summary.id;
        let propose = || bulk::proposal(self.context, &self.subject, move |_| Ok(vec![id.into()]));
        let can_succeed = move |context: &Context| -> Answer<()> {
            let sender = context.sender();
            sender.require(Privilege::RecordsManagement)?;
            // The rules check the name first, so it must be one that no list has.
            let bulk = sender.plan_disposal(&format!("{id} {}", context.view.seq()), &[id.into()], None)?;
            Ok(sender.check_bulk(&bulk, Intent::DryRun)?)
        };
        let form = self.context.has_safeguards()?.then(propose).transpose()?;
        Ok(form.map(|form| form.offered_if(can_succeed)))
    }

    pub(super) fn disposal(&self) -> Answer<Vec<Form>> {
        let summary = &self.entry.summary;
        let mut forms = Vec::new();
        if self.kind == EntryKind::RecordFolder && summary.cut_off {
            forms.extend([
                self.step("transfer", "Transfer"),
                self.on("recall", "Recall from storage").with_reason(),
                self.step("accession", "Hand over to the archives")
                    .dangerous()
                    .about("This cannot be undone."),
                self.erasure("destroy", "Destroy"),
            ]);
            forms.extend(self.proposal()?);
        }
        if summary.path != "/" {
            forms.push(
                self.on("delete", "Delete").dangerous().showing_its_effect().rehearsed_by(effects::deletion),
            );
        }
        Ok(forms)
    }

    pub(super) fn once_deleted(&self) -> Answer<Vec<Form>> {
        let restore = self.on("restore", "Restore").with([Field::reason().optional()]);
        let mut forms = vec![restore, self.erasure("purge", "Erase for good").with_reason()];
        if self.kind == EntryKind::Document {
            forms.extend(self.proposal()?);
        }
        Ok(forms)
    }
}
