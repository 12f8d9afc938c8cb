//! An entry's owner, and the custody of a box or an external record.

use super::EntryForms;
use crate::{
    model::EntryKind,
    query::Custody,
    server::console::{
        Answer,
        forms::{custody::account, form::Form, people},
        ui::{Field, Input, named, or_blank},
    },
};

impl EntryForms<'_> {
    pub(super) fn custody(&self) -> Answer<Vec<Form>> {
        let (entry, summary) = (self.entry, &self.entry.summary);
        let mut forms = Vec::new();
        if summary.disposed || summary.purged {
            return Ok(forms);
        }
        if self.kind != EntryKind::Document && !summary.deleted {
            forms.push(self.owner()?);
        }
        if (entry.is_record || self.kind == EntryKind::RecordFolder) && !summary.deleted {
            forms.extend(self.labelling());
        }
        if let Some(custody) = entry.custody {
            forms.extend(self.lending(custody));
            forms.extend(self.ordering(custody)?);
        } else if self.kind == EntryKind::RecordFolder
            && self.context.view.has_external_records(summary.id)?
        {
            forms.extend(self.ordering(Custody::In)?);
        }
        Ok(forms)
    }

    fn owner(&self) -> Answer<Form> {
        let groups = or_blank("The same as above it", named(people::groups(&self.context.view.trustees()?)));
        let group = Field::choice("group", "Owner", groups).optional().currently(self.entry.owner.as_ref());
        let form =
            self.on("set_owner", "Set the owner").about("The group answers for it. That grants no right.");
        Ok(form.with([group]).shaped(|values| {
            values.entry("group").or_insert(serde_json::Value::Null);
            Ok(())
        }))
    }

    fn labelling(&self) -> Vec<Form> {
        let now = self.entry.custody_details.as_ref();
        let place =
            Field::text("place", "Place").hint("A shelf, or a URI.").currently(now.map(|now| &now.place));
        let about =
            "With a place, its destruction is ordered and then confirmed. A place cannot be removed again.";
        let mut forms = vec![self.on("set_place", "Set its place").about(about).with([place])];
        if now.is_some() {
            let barcode = Field::text("barcode", "Barcode").hint("Scan the label that it already has.");
            forms.push(self.on("set_barcode", "Use an existing label").with([barcode]));
        }
        if now.is_some() && self.entry.is_record {
            let checksum = Field::text("checksum", "Checksum").hint("Such as sha256:9f86d0…");
            let size = Field::new("size", "Size in bytes", Input::Number);
            forms.push(self.on("set_checksum", "Set its checksum").with([checksum, size]));
        }
        forms
    }

    fn lending(&self, custody: Custody) -> Vec<Form> {
        let loan = [Field::text("to", "Borrower"), Field::date("until", "Back by").optional()];
        let mut forms = vec![match custody {
            Custody::In => self.on("check_out", "Check out").with(loan),
            Custody::Out | Custody::Missing => self.on("check_in", "Check in"),
        }];
        forms.extend(
            (custody != Custody::Missing)
                .then(|| self.on("report_missing", "Report it missing").with_reason()),
        );
        forms
    }

    fn ordering(&self, custody: Custody) -> Answer<Vec<Form>> {
        let summary = &self.entry.summary;
        if custody == Custody::Missing {
            let about = "It is disposed of as lost, not as destroyed. This cannot be undone.";
            return Ok(vec![self.step("write_off", "Write it off").about(about).dangerous().with_reason()]);
        }
        let trustees = self.context.view.trustees()?;
        let users = named(trustees.iter().filter(|trustee| trustee.is_user).map(|user| &user.name));
        let keeper =
            [Field::choice("keeper", "Addressed to", or_blank("Any records manager", users)).optional()];
        let ordering = "It still exists, and can be held, until its destruction is confirmed.";
        let order = |form: Form| form.about(ordering).with(keeper.clone());
        let confirm = |verb| {
            self.step(verb, "Confirm the destruction")
                .about("This cannot be undone.")
                .dangerous()
                .with(account())
        };
        let title = "Order the destruction";
        Ok(match self.kind {
            EntryKind::Document if summary.deleted => {
                vec![order(self.step("order_purge", title).with_reason()), confirm("confirm_purge")]
            }
            EntryKind::RecordFolder if summary.cut_off => {
                vec![order(self.erasure("order_destruction", title)), confirm("confirm_destruction")]
            }
            _ => Vec::new(),
        })
    }
}
