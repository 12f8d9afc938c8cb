//! Making a ledger, and working on it in bulk.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use super::{
    apply, demo, encrypt::master_key_advice, move_content::where_content_goes, process,
    safeguards::USUAL_WAIT_DAYS, steps::Despite, what_if,
};
use crate::{
    cli::{Context, Outcome, Status, args, output},
    error::Result,
    ledger::Setup,
    model::{
        APPROVERS, EntryRef, Filter, Profile, Timestamp, Zone,
        name::{self, count},
    },
    operations::{FolderScope, Work},
};

#[derive(Subcommand)]
pub enum StartCommand {
    /// Build ten years of a small agency's records, and ask about them
    #[command(after_help = examples!("demo", "demo --serve", "demo --ledger /tmp/agency"))]
    Demo(demo::Demo),
    /// Make a ledger
    #[command(after_help = examples!("--ledger agency init --admin ann --timezone \
        America/Chicago", "--ledger agency init --admin ann --safeguards bo,carmen --organisation \"Pine \
        County Roads\""))]
    Init(Init),
    /// Bring a ledger to the newest format; earlier releases can then no longer use it
    #[command(after_help = examples!("upgrade", "upgrade --as ann    # to have the event name you"))]
    Upgrade,
    /// Carry out a file of commands, all or nothing
    #[command(after_help = concat!(examples!(
        "apply commands.jsonl",
        "apply commands.jsonl --dry-run",
        "apply - --keep-going --json"
    ), "\n\nA line looks like {\"as\":\"ann\",\"do\":\"close\",\"entry\":\"/HR/2020\"}"))]
    Apply {
        /// One JSON command a line; - for standard input
        file: PathBuf,
        /// Apply each line separately, and continue after one that fails
        #[arg(long)]
        keep_going: bool,
        /// Only check the commands, and show who would gain or lose which rights and privileges
        #[arg(long)]
        dry_run: bool,
    },
    /// Cut off, or dispose of, everything that is due under a path
    #[command(after_help = examples!("process cutoff /HR --dry-run --as ann", "process dispose / --yes --as ann"))]
    Process {
        /// events, cutoff, transfer, accession, destroy, or dispose for every step that is due
        work: Work,
        /// Only this entry and what is below it
        #[arg(required_unless_present = "filter")]
        under: Option<EntryRef>,
        /// Only the record folders that this query finds
        #[arg(long = "where", value_name = "QUERY")]
        filter: Option<Filter>,
        #[command(flatten)]
        despite: Despite,
        #[command(flatten)]
        confirmation: args::Confirmation,
    },
}

#[derive(Args)]
pub struct Init {
    /// The first user, who gets every privilege and every right
    #[arg(long, value_name = "NAME")]
    admin: String,
    /// The rules for tags, links and versions: 7.1 or 7.2
    #[arg(long, default_value_t)]
    profile: Profile,
    /// The zone whose calendar days the ledger counts in
    #[arg(long, value_name = "IANA", default_value_t)]
    timezone: Zone,
    /// The last month of the fiscal year
    #[arg(long, value_name = "MONTH", default_value_t = 9, value_parser = clap::value_parser!(u8).range(1..=12))]
    fiscal_year_end: u8,
    /// Give the first event's time, to bring in history from an older system
    #[arg(long, value_name = "TIME")]
    at: Option<Timestamp>,
    /// Your organisation's name, for certificates
    #[arg(long, value_name = "NAME")]
    organisation: Option<String>,
    /// Require approval before anything is erased. These users are created, and any one of them can approve
    #[arg(long, value_name = "APPROVERS", num_args = 0..=1, value_delimiter = ',')]
    safeguards: Option<Vec<String>>,
    /// How many days to wait between the approval and the destruction
    #[arg(long, value_name = "DAYS", default_value_t = USUAL_WAIT_DAYS, requires = "safeguards")]
    wait_days: u16,
    /// Encrypt content at rest, under a master key that is kept outside the ledger
    #[arg(long)]
    encrypt: bool,
    /// Keep content in the S3 bucket that the settings file has as [buckets.NAME]
    #[arg(long, value_name = "NAME")]
    bucket: Option<String>,
}

impl StartCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Demo(demo) => return demo.run(context),
            Self::Upgrade => upgrade(context)?,
            Self::Apply { file, keep_going, dry_run: true } => {
                return what_if::of_file(context, &file, keep_going);
            }
            Self::Apply { file, keep_going: false, .. } => return apply::atomically(context, &file),
            Self::Apply { file, keep_going: true, .. } => return apply::each(context, &file),
            Self::Process { work, under, filter, despite, confirmation } => {
                let scope = FolderScope { under: &under.unwrap_or("/".into()), filter: filter.as_ref() };
                return process::process(context, work, scope, &despite, &confirmation);
            }
            Self::Init(init) => init.run(context)?,
        }
        Ok(Status::Done)
    }
}

impl Init {
    fn run(self, context: &mut Context) -> Result<()> {
        let Self {
            admin,
            profile,
            timezone,
            fiscal_year_end,
            at,
            organisation,
            safeguards,
            wait_days,
            encrypt,
            bucket,
        } = self;
        let mut setup =
            Setup::new(&admin).profile(profile).timezone(timezone).fiscal_year_end(fiscal_year_end);
        if let Some(at) = at {
            setup = setup.at(at);
        }
        if let Some(name) = organisation {
            setup = setup.organisation(name);
        }
        if let Some(approvers) = &safeguards {
            setup = setup.safeguards(approvers, wait_days);
        }
        let ledger = context.options().init(context.location()?, &setup)?;
        let made = format!("Made a ledger in {}. Its first user is {admin}.", ledger.store());
        let encrypted = encrypt.then(|| ledger.encrypt()).transpose();
        let encrypted = encrypted.inspect_err(|_| {
            output::warn("the ledger was made, but is not encrypted until `encrypt` succeeds")
        })?;
        if let Some(bucket) = &bucket {
            ledger.move_content(Some(bucket)).inspect_err(|_| {
                encrypted.iter().for_each(|done| output::warn(master_key_advice(done)));
                output::warn(format_args!(
                    "the ledger was made, but keeps its own content until `move-content \
                    --to-bucket {bucket}` succeeds"
                ))
            })?;
        }
        let master_key = encrypted.as_ref().map(|done| done.master_key.to_string_lossy());
        let answer = json!({
            "ok": true,
            "seq": ledger.now()?.seq(),
            "safeguards": safeguards.is_some(),
            "master_key": master_key,
        });
        let safeguarded = describe_safeguards(safeguards.as_deref(), wait_days);
        context.print(&answer, |out, _| {
            out.lines(
                [made, safeguarded]
                    .into_iter()
                    .chain(encrypted.as_ref().map(master_key_advice))
                    .chain(bucket.is_some().then(|| where_content_goes(bucket.as_deref()))),
            )
        });
        if safeguards.is_some_and(|all| !all.is_empty() && all.iter().all(|user| name::same(user, &admin))) {
            output::warn(format_args!("nobody can approve a list that {admin} proposes"));
        }
        Ok(())
    }
}

fn describe_safeguards(approvers: Option<&[String]>, wait_days: u16) -> String {
    let wait = count(wait_days.into(), "day");
    match approvers {
        None => {
            "Safeguards are off, so one records manager can destroy alone; `set-safeguards` turns them on."
                .into()
        }
        Some([]) => format!(
            "Safeguards are on. `add-member {APPROVERS} USER` names an approver, who can act after 30 days."
        ),
        Some(approvers) => {
            let approvers = approvers.join(" or ");
            format!(
                "Safeguards are on: a record goes only on a list that {approvers} approved, {wait} later."
            )
        }
    }
}

fn upgrade(context: &mut Context) -> Result<()> {
    let ledger = context.ledger()?;
    let seq = ledger.upgrade(context.globals.actor.as_deref())?.map(|receipt| receipt.seq);
    let format = ledger.now()?.format();
    let line = match seq {
        Some(seq) => {
            format!("Event {seq}: the ledger now has format {format}, which earlier releases cannot use.")
        }
        None => format!("The ledger has format {format} already; nothing was done."),
    };
    let answer = json!({ "ok": true, "format": format, "upgraded": seq.is_some(), "seq": seq });
    context.print_line(&answer, line);
    Ok(())
}
