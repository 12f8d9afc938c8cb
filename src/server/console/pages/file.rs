//! Filing many documents at once, with a date and fields.

use maud::html;

use crate::{
    model::{Command, Day, EntryKind, Fields, TemplateField, name},
    operations::{Description, Periods},
    query::Summary,
    server::{
        Problem,
        console::{
            context::{Answer, Context, Outcome},
            form_data::FILES_MAX,
            forms::address,
            ui::{
                field::{self, Field, Input, items},
                template,
                widgets::heading,
            },
        },
    },
};

const PLACES_MAX: usize = 500;
const PAIRS: usize = 4;

fn place(context: &Context, typed: &str) -> Answer<Summary> {
    let place = context.view.locate(typed.trim()).and_then(|entry| context.view.show(entry));
    Ok(place.map_err(|cause| Problem::in_field("into", cause))?.summary)
}

/// The hints for the place and the date, which say where the records will go.
fn hints(context: &Context, into: Option<&str>) -> (String, &'static str) {
    if context.caller.sender.may_backdate() {
        let place = "A folder; or a series, which puts them into the folder for their date.";
        return (place.into(), "Retention is counted from it. Leave it blank for today.");
    }
    let series = into.and_then(|into| place(context, into).ok());
    let folder = series.and_then(|series| {
        let folder = context.view.current_period_folder(series.id).ok()?;
        Some(format!(" In {} that is “{folder}”.", series.path))
    });
    let place =
        "A folder; or a series, which puts them into its folder for today, whatever date you give below.";
    let date = "It is kept in the field “date”, and Find can search by it. Retention counts from today, unless a \
        records manager accepts this date afterwards.";
    (format!("{place}{}", folder.unwrap_or_default()), date)
}

/// A place that is not known has none, and is refused when the form is sent.
fn template_of(context: &Context, into: Option<&str>) -> Vec<TemplateField> {
    let place = into.and_then(|into| context.view.show(context.view.locate(into.trim()).ok()?).ok());
    place.map(|place| place.template).unwrap_or_default()
}

fn fields(context: &Context) -> Answer<Vec<Field>> {
    let places = context.view.filing_places(PLACES_MAX)?;
    let only = places.first().filter(|_| places.len() == 1).cloned();
    let chosen = context.get("into").or(only.as_deref());
    let (place, date) = hints(context, chosen);
    let into = Field::new("into", "Into", Input::Suggested(places)).currently(chosen);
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
        into.hint(place),
        Field::date("date", "Date of the records").optional().hint(date),
        Field::text("tags", "Tags").fills("tag").optional().hint("With commas between."),
    ];
    Ok(first
        .into_iter()
        .chain(template::inputs(&template_of(context, chosen)))
        .chain((0..PAIRS).flat_map(pair))
        .collect())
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
    file(context).or_else(|problem| refused(context, &problem))
}

pub fn refused(context: &Context, problem: &Problem) -> Outcome {
    page(context, Some(problem))
}

fn described(context: &Context, mut fields: Fields) -> Answer<Fields> {
    for nth in 0..PAIRS {
        let (name, value) = (format!("field{nth}"), format!("value{nth}"));
        match (context.get(&name), context.get(&value)) {
            (Some(given), Some(_)) if fields.keys().any(|field| name::same(field, given.trim())) => {
                return Err(Problem::in_field(
                    &name,
                    "this field is given twice; letter case does not count",
                ));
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
    let inputs = fields(context)?;
    let mut values = field::values(&inputs, context)?;
    let defined = template::take_fields(&mut values, &template_of(context, context.get("into")));
    let is_lost = |(name, value): &(String, String)| {
        !value.trim().is_empty() && name.starts_with("field:") && !inputs.iter().any(|field| field.owns(name))
    };
    if context.pairs.iter().any(is_lost) {
        return Err(Problem::in_field(
            "into",
            "that place has other fields than the form had; look at them, and send it again",
        ));
    }
    let (sender, place) = (context.sender(), place(context, context.text("into")?)?);
    let tags = items(context.get("tags").unwrap_or_default()).into_iter().map(Into::into).collect();
    let mut description = Description { fields: described(context, defined)?, tags };
    let filed = match context.parsed::<Day>("date")? {
        Some(date) => sender.filing_date(date, &mut description)?,
        None => None,
    };
    let mut documents = Vec::new();
    for (name, upload) in &context.files {
        let path = format!("{}/{}", place.id, name.rsplit(['/', '\\']).next().unwrap_or(name));
        let document = context.request(Command::CreateDocument { path, filed, file: None, text: None });
        documents.push(document.with_content_file(upload.file.clone()));
    }
    let by_date = (place.kind == EntryKind::Series).then_some(Periods { cycle: None });
    let filed = sender.file(&documents, &description, by_date)?;
    let page = format!("{}&filed={}", address("/entry", "entry", &filed.folder), documents.len());
    Ok(context.done(&page, &filed.receipts, 0))
}
