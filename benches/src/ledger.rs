//! The workload at a million entries and at a tenth of that.

use std::{fs, path::Path};

use anyhow::{Result, ensure};
use recordkeep::{Command, EntryId, Ledger, Moment, Request, Right, Timestamp, View, answers::Access};

use crate::{
    bare, cedar,
    harness::{Cli, median, rate, row, seconds, time, times},
    model::{Model, Question, read_log},
    sqlite, workload,
};

const QUESTIONS: usize = 100_000;

pub fn run(scratch: &Path) -> Result<()> {
    let small = at_scale(&scratch.join("small"), 100_000)?;
    let large = at_scale(&scratch.join("large"), 1_000_000)?;
    row(
        "`rights --at` from a new process, 1M entries against 100k",
        time(large),
        time(small),
        times(large / small),
    );
    single_commands(&scratch.join("large"))
}

/// Gives the time of one `rights --at` from a new process.
fn at_scale(folder: &Path, entries: usize) -> Result<f64> {
    fs::create_dir(folder)?;
    let (commands, ledger) = (folder.join("commands.jsonl"), folder.join("ledger"));
    workload::generate(entries, &commands)?;
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root", "--at", workload::START])?;
    let applying = cli.run(&["apply", &commands.to_string_lossy()])?;
    let log = read_log(&ledger)?;
    let (model, events) = (Model::of(&log)?, log.lines().count());
    row(
        format!("**{} entries, {events} events, {} MB of log**", model.numbers.len(), log.len() / 1_000_000),
        "",
        "",
        "",
    );
    let storing = sqlite::store(&log, &folder.join("sqlite"))?;
    row(
        "bulk `apply`, snapshot included; SQLite",
        rate(events, applying),
        rate(events, storing),
        times(storing / applying),
    );

    let (verifying, bare) =
        (median(3, |_| cli.run(&["verify"]))?, median(3, |_| bare::parse_chain_and_tree(&ledger))?);
    row(
        "`verify`; bare parse + chain + tree",
        rate(events, verifying),
        rate(events, bare),
        times(bare / verifying),
    );
    row("memory, whole state loaded", format!("{} MB", cli.megabytes(&["verify"])?), "", "");
    let examining = median(3, |_| cli.run(&["compliance"]))?;
    row("`compliance`; `verify`", time(examining), time(verifying), times(verifying / examining));
    cli.run(&["checkpoint"])?;
    let paths = warm_checks(&ledger, &model)?;
    new_processes(&cli, &ledger, &paths, events)
}

/// Gives the paths of some records, with a time at which each had that path.
fn warm_checks(ledger: &Path, model: &Model) -> Result<Vec<(String, String)>> {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut ask = |_| {
        let (record, created) = model.records[rng.usize(..model.records.len())];
        // Half fall in the record's first year, before cutoff makes every answer no.
        let latest = if rng.bool() { model.end } else { model.end.min(created + 200 * 86_400_000_000) };
        Question {
            user: format!("user{}", rng.usize(..workload::USERS)),
            record,
            time: rng.i64(created..=latest),
        }
    };
    let mut questions: Vec<_> = (0..QUESTIONS).map(&mut ask).collect();
    let ledger = Ledger::open(ledger)?;
    ledger.load()?;
    let now = ledger.now()?;
    let (own, answers) = answer(&now, &questions)?;
    let (peer, agreed) = sqlite::answer(model, &questions)?;
    ensure!(answers == agreed && answers.contains(&true), "SQLite gives other answers");
    let each = |seconds: f64| time(seconds / QUESTIONS as f64);
    row("warm rights check at a past moment; SQLite", each(own), each(peer), times(peer / own));
    let (together, again) = answer_together(&now, &questions)?;
    ensure!(again == answers, "a batch gives other answers");
    let place = |question: &Question| {
        let at = Timestamp::from_unix_micros(question.time);
        Ok((now.at(Moment::Time(at))?.show(question.record)?.summary.path, at.to_string()))
    };
    let paths = questions.iter().take(21).map(place).collect();

    questions.iter_mut().for_each(|question| question.time = model.end);
    let (peer, agreed) = cedar::answer(model, &questions)?;
    ensure!(answer(&now, &questions)?.1 == agreed && agreed.contains(&true), "Cedar gives other answers");
    row("the same; Cedar, present only", each(own), each(peer), times(peer / own));
    row("in a batch; Cedar, present only", each(together), each(peer), times(peer / together));
    paths
}

fn answer_together(now: &View, questions: &[Question]) -> Result<(f64, Vec<bool>)> {
    let mut checks = Vec::new();
    for Question { user, record, time } in questions {
        checks.push((user.as_str(), record.parse()?, Moment::Time(Timestamp::from_unix_micros(*time))));
    }
    let may_change =
        |access: recordkeep::Result<Access>| Ok(access?.complete.contains(Right::ModifyContents));
    let all = || now.rights_each(&checks).into_iter().map(may_change).collect();
    Ok((median(5, |_| Ok(seconds(all)?.0))?, all()?))
}

fn answer(now: &View, questions: &[Question]) -> Result<(f64, Vec<bool>)> {
    let ids =
        questions.iter().map(|question| question.record.parse()).collect::<Result<Vec<EntryId>, _>>()?;
    let ask = |(question, id): (&Question, &EntryId)| {
        let then = now.at(Moment::Time(Timestamp::from_unix_micros(question.time)))?;
        Ok(then.rights(&question.user, *id)?.complete.contains(Right::ModifyContents))
    };
    let all = || questions.iter().zip(&ids).map(ask).collect();
    Ok((median(5, |_| Ok(seconds(all)?.0))?, all()?))
}

fn new_processes(cli: &Cli, ledger: &Path, paths: &[(String, String)], events: usize) -> Result<f64> {
    let rights = |run: usize| ["rights", &paths[run].0, "--user", "user7", "--at", &paths[run].1];
    let cold = median(paths.len(), |run| cli.run(&rights(run)))?;
    let megabytes = cli.megabytes(&rights(0))?;
    let history = median(paths.len(), |run| cli.run(&["history", &paths[run].0, "--at", &paths[run].1]))?;
    let proof = median(11, |run| cli.run(&["prove", &(1 + events / 11 * run).to_string()]))?;
    let due = median(3, |_| cli.run(&["report", "due"]))?;
    fs::remove_dir_all(ledger.join("snapshots"))?;
    let replay = cli.run(&rights(0))?;
    row(
        "`rights --at` from a new process; with no snapshot",
        format!("{}, {megabytes} MB", time(cold)),
        time(replay),
        times(replay / cold),
    );
    for (measure, seconds) in [("`history`", history), ("`prove`", proof), ("`report due`", due)] {
        row(format!("{measure} from a new process"), time(seconds), "", "");
    }
    Ok(cold)
}

fn single_commands(folder: &Path) -> Result<()> {
    const COMMANDS: usize = 1_000;
    let ledger = Ledger::open(folder.join("ledger"))?;
    ledger.load()?;
    let (mut own, mut bare) = (0.0, 0.0);
    // In turns, because the time that a sync takes drifts.
    for round in 0..10 {
        let tag = |number| Command::AddTag {
            entry: format!("/dept{round}/div{}", number % 10).into(),
            tag: format!("t{number}"),
        };
        own += seconds(|| {
            Ok((0..COMMANDS)
                .try_for_each(|number| ledger.execute(Request::new("root", tag(number))).map(drop))?)
        })?
        .0;
        bare += bare::write_and_sync(folder, COMMANDS)?;
    }
    row(
        "single durable commands; write + fdatasync",
        rate(COMMANDS * 10, own),
        rate(COMMANDS * 10, bare),
        times(bare / own),
    );
    Ok(())
}
