//! The workload at a million entries and at a tenth of that.

use std::{fs, path::Path};

use anyhow::{Result, ensure};
use recordkeep::{Command, EntryId, Ledger, Moment, Request, Right, Timestamp, View, answers::Access};

use crate::{
    bare, cedar,
    harness::{Cli, median, medians, rate, row, seconds, time, times},
    model::{Model, Question, read_log},
    sqlite, what_if, who, workload,
};

const QUESTIONS: usize = 100_000;

type Check<'a> = (&'a str, EntryId, Moment);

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
    let apply = || {
        let _ = fs::remove_dir_all(&ledger);
        cli.run(&["init", "--admin", "root", "--at", workload::START])?;
        cli.run(&["apply", &commands.to_string_lossy()])
    };
    apply()?;
    let log = read_log(&ledger)?;
    let events = log.lines().count();
    let store = || sqlite::store(&log, &tempfile::tempdir_in(folder)?.path().join("sqlite"));
    let [storing, applying] = medians(3, [&store, &apply])?;
    // Each run gives the entries new ids.
    let log = read_log(&ledger)?;
    let model = Model::of(&log)?;
    row(
        format!("**{} entries, {events} events, {} MB of log**", model.numbers.len(), log.len() / 1_000_000),
        "",
        "",
        "",
    );
    row(
        "bulk `apply`, snapshot included; SQLite",
        rate(events, applying),
        rate(events, storing),
        times(storing / applying),
    );

    let [verifying, bare, examining] = medians(
        5,
        [&|| cli.run(&["verify"]), &|| bare::parse_chain_and_tree(&ledger), &|| cli.run(&["compliance"])],
    )?;
    row(
        "`verify`; bare parse + chain + tree",
        rate(events, verifying),
        rate(events, bare),
        times(bare / verifying),
    );
    row("memory, whole state loaded", format!("{} MB", cli.megabytes(&["verify"])?), "", "");
    row("`compliance`; `verify`", time(examining), time(verifying), times(verifying / examining));
    cli.run(&["checkpoint"])?;
    what_if::measure(&ledger)?;
    who::measure(&cli)?;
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
    let questions: Vec<_> = (0..QUESTIONS).map(&mut ask).collect();
    let ledger = Ledger::open(ledger)?;
    ledger.load()?;
    let now = ledger.now()?;
    let (past, present) = (checks(&questions, None)?, checks(&questions, Some(model.end))?);
    let (sqlite, answers) = sqlite::answer(model, &questions)?;
    ensure!(one_by_one(&now, &past)? == answers && answers.contains(&true), "SQLite gives other answers");
    ensure!(together(&now, &past)? == answers, "a batch gives other answers");
    let cedar = cedar::prepare(model, &questions)?;
    ensure!(one_by_one(&now, &present)? == cedar() && cedar().contains(&true), "Cedar gives other answers");

    let [single, batch, cedar] = medians(
        11,
        [
            &|| Ok(seconds(|| one_by_one(&now, &past))?.0),
            &|| Ok(seconds(|| together(&now, &past))?.0),
            &|| Ok(seconds(|| Ok(cedar()))?.0),
        ],
    )?;
    let each = |seconds: f64| time(seconds / QUESTIONS as f64);
    row("warm rights check at a past moment; SQLite", each(single), each(sqlite), times(sqlite / single));
    row("the same; Cedar, present only", each(single), each(cedar), times(cedar / single));
    row("in a batch; Cedar, present only", each(batch), each(cedar), times(cedar / batch));
    let place = |question: &Question| {
        let at = Timestamp::from_unix_micros(question.time);
        Ok((now.at(Moment::Time(at))?.show(question.record)?.summary.path, at.to_string()))
    };
    questions.iter().take(21).map(place).collect()
}

/// Each at its own time, unless `time` gives one for all.
fn checks<'a>(questions: &'a [Question], time: Option<i64>) -> Result<Vec<Check<'a>>> {
    let check = |question: &'a Question| {
        let time = Timestamp::from_unix_micros(time.unwrap_or(question.time));
        Ok((question.user.as_str(), question.record.parse()?, Moment::Time(time)))
    };
    questions.iter().map(check).collect()
}

fn one_by_one(now: &View, checks: &[Check]) -> Result<Vec<bool>> {
    checks.iter().map(|(user, id, moment)| may_change(now.at(*moment)?.rights(user, *id))).collect()
}

fn together(now: &View, checks: &[Check]) -> Result<Vec<bool>> {
    now.rights_each(checks).into_iter().map(may_change).collect()
}

fn may_change(access: recordkeep::Result<Access>) -> Result<bool> {
    Ok(access?.complete.contains(Right::ModifyContents))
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
