//! `demo`: a small agency's ten years, built through the ordinary commands.

use std::{fs, path::Path};

use clap::Args;
use serde_json::json;

use super::{entries::draw_tree, proofs::print_verification};
use crate::{
    audit::{Anchors, LogFilter},
    cli::{Context, Out, Outcome, Status},
    error::{Doing, Error, Result},
    ledger::{Ledger, Setup},
    model::{Day, Moment, Request, Right, Seq, Timestamp, Zone},
    operations::{AccessDecisions, Sender},
    present::{text, why},
    query::{Explanation, Window},
    reports::Report,
};

/// Lines of `apply`. `Y0` to `Y9` stand for the ten years before this one, so some work is always due.
const HISTORY: &str = include_str!("demo.jsonl");
const DEFAULT_FOLDER: &str = "recordkeep-demo";
/// Tells a demo ledger from a real one, which the demo must never touch.
const MARKER: &str = "DEMO";
const ADMIN: &str = "ann";
/// The demo asks whether this user could change this record.
const USER: &str = "bo";
const RECORD: &str = "/Contracts/Acme paving/Change order 2.txt";
/// A heading, and the type and actor of the newest event that shows it.
const HIGHLIGHTS: [(&str, &str, Option<&str>); 3] = [
    ("A hold by content, on all that mentions the Elm Street bridge", "frozen", None),
    (
        "Finance approves the destruction of its own records, before counsel does",
        "disposal_approved",
        Some("dev"),
    ),
    ("An auditor reviews a year's access to the contracts", "access_reviewed", None),
];

#[derive(Args)]
pub struct Demo {
    /// Then serve it, and say how to sign in
    #[cfg(feature = "server")]
    #[arg(long)]
    serve: bool,
    #[cfg(feature = "server")]
    #[command(flatten)]
    server: super::serve::ServeArgs,
}

impl Demo {
    pub fn run(self, context: &mut Context) -> Outcome {
        let folder = context.globals.ledger.get_or_insert_with(|| DEFAULT_FOLDER.into()).clone();
        let ledger = build(context, &folder)?;
        #[cfg(feature = "server")]
        if self.serve {
            return self.server.run(context, &welcome(&ledger)?);
        }
        let first_year = ledger.at(Moment::After(Seq::FIRST))?.day()?.year();
        let mut answers = Vec::new();
        for (when, years) in [("before the hold", 3), ("during the hold", 5), ("after its release", 7)] {
            let day = Day::from_ymd(first_year + years, 12, 1).unwrap_or(Day::LAST);
            answers.push((when, day, ledger.at(Moment::EndOf(day))?.explain(USER, RECORD)?));
        }
        let (now, verification) = (ledger.now()?, ledger.verify(&Anchors::default())?);
        let (tree, due) = (now.tree("/", 2, Window::ALL)?.items, now.report(Report::Due, "/")?);
        let newest = |(topic, kind, actor): (_, &str, Option<&str>)| {
            let (types, actor) = (vec![kind.into()], actor.map(Into::into));
            let filter =
                LogFilter { types, actor, limit: Some(1), newest_first: true, ..LogFilter::default() };
            Ok((topic, now.log(&filter)?))
        };
        let highlights = HIGHLIGHTS.into_iter().map(newest).collect::<Result<Vec<_>>>()?;
        let rights =
            answers.iter().map(|(when, day, answer)| json!({ "when": when, "at": day, "answer": answer }));
        let summary = json!({
            "ok": verification.ok,
            "ledger": folder.to_string_lossy(),
            "rights": Vec::from_iter(rights),
            "verification": verification,
        });
        let folder = folder.display();
        context.print(&summary, |out, _| {
            out.line(format_args!("A county roads agency's records since {first_year}, in {folder}:"));
            out.line("");
            draw_tree(out, tree.get(1..).unwrap_or_default());
            out.line("");
            out.line(format_args!("Could {USER} change {RECORD}?"));
            for (when, day, answer) in &answers {
                print_answer(out, &format!("{day}, {when}"), answer);
            }
            out.line("");
            for (topic, events) in &highlights {
                out.line(format_args!("{topic}:"));
                out.lines(events.iter().map(|event| format!("  Event {}: {}", event.seq, event.sentence)));
            }
            out.line("");
            out.lines(due.iter().map(|row| format!("Still due: {} in {}", text(row.action), row.path)));
            out.line("");
            print_verification(out, &verification);
            out.line("");
            out.line(format_args!("Try next, with --ledger {folder}:"));
            out.line(format_args!("  rights \"{RECORD}\" --user {USER} --at {}-12-01", first_year + 5));
            out.line(format_args!("  history \"{RECORD}\""));
            out.lines(["  find text:bridge", "  matter \"elm street\" --unscreened"]);
            out.line(format_args!("  access-review /Contracts --from {}-01-01", first_year + 9));
            out.lines(["  report due-but-held", "  disposals", "  holdings Finance", "  compliance"]);
        });
        Ok(Status::of(verification.ok))
    }
}

/// Gives the demo's people a new password, and says how to sign in.
#[cfg(feature = "server")]
fn welcome(ledger: &Ledger) -> Result<Vec<String>> {
    let people = [
        ("ann", "records manager"),
        ("carmen", "counsel"),
        ("bo", "procurement"),
        ("dev", "finance"),
        ("elise", "auditor"),
    ];
    let password: String = crate::server::new_secret()?.chars().take(16).collect();
    people.iter().try_for_each(|(user, _)| {
        crate::server::Credentials(ledger).set_password(&Default::default(), user, &password)
    })?;
    ledger.note_verified(&ledger.verify(&Anchors::default())?)?;
    let people = people.map(|(user, role)| format!("{user} ({role})")).join(", ");
    Ok(vec![format!("Sign in as {people}"), format!("Password: {password}")])
}

fn print_answer(out: &mut Out, when: &str, answer: &Explanation) {
    out.line("");
    for reason in answer.rights.iter().filter(|reason| reason.right == Right::ModifyContents) {
        out.line(format_args!("  {when}: {}", if reason.complete { "yes" } else { "no" }));
        out.lines(why(answer, reason).iter().map(|cause| format!("    {cause}")));
    }
}

/// Makes the demo ledger, or opens the one that an earlier run made.
fn build(context: &mut Context, folder: &Path) -> Result<Ledger> {
    let (marker, zone) = (folder.join(MARKER), "America/Chicago".parse::<Zone>()?);
    if !marker.exists() {
        let has_files = fs::read_dir(folder).is_ok_and(|mut inside| inside.next().is_some());
        if context.location()?.directory().is_none() || has_files {
            bad_input!("the demo needs a directory that is new or empty; give one with --ledger");
        }
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(&marker, "Made by `recordkeep demo`. It is safe to delete.\n"))
            .doing("create", folder)?;
    }
    if let Err(Error::NotALedger(_)) = context.ledger() {
        let start = format!("{}-01-05T15:00:00Z", zone.day(Timestamp::now()).year() - 10).parse()?;
        context.options().init(folder, &Setup::new(ADMIN).timezone(zone).at(start))?;
    }
    let ledger = context.ledger()?;
    let now = ledger.now()?;
    if now.seq() == Seq::FIRST {
        let first_year = now.at(Moment::After(Seq::FIRST))?.day()?.year();
        let history = (0..10).fold(HISTORY.to_owned(), |text, year| {
            text.replace(&format!("Y{year}"), &(first_year + year).to_string())
        });
        let requests = history.lines().map(str::parse).collect::<Result<Vec<Request>, _>>()?;
        for error in ledger.apply_each(&requests).into_iter().filter_map(Result::err) {
            // Some of the story is attempts that are denied or restricted, and logged.
            if !matches!(&error, Error::Refused(refusal) if refusal.code.is_logged()) {
                return Err(error);
            }
        }
        review_access(&ledger, first_year + 9)?;
    }
    ledger.index(super::searching::this_program()?)?;
    Ok(ledger)
}

/// Its rows depend on the entries' ids, so it cannot be a line of the history.
fn review_access(ledger: &Ledger, year: i32) -> Result<()> {
    let mut auditor = Sender::named(ledger, "elise");
    auditor.author.at = Some(format!("{year}-12-31T22:00:00Z").parse()?);
    let review = AccessDecisions::new("/Contracts", format!("{year}-01-01").parse()?);
    let plan = auditor.plan_access_review(&AccessDecisions { keep_rest: true, ..review })?;
    ledger.carry_out(&plan).map(drop)
}
