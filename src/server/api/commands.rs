//! Routes that write, and their previews.

use axum::http::Method;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    call::{Answer, Call},
    import_wording::worded,
    route::{Payload, Plain, get, post, route},
    router::Api,
};
use crate::{
    exchange::{
        DateOrder, Mapping, MappingNames, TreatAs,
        records::{self, Filing, InventoryOptions},
        schedule::{DefaultDisposition, ScheduleImport, ScheduleOptions, ScheduleReport},
        sheet::Hints,
    },
    ledger::Receipt,
    model::{Command, Conditions, Day, EntryRef, Filter, Hash, Privilege, Refusal, Request},
    operations::{Description, FolderScope, Periods, Work, may_change_a_rule},
    query::Page,
    reports::{AccessChanges, Preview, may_warn},
    server::{Problem, blocking, preconditions},
};

const BATCH_COMMANDS_MAX: usize = 10_000;

parameters! { Confirming {
    /// The digest of a preview. The command is refused unless its outcome is still that one.
    digest: Option<Hash>,
    /// Refuse a destroy that would take an undue or outdated record, as the console does.
    unless_doubted: Option<bool>,
    /// The reason to destroy despite doubts. It is logged if there are any.
    despite: Option<String>,
    /// For create_document: its path lies in a series, and it goes into the record folder for its date's period.
    by_date: Option<bool>,
    /// The cycle of those periods; the series' own, or calendar_year, unless given.
    period: Option<String>,
} }
parameters! { NewDocument {
    /// Where it will stand.
    path: String,
    /// Its filing date, if not today.
    filed: Option<Day>,
    /// Its first fields, as a JSON object.
    fields: Option<String>,
    /// Its first tags, with commas between.
    tags: Option<String>,
    /// The path lies in a series, and it goes into the record folder for its date's period.
    by_date: Option<bool>,
    /// The cycle of those periods; the series' own, or calendar_year, unless given.
    period: Option<String>,
} }
parameters! { OfDocument {
    /// The document.
    entry: EntryRef,
} }
parameters! { DueWork {
    /// What to do.
    work: Work,
    /// Where to look.
    under: EntryRef,
    /// The reason to plan the destruction of undue and outdated records too.
    despite: Option<String>,
    /// Only the record folders that this query finds.
    query: Option<Filter>,
} }
parameters! { Import {
    /// Where the series go, or are.
    into: Option<String>,
    /// Only say what would happen.
    dry_run: Option<bool>,
    /// For a schedule: go on even though it changes series that are already there.
    accept_changes: Option<bool>,
    /// Seal the series first, so that names and fields are erased with their records. It cannot be undone.
    seal: Option<bool>,
    /// With `seal`: the fields that stay in the open, with commas between.
    keep: Option<String>,
    /// With `seal`, for a schedule: only the series of the rows with these ids, with commas between.
    seal_only: Option<String>,
    /// Columns with unusual headings, as role=Heading;role=Heading.
    map: Option<String>,
    /// The sheet of a workbook.
    sheet: Option<String>,
    /// The encoding of a text file.
    encoding: Option<String>,
    /// For an inventory: how to read 01/02/2020.
    date_order: Option<DateOrder>,
    /// For an inventory: what rows are that resemble records already there.
    treat_as: Option<TreatAs>,
    /// For an inventory: read it as it was read when this mapping was saved, and stop if its headings have changed.
    mapping: Option<String>,
    /// For an inventory: save how it is read under this name.
    save_mapping: Option<String>,
    /// For an inventory: each record goes into the record folder for its date's period.
    by_date: Option<bool>,
    /// The cycle of those periods; the series' own, or calendar_year, unless given.
    period: Option<String>,
    /// Columns that play no role, with semicolons between them.
    ignore: Option<String>,
    /// For a schedule: the ending of rows that give a period and no disposition.
    default_disposition: Option<DefaultDisposition>,
    /// For a schedule: the last month of the fiscal year, 1–12, if the ledger still has the default.
    fiscal_year_end: Option<u8>,
    /// For a schedule: do not read it with the choices that were made for the last edition.
    forget_choices: Option<bool>,
} }

/// Commands that are carried out all or none.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Batch {
    #[schemars(length(min = 1, max = 10_000))]
    commands: Vec<Command>,
}

/// One receipt for each command of a batch.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Receipts {
    /// In order.
    pub receipts: Vec<Receipt>,
    /// Likely mistakes, such as a mistyped year, or a part of a standing query that matches nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// The receipt of one command.
#[derive(Serialize)]
struct Done {
    #[serde(flatten)]
    receipt: Receipt,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

/// Released clients know it by that name.
impl JsonSchema for Done {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        Receipt::schema_name()
    }

    fn schema_id() -> std::borrow::Cow<'static, str> {
        Receipt::schema_id()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        Receipt::json_schema(generator)
    }
}

/// One command of the work that is due.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Planned {
    /// The record folder.
    pub path: String,
    /// The command. Send it with the preview's digest.
    pub command: Command,
    /// What it would do, if the rules allow it.
    pub preview: Option<Preview>,
    /// Why they do not.
    pub refusal: Option<Refusal>,
}

pub fn declare(api: &mut Api) {
    let summary = "Carry out one command. If it looks like a mistake, the answer also has `warnings`";
    api.waiting(
        post("/v1/commands", summary).takes_json::<Command>().idempotent().even_when_stopped(),
        command,
    );
    let batches = post("/v1/batches", "Carry out commands, all or none");
    api.json(batches.takes_json::<Batch>().idempotent().even_when_stopped(), batch);
    api.json(
        post("/v1/previews", "Say what a command would do").takes_json::<Command>(),
        |call, _: Plain| Ok(call.sender().dry_run(call.request(call.json()?))?),
    );
    let what_if_route = post("/v1/what-if", "Say who would gain or lose access by a batch of commands");
    api.json(what_if_route.takes_json::<Batch>(), what_if);
    api.json(get("/v1/plan", "List the commands that would do the work that is due").paged(), plan);
    let upload = |method, path, summary| route(method, path, summary).takes(Payload::Content).idempotent();
    let summary =
        "File a document whose content is the body. If its series has that already, `warnings` says so";
    api.json(upload(Method::POST, "/v1/documents", summary), file_document);
    api.json(
        upload(Method::PUT, "/v1/content", "Replace a document's content with the body").conditional(),
        |call, OfDocument { entry }| {
            with_upload(call, Command::ReplaceContent { entry, file: None, text: None })
        },
    );
    api.json(
        upload(Method::POST, "/v1/content", "Append the body to a document's content").conditional(),
        |call, OfDocument { entry }| {
            with_upload(call, Command::AppendContent { entry, file: None, text: None })
        },
    );
    let table = Payload::Bytes("application/octet-stream");
    api.json(
        post("/v1/imports/schedule", "Import a retention schedule: CSV, TSV, XLSX, XLS or ODS").takes(table),
        import_schedule,
    );
    api.json(post("/v1/imports/records", "Import an inventory of records").takes(table), import_records);
}

fn periods(by_date: Option<bool>, cycle: Option<&str>) -> Answer<Option<Periods<'_>>> {
    if by_date != Some(true) && cycle.is_some() {
        return Err(Problem::unusable("`period` goes with by_date=true"));
    }
    Ok((by_date == Some(true)).then_some(Periods { cycle }))
}

/// The same record filed by other periods is another request.
fn keyed(call: &Call, command: Command, content: &impl Serialize, by_date: Option<Periods>) -> Request {
    match by_date {
        Some(periods) => call.keyed(call.request(command), &(content, periods.cycle)),
        None => call.keyed(call.request(command), content),
    }
}

async fn command(call: Call, asked: Confirming) -> Answer<Done> {
    let Confirming { digest, unless_doubted, despite, by_date, period } = asked;
    let command: Command = call.json()?;
    let periods = periods(by_date, period.as_deref())?;
    let by_date = periods.is_some();
    let mut request = keyed(&call, command.clone(), &command, periods);
    // The CLI and the console always heed doubts about a destruction. Here that is opt-in, as in the first release.
    let heeds_doubts = unless_doubted == Some(true) || request.conditions_mut().heeds_doubts;
    *request.conditions_mut() =
        Conditions { outcome: digest, heeds_doubts, despite, ..Conditions::default() };
    let app = call.app.clone();
    let sender = call.sender();
    // A view that is still held would make the writer copy the state.
    drop(call);
    if (may_warn(&command) || may_change_a_rule(&command)) && !by_date {
        let done = blocking(move || Ok(sender.execute(request)?)).await?;
        return Ok(Done { receipt: done.result, warnings: done.warnings });
    }
    let receipt = if by_date {
        blocking(move || Ok(app.ledger.file_by_date(request, period.as_deref())?)).await?
    } else {
        app.execute(request).await?
    };
    Ok(Done { receipt, warnings: Vec::new() })
}

impl Batch {
    /// Refuses a batch that is empty or too long.
    fn split_first(&self) -> Answer<(&Command, &[Command])> {
        let parts = self.commands.split_first().filter(|(_, rest)| rest.len() < BATCH_COMMANDS_MAX);
        parts.ok_or_else(|| {
            Problem::malformed(format_args!("a batch has from 1 to {BATCH_COMMANDS_MAX} commands"))
        })
    }
}

fn batch(call: &mut Call, _: Plain) -> Answer<Receipts> {
    let batch: Batch = call.json()?;
    let (first, rest) = batch.split_first()?;
    let requests = [call.keyed(call.request(first.clone()), &batch)]
        .into_iter()
        .chain(rest.iter().map(|command| call.request(command.clone())));
    let done = call.sender().execute_all(&Vec::from_iter(requests))?;
    Ok(Receipts { receipts: done.result, warnings: done.warnings })
}

fn what_if(call: &mut Call, _: Plain) -> Answer<AccessChanges> {
    let batch: Batch = call.json()?;
    let (first, rest) = batch.split_first()?;
    let requests =
        Vec::from_iter([first].into_iter().chain(rest).map(|command| call.request(command.clone())));
    Ok(call.app.ledger.what_if(&requests)?)
}

fn plan(call: &mut Call, DueWork { work, under, despite, query }: DueWork) -> Answer<Page<Planned>> {
    let scope = FolderScope { under: &under, filter: query.as_ref() };
    let items = call.sender().plan_work(work, scope, despite.as_deref())?;
    call.page(items.into_iter().map(|item| Planned {
        path: item.path,
        command: item.request.command,
        refusal: item.preview.as_ref().err().cloned(),
        preview: item.preview.ok(),
    }))
}

fn file_document(call: &mut Call, asked: NewDocument) -> Answer<Done> {
    let NewDocument { path, filed, fields, tags, by_date, period } = asked;
    let by_date = periods(by_date, period.as_deref())?;
    let fields = fields.as_deref().map(serde_json::from_str).transpose();
    let fields =
        fields.map_err(|cause| Problem::unusable(format_args!("`fields` is not a JSON object: {cause}")))?;
    let description = Description { fields: fields.unwrap_or_default(), tags: listed(tags.as_deref()) };
    let upload = call.upload.take().ok_or_else(|| Problem::malformed("the content is missing"))?;
    let command = Command::CreateDocument { path, filed, file: None, text: None };
    // A retry of an upload that an earlier release took must have the same key as it had then.
    let request = match description.fields.is_empty() && description.tags.is_empty() {
        true => keyed(call, command.clone(), &(&command, upload.hash), by_date),
        false => keyed(call, command.clone(), &(&command, upload.hash, &description), by_date),
    };
    let sender = call.sender();
    let receipt = sender.file(&[request.with_content_file(upload.file)], &description, by_date)?.document;
    Ok(Done { receipt, warnings: sender.duplicate_notices(&[receipt.seq]) })
}

fn with_upload(call: &mut Call, command: Command) -> Answer<Receipt> {
    let upload = call.upload.take().ok_or_else(|| Problem::malformed("the content is missing"))?;
    let mut request = keyed(call, command.clone(), &(&command, upload.hash), None);
    if let Command::ReplaceContent { entry, .. } | Command::AppendContent { entry, .. } = &command
        && preconditions::are_given(&call.headers)
    {
        let current = call.caller.view.content_tag(entry)?;
        let holds = preconditions::if_match_holds(&call.headers, current)
            && preconditions::if_none_match_holds(&call.headers, current);
        // The ledger decides, so that nothing comes between, and a denial or a repeated receipt comes first.
        request.conditions_mut().content = Some(if holds { current } else { Some(Hash::default()) });
    }
    Ok(call.app.ledger.execute(request.with_content_file(upload.file))?)
}

fn listed(text: Option<&str>) -> Vec<String> {
    text.into_iter().flat_map(|text| text.split(',')).map(|item| item.trim().into()).collect()
}

impl Import {
    fn hints(&self) -> Answer<Hints> {
        let hints = Hints::from_text(self.map.as_deref(), self.ignore.as_deref())?;
        Ok(Hints { sheet: self.sheet.clone(), encoding: self.encoding.clone(), ..hints })
    }

    /// The fields to keep, if it is to seal.
    fn keeping(&self) -> Answer<Option<Vec<String>>> {
        if self.seal != Some(true) && (self.keep.is_some() || self.seal_only.is_some()) {
            return Err(Problem::unusable("`keep` and `seal_only` need seal=true"));
        }
        Ok((self.seal == Some(true)).then(|| listed(self.keep.as_deref())))
    }
}

fn import_schedule(call: &mut Call, import: Import) -> Answer<ScheduleReport> {
    call.caller.sender.require(Privilege::RecordsManagement)?;
    if import.treat_as.is_some() || import.mapping.is_some() || import.save_mapping.is_some() {
        return Err(Problem::unusable("`treat_as`, `mapping` and `save_mapping` are for an inventory"));
    }
    let into = import.into.as_deref().ok_or_else(|| Problem::unusable("`into` is missing"))?;
    let options = ScheduleOptions {
        hints: import.hints()?,
        into: into.into(),
        default_disposition: import.default_disposition,
        fiscal_year_end: import.fiscal_year_end,
        forget_choices: import.forget_choices == Some(true),
        ..ScheduleOptions::default()
    };
    let mut planned = worded(ScheduleImport::plan(&call.sender(), &call.body, &options))?;
    let dry_run = import.dry_run == Some(true);
    if let Some(keep) = import.keeping()? {
        planned.seal(&call.sender(), &listed(import.seal_only.as_deref()), &keep)?;
    }
    if planned.has_changes() && !dry_run && import.accept_changes != Some(true) {
        refuse!(
            WrongState,
            "this changes series that are already there; look at it with dry_run=true, then send accept_changes=true"
        );
    }
    planned.batch.run(&call.sender(), dry_run)?;
    Ok(planned.report)
}

fn import_records(call: &mut Call, import: Import) -> Answer<Filing> {
    if import.fiscal_year_end.is_some() || import.forget_choices.is_some() {
        return Err(Problem::unusable("`fiscal_year_end` and `forget_choices` are for a schedule"));
    }
    let (hints, into, dry_run) = (import.hints()?, import.into.as_deref(), import.dry_run == Some(true));
    let by_date = periods(import.by_date, import.period.as_deref())?;
    if import.seal_only.is_some() {
        return Err(Problem::unusable(
            "`seal_only` is for a schedule; an inventory seals every series that it fills",
        ));
    }
    let seal = import.keeping()?;
    Ok(worded(records::import_records(
        &call.sender(),
        &call.body,
        &InventoryOptions {
            mapping: Mapping {
                hints,
                order: import.date_order,
                treat_as: import.treat_as,
                ..Mapping::default()
            },
            names: MappingNames { load: import.mapping.as_deref(), save: import.save_mapping.as_deref() },
            into,
            folder: None,
            by_date,
            seal: seal.as_deref(),
            dry_run,
        },
    ))?)
}
