//! `import-people`.

use clap::Args;

use super::table::{TableArgs, asking};
use crate::{
    cli::{Confirmation, Context, Outcome, Status, output},
    exchange::{
        DateOrder, Mapping, TreatAs,
        people::{PeopleImport, PeopleOptions, PeopleReport, PersonOutcome, PersonRow},
    },
    model::name::count,
};

#[derive(Args)]
pub struct ImportPeople {
    #[command(flatten)]
    table: TableArgs,
    /// The groups whose members the table decides; missing ones are created [default: the existing groups it names]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    groups: Vec<String>,
    /// The table lists everyone, so disable the users who are not in it
    #[arg(long)]
    everyone: bool,
    /// Leave these users, and the members of these groups, as they are
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    except: Vec<String>,
    /// Stop if more users than this are not in the table [default: a tenth of the enabled users, at least 3]
    #[arg(long, value_name = "N", requires = "everyone")]
    max_leavers: Option<usize>,
    /// Enable the disabled users whom the table lists as active; all their earlier access returns
    #[arg(long)]
    rejoin: bool,
    /// What rows are that resemble a user who is not in the table: corrections (rename the user) or new
    #[arg(long, value_name = "WHAT")]
    treat_as: Option<TreatAs>,
    /// How to read a last day such as 01/02/2020: dmy or mdy
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    #[command(flatten)]
    confirmation: Confirmation,
}

fn preview(report: &PeopleReport) -> Vec<String> {
    let shown =
        report.rows.iter().filter(|row| row.outcome != PersonOutcome::Unchanged || !row.note.text.is_empty());
    let mut lines = output::table(&PersonRow::COLUMNS, &Vec::from_iter(shown.map(PersonRow::cells)));
    lines.extend(report.notes.iter().map(ToString::to_string));
    lines
}

impl ImportPeople {
    pub fn run(self, context: &mut Context) -> Outcome {
        let Self { everyone, max_leavers, rejoin, treat_as, date_order: order, ref confirmation, .. } = self;
        let given = Mapping { hints: self.table.hints(), order, treat_as, ..Mapping::default() };
        let trimmed = |names: &[String]| names.iter().map(|name| name.trim().into()).collect();
        let options = |mapping| {
            let (groups, except) = (trimmed(&self.groups), trimmed(&self.except));
            PeopleOptions { mapping, groups, everyone, except, max_leavers, rejoin }
        };
        let by = &context.sender()?;
        let import = self.table.import(|bytes| {
            asking(context, given, |mapping| {
                PeopleImport::plan(by, bytes, &options(mapping), confirmation.intent())
            })
        })?;
        let report = &import.report;
        let asks = report.has_changes() && !confirmation.dry_run && !confirmation.yes;
        if asks {
            context.show_preview(&preview(report), confirmation);
            context.confirm(&format!("This changes users who are already there: {}", report.summary()))?;
        }
        if !confirmation.dry_run {
            import.run(by)?;
        }
        context.print_list(
            report,
            &PersonRow::COLUMNS,
            report.rows.iter().map(PersonRow::cells),
            |out, report| {
                match (asks, out.is_csv) {
                    (true, _) => {}
                    (false, true) => out.lines(&report.notes),
                    (false, false) => out.lines(preview(report)),
                }
                let ending = match (confirmation.dry_run, report.events) {
                    (_, 0) => "Nothing changes.".into(),
                    (true, _) => "Dry run: nothing was done.".into(),
                    (false, events) => format!("Recorded {}.", count(events, "event")),
                };
                out.line(format_args!("{} {ending}", report.summary()));
            },
        );
        Ok(Status::of(report.ok))
    }
}
