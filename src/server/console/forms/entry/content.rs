//! Replacing a document's content, and adding to it.

use super::EntryForms;
use crate::{
    model::EntryId,
    server::{
        console::{
            Answer, Context, Problem,
            forms::form::{Commands, Form, command},
            ui::{Field, Input},
        },
        file_type::Sample,
    },
};

impl EntryForms<'_> {
    pub(super) fn replacement(&self) -> Form {
        self.with_a_file("replace_content", "Replace the content", |_, _| Ok(()))
            .about("The earlier content is kept, and can be opened under Versions.")
    }

    pub(super) fn addition(&self) -> Form {
        self.with_a_file("append_content", "Add to the content", check_is_text)
            .about("The text of the file is put at the end of the record's text.")
    }

    fn with_a_file(
        &self,
        verb: &'static str,
        title: &str,
        check: fn(&Context, EntryId) -> Answer<()>,
    ) -> Form {
        let id = self.entry.summary.id;
        let form = self.on(verb, title).with([Field::new("content", "File", Input::File)]);
        form.planned(move |context, mut values| {
            check(context, id)?;
            values.remove("content");
            let request = context.request(command(verb, values)?);
            let request = match context.files.first() {
                Some((_, upload)) => request.with_content_file(upload.file.clone()),
                None => request.with_content(*b"?"),
            };
            Ok(Commands::Batch(vec![request]).into())
        })
    }
}

/// Joining the bytes of any other files gives one that shows only one of them, or neither.
fn check_is_text(context: &Context, document: EntryId) -> Answer<()> {
    // If it cannot be read, the ledger says why it cannot be added to.
    if let Ok(content) = context.view.content_unlogged(document)
        && Sample::of(content)?.text().is_none()
    {
        refuse!(
            WrongState,
            "only text can be added to; replace the content, or file another record beside it"
        );
    }
    match context.files.first() {
        Some((_, upload)) if Sample::of_upload(upload)?.text().is_none() => {
            Err(Problem::in_field("content", "this is not a text file, so it cannot be added to a text"))
        }
        _ => Ok(()),
    }
}
