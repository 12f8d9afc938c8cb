//! Filing many documents at once, with a date and fields.

use maud::html;

use crate::{
    error::Error,
    model::{Command, Day, EntryKind, EntryRef, Fields, Privilege},
    operations::{Description, Periods},
    server::{
        Problem,
        console::{
            context::{Answer, Context, Outcome},
            form_data::FILES_MAX,
            forms::address,
            ui::{
                field::{self, Field, Input, items},
                widgets::heading,
            },
        },
    },
};

const PLACES_MAX: usize = 500;
const PAIRS: usize = 4;

fn fields(context: &Context) -> Answer<Vec<Field>> {
    let into = Field::new("into", "Into", Input::Suggested(context.view.filing_places(PLACES_MAX)?))
        .currently(context.get("into"));
    let date = match context.caller.sender.has(Privilege::RecordsManagement) {
        true => "Retention is counted from it. Leave it blank for today.",
        false => {
            "It is kept as the field “date”. They are filed as of today, unless a records manager corrects that."
        }
    };
    let pair = |nth: usize| {
        let pair = [
            Field::text(format!("field{nth}"), "Field").optional().fills("fields"),
            Field::text(format!("value{nth}"), "Its value").optional(),
        ];
        pair.map(|field| if nth == 0 { field } else { field.under("More fields") })
    };
    let first = [
        Field::new("files", "Files", Input::Files)
            .fills("path")
            .hint(format!("Up to {FILES_MAX} at a time. All are filed, or none.")),
        into.hint("A folder; or a series, which puts them into the folder for their date."),
        Field::date("date", "Date of the records").optional().hint(date),
        Field::text("tags", "Tags").fills("tag").optional().hint("With commas between."),
    ];
    Ok(first.into_iter().chain((0..PAIRS).flat_map(pair)).collect())
}

fn page(context: &Context, problem: Option<&Problem>) -> Outcome {
    let content = html! {
        (heading("Add records", "Each file becomes a record under its own name.", html! {}))
        form.card.narrow.stack.uploading method="post" action="/file" enctype="multipart/form-data" {
            (context.csrf())
            (field::render(&fields(context)?, context, problem))
            button { "File them" }
        }
    };
    context.page_after(problem, "Add records", content)
}

pub fn form(context: &Context) -> Outcome {
    page(context, None)
}

pub fn submit(context: &Context) -> Outcome {
    file(context).or_else(|problem| page(context, Some(&problem)))
}

fn described(context: &Context) -> Answer<Fields> {
    let mut fields = Fields::new();
    for nth in 0..PAIRS {
        let (name, value) = (format!("field{nth}"), format!("value{nth}"));
        match (context.get(&name), context.get(&value)) {
            (Some(given), Some(_)) if fields.contains_key(given.trim()) => {
                return Err(Problem::in_field(&name, "this field is given twice"));
            }
            (Some(name), Some(value)) => _ = fields.insert(name.trim().into(), value.trim().into()),
            (Some(_), None) => return Err(Problem::in_field(&value, "give the field a value")),
            (None, Some(_)) => return Err(Problem::in_field(&name, "name the field")),
            (None, None) => {}
        }
    }
    Ok(fields)
}

fn file(context: &Context) -> Outcome {
    field::values(&fields(context)?, context)?;
    let in_place = |cause: Error| Problem::in_field("into", cause);
    let place = context
        .view
        .show(
            context
                .text("into")?
                .trim()
                .parse::<EntryRef>()
                .map_err(|cause| Problem::in_field("into", cause))?,
        )
        .map_err(in_place)?
        .summary;
    let (date, mut fields) = (context.parsed::<Day>("date")?, described(context)?);
    if date > Some(context.view.day()?) {
        return Err(Problem::in_field("date", "that day has not come yet"));
    }
    let filed = date.filter(|_| context.caller.sender.has(Privilege::RecordsManagement));
    if let Some(date) = date.filter(|_| filed.is_none()) {
        fields.entry("date".into()).or_insert(date.to_string().into());
    }
    let tags = items(context.get("tags").unwrap_or_default()).into_iter().map(Into::into).collect();
    let mut documents = Vec::new();
    for (name, upload) in &context.files {
        let path = format!("{}/{}", place.id, name.rsplit(['/', '\\']).next().unwrap_or(name));
        let content = upload.file.try_clone().map_err(|cause| Error::storage("read the upload", cause))?;
        let document = context.request(Command::CreateDocument { path, filed, file: None, text: None });
        documents.push(document.with_content_from(content));
    }
    let by_date = (place.kind == EntryKind::Series).then_some(Periods { cycle: None });
    let filed = context.sender().file(&documents, &Description { fields, tags }, by_date)?;
    let page = format!("{}&filed={}", address("/entry", "entry", &filed.folder), documents.len());
    Ok(context.done(&page, &filed.receipts, 0))
}
