//! Joiners, movers and leavers, from a directory's export.

use maud::html;

use super::{Kind, Run, digest, is_confirmed, options, sentences};
use crate::{
    exchange::{
        Control, Mapping,
        people::{PeopleImport, PeopleOptions, PersonOutcome, PersonRow},
        sheet::Hints,
    },
    operations::Intent,
    server::console::{
        context::{Answer, Context},
        ui::{
            field::{self, Field, Input},
            list::{Cell, Row, table_of},
            widgets::text,
        },
    },
};

pub(super) const KIND: Kind = Kind {
    key: "people",
    label: "People",
    about: "Each row is a person, as Entra ID, Google Workspace or Active Directory exports them. New people are \
        added, names and groups are brought up to date, and those who have left are disabled.",
    roles: &[
        ("user", "User name"),
        ("former", "Former user name"),
        ("full_name", "Full name"),
        ("first_name", "First name"),
        ("last_name", "Last name"),
        ("groups", "Groups"),
        ("status", "Status: active or disabled"),
        ("enabled", "Enabled: yes or no"),
        ("disabled", "Disabled: yes or no"),
        ("account_control", "userAccountControl"),
        ("last_day", "Last day"),
    ],
    fields,
    run,
    next: ("/people", "See the people"),
};

const ROWS_MAX: usize = 500;

fn fields() -> Vec<Field> {
    const RARE: &str = "If the preview asks";
    let ways = [("", "Ask me"), ("corrections", "Rename those users"), ("new", "They are new people")];
    vec![
        options::field(Control::Groups, Input::Text).optional().hint(
            "Separate them with commas. Missing ones are created. Leave blank for the existing groups that it names.",
        ),
        options::field(Control::Everyone, Input::Switch),
        options::field(Control::Except, Input::Text).optional().hint("Such as the users of programs."),
        options::field(Control::Rejoin, Input::Switch),
        options::field(Control::TreatAs, Input::Choice(field::options(ways))).optional().under(RARE),
        options::field(Control::MaxLeavers, Input::Number).optional().under(RARE),
        options::date_order().under(RARE),
    ]
}

fn run(context: &Context, bytes: &[u8], hints: Hints) -> Answer<Run> {
    let (order, treat_as) = (context.parsed("order")?, context.parsed("treat_as")?);
    let chosen = PeopleOptions {
        mapping: Mapping { hints, order, treat_as, ..Mapping::default() },
        groups: options::listed(context, "groups"),
        everyone: context.get("everyone").is_some(),
        except: options::listed(context, "except"),
        // The form has checked that it is a number.
        max_leavers: context.get("max_leavers").and_then(|most| most.trim().parse().ok()),
        rejoin: context.get("rejoin").is_some(),
    };
    let by = context.sender();
    let import = options::worded(PeopleImport::plan(&by, bytes, &chosen, Intent::DryRun))?;
    let digest = digest(&import.report);
    let is_done = is_confirmed(context, &digest);
    if is_done {
        import.run(&by)?;
    }
    let mut report = import.report;
    // What needs a look comes first.
    report.rows.sort_by_key(|row| match row.outcome {
        PersonOutcome::Differs => 0,
        PersonOutcome::Left | PersonOutcome::Rejoined => 1,
        PersonOutcome::Changed => 2,
        PersonOutcome::Joined => 3,
        PersonOutcome::Skipped | PersonOutcome::Unchanged => 4,
    });
    let rows = report.rows.iter().map(|row| {
        let person = Cell::from(&row.user).with(text(row.full_name.as_ref()));
        let changes = Cell::from(row.changes.join("; ")).with(row.note.to_string());
        Row::of([text(row.row).into(), person, Cell::state(row.outcome), changes])
    });
    let details = html! {
        h2 { "Each person" }
        (sentences(&report.notes))
        (table_of(ROWS_MAX, &["#Row", "User", "Outcome", "Changes"], rows))
    };
    let headings = PersonRow::COLUMNS.map(String::from).into();
    let every_row = [headings].into_iter().chain(report.rows.iter().map(PersonRow::cells)).collect();
    Ok(Run {
        summary: report.summary(),
        digest,
        is_done,
        has_work: report.events > 0,
        details,
        every_row,
        ..Run::default()
    })
}
