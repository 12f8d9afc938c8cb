//! A seeded simulation. It mixes commands with crashes, restores, clock jumps and altered bytes, and after each step
//! holds the ledger to a naive model of what may be erased.
//!
//! A failure prints its seed and its steps. `RECORDKEEP_SEEDS=17..18` replays one seed, and a longer range searches.

mod directory;
mod model;
#[cfg(feature = "postgres")]
mod postgres;
mod step;
mod workload;

use std::{cell::Cell, collections::HashSet, ops::Range, time::Duration};

use fastrand::Rng;

use crate::{
    Anchors, Day, EntryId, Error, Ledger, LogFilter, Options, Seq, Setup, Timestamp, Zone, storage::BlobKey,
};
use model::Model;
use step::Step;

const STEPS: usize = 150;
const DAY_MICROS: i64 = 86_400 * 1_000_000;

thread_local! {
    /// The true time, and by how many days the machine's clock is wrong.
    static CLOCK: Cell<(i64, i64)> = const { Cell::new((0, 0)) };
}

fn true_time() -> Timestamp {
    Timestamp::from_unix_micros(CLOCK.get().0)
}

fn options() -> Options {
    let clock = || Timestamp::from_unix_micros(CLOCK.get().0 + CLOCK.get().1 * DAY_MICROS);
    Options { clock: Some(clock), ..Options::default() }
}

/// Where the ledger is stored, and the ways in which that goes wrong.
trait Storage {
    fn init(&mut self, setup: &Setup);
    /// As a new process would.
    fn open(&mut self) -> Ledger;
    /// Makes the process die somewhere in its next write.
    fn arm_crash(&mut self, rng: &mut Rng);
    /// Ends that process, perhaps with a power cut.
    fn crash(&mut self, rng: &mut Rng);
    fn back_up(&mut self);
    /// `keeps_marks`: what the machine remembers beside the ledger is not restored.
    fn restore(&mut self, keeps_marks: bool);
    fn alter_content(&mut self, key: BlobKey);
    /// Flips a bit of the event's line. A second call flips it back.
    fn alter_event(&mut self, seq: Seq);
}

/// How much of what it is meant to try a run has tried.
#[derive(Debug, Default)]
struct Coverage {
    erased: usize,
    approved: usize,
    confirmed: usize,
    written_off: usize,
    crashes: usize,
    orphans: usize,
    losses_noticed: usize,
    stopped_by_damage: usize,
}

struct Simulation<'a> {
    storage: &'a mut dyn Storage,
    coverage: &'a mut Coverage,
    rng: Rng,
    ledger: Ledger,
    model: Model,
    /// The model and the length of the log at the last backup.
    backup: Option<(Model, Seq)>,
    /// The last event that was acknowledged.
    acknowledged: Seq,
    report: Report,
}

/// Prints the seed and the steps if the simulation panics.
struct Report(u64, Vec<String>);

impl Drop for Report {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}\nReplay with RECORDKEEP_SEEDS={}..{}", self.1.join("\n"), self.0, self.0 + 1);
        }
    }
}

impl<'a> Simulation<'a> {
    fn new(seed: u64, storage: &'a mut dyn Storage, coverage: &'a mut Coverage) -> Self {
        CLOCK.set(("2020-01-01T12:00:00Z".parse::<Timestamp>().unwrap().unix_micros(), 0));
        storage.init(&Setup::new("ann"));
        let ledger = storage.open();
        let acknowledged = ledger.apply(workload::set_up()).unwrap().last().unwrap().seq;
        let rng = Rng::with_seed(seed);
        let report = Report(seed, Vec::new());
        Self { storage, coverage, rng, ledger, model: Model::default(), backup: None, acknowledged, report }
    }

    fn today(&self) -> Day {
        Zone::default().day(true_time())
    }

    fn note(&mut self, what: impl std::fmt::Display) {
        self.report.1.push(format!("{} {what}", self.today()));
    }

    fn step(&mut self) {
        let (time, error) = CLOCK.get();
        match self.rng.u8(..100) {
            0..8 => CLOCK.set((time + self.rng.i64(1..20) * DAY_MICROS, 0)),
            8..11 => {
                CLOCK.set((time, [-45, -10, 3, 12][self.rng.usize(..4)]));
                self.note(format_args!("the clock is out by {} days", CLOCK.get().1));
            }
            11..15 if error != 0 => CLOCK.set((time, 0)),
            15..17 => self.back_up(),
            17..19 => self.restore(),
            19..21 => self.alter_content(),
            21 => self.alter_event(),
            22..24 => self.verify(),
            24..26 => self.sign(),
            26..38 if self.model.is_distrusted() || self.rng.u8(..4) == 0 => self.accept(),
            38..41 => self.ledger = self.storage.open(),
            _ => workload::choose(&mut self.rng, &self.model, Zone::default().day(true_time()))
                .into_iter()
                .for_each(|step| self.command(&step)),
        }
        self.check();
    }

    fn command(&mut self, step: &Step) {
        CLOCK.set((CLOCK.get().0 + 1, CLOCK.get().1));
        // A witness with the true time, as a server asks one in the background.
        self.ledger.outside_clocks().note("a witness", true_time(), Duration::from_secs(3_600));
        let before = self.ledger.latest().unwrap().seq();
        let crashes = self.rng.u8(..14) == 0;
        if crashes {
            self.storage.arm_crash(&mut self.rng);
        }
        let had_orphans = self.ledger.store().has_orphans().unwrap();
        self.coverage.orphans += usize::from(had_orphans);
        let request = step.request(&self.model);
        let outcome = self.ledger.execute(request.clone());
        self.note(format_args!("{step:?}{}: {outcome:?}", if crashes { ", crashing" } else { "" }));
        if crashes {
            self.storage.crash(&mut self.rng);
            self.ledger = self.storage.open();
            self.coverage.crashes += usize::from(matches!(outcome, Err(Error::Storage { .. })));
        } else {
            assert!(outcome.is_ok() || !step.must_succeed(&self.model), "a hold was not placed");
        }
        self.acknowledged = outcome.as_ref().map_or(self.acknowledged, |receipt| receipt.seq);
        self.coverage.stopped_by_damage += usize::from(step.erases() && self.model.has_known_damage);
        // A write that was cut short may have happened all the same.
        let logged =
            self.ledger.now().unwrap().log(&LogFilter { after: before, ..LogFilter::default() }).unwrap();
        let done = logged.iter().find(|event| event.actor == request.actor && event.kind != "refused");
        assert!(done.is_some() || outcome.is_err(), "an acknowledged event is not in the log");
        let erased = self.erased();
        let erased = self.model.erase(&erased, step, self.today());
        self.coverage.erased += erased;
        self.coverage.approved += erased * usize::from(self.model.needs_approval(self.today()));
        self.coverage.confirmed += erased * usize::from(step.confirms());
        self.coverage.written_off += erased * usize::from(matches!(step, Step::WriteOff(_)));
        if had_orphans && step.erases() && outcome.is_ok() {
            assert!(!self.ledger.store().has_orphans().unwrap(), "staged content outlived an erasure");
        }
        if let Some(event) = done {
            self.model.apply(step, event.entry, self.today());
        }
    }

    /// The records that the log has erased.
    fn erased(&self) -> HashSet<EntryId> {
        let ids = self.model.records.iter().map(|record| record.id);
        ids.filter(|id| self.ledger.is_erased_now(*id).unwrap()).collect()
    }

    fn back_up(&mut self) {
        self.note("backup");
        self.storage.back_up();
        self.backup = Some((self.model.clone(), self.ledger.latest().unwrap().seq()));
    }

    fn restore(&mut self) {
        let Some((model, length)) = self.backup.clone() else { return };
        let keeps_marks = self.rng.u8(..4) > 0;
        self.note(format_args!("restore to event {length}, keeping the marks: {keeps_marks}"));
        let has_lost = keeps_marks && self.acknowledged > length;
        self.storage.restore(keeps_marks);
        self.ledger = self.storage.open();
        // The marks may be lost along with the stop that they caused.
        let is_stopped = !self.ledger.losses().unwrap().is_empty();
        assert!(is_stopped || !has_lost, "acknowledged events vanished unnoticed");
        self.coverage.losses_noticed += usize::from(has_lost);
        (self.model, self.acknowledged) = (model, length);
        self.model.has_lost_events = is_stopped;
    }

    fn alter_content(&mut self) {
        let intact = self.model.records.iter_mut().filter(|record| !record.is_erased && !record.is_altered);
        let Some(record) = self.rng.choice(intact.collect::<Vec<_>>()) else { return };
        (record.is_altered, record.is_alteration_accepted) = (true, false);
        let id = record.id;
        let name = record.name.clone();
        let parts = self.ledger.store().list().unwrap().into_iter().filter(|key| key.entry == id);
        self.storage.alter_content(parts.min().unwrap());
        self.note(format_args!("alter the content of {name}"));
    }

    fn alter_event(&mut self) {
        let seq = Seq::new(self.rng.u64(2..self.acknowledged.get()));
        // An event that was accepted as damaged may be so still, and is no news.
        if !self.model.altered_events.insert(seq) {
            return;
        }
        self.note(format_args!("alter event {seq}, verify, and put it back"));
        self.storage.alter_event(seq);
        assert!(!self.ledger.verify(&Anchors::default()).unwrap().ok, "an altered log passed");
        self.storage.alter_event(seq);
        self.model.has_known_damage = true;
    }

    fn verify(&mut self) {
        let findings = self.ledger.verify(&Anchors::default()).unwrap().findings;
        self.note(format_args!("verify: {findings:?}"));
        let mut altered = self.model.records.iter().filter(|record| record.is_altered && !record.is_erased);
        assert!(altered.clone().next().is_none() || !findings.is_empty(), "altered content passed");
        self.model.has_known_damage |= altered.any(|record| !record.is_alteration_accepted);
        let is_explained =
            self.model.has_lost_events || self.model.records.iter().any(|record| record.is_altered);
        // A crash may leave content for the next write to erase, and a wrong clock makes sound events look early.
        let is_false = |found: &&crate::Finding| !["not_erased", "time"].contains(&&*found.kind.to_string());
        assert!(is_explained || findings.iter().find(is_false).is_none(), "a sound ledger failed");
    }

    fn sign(&mut self) {
        let signed = self.ledger.checkpoint();
        self.note(format_args!("checkpoint: {:?}", signed.as_ref().map(|checkpoint| checkpoint.size())));
        assert!(signed.is_err() || !self.model.is_distrusted(), "a damaged ledger was signed");
    }

    fn accept(&mut self) {
        let accepted = self.ledger.accept_loss("ann", "simulated");
        self.note(format_args!("accept: {accepted:?}"));
        let Ok(receipt) = accepted else {
            return assert!(!self.model.is_distrusted(), "it could not be accepted");
        };
        self.acknowledged = receipt.seq;
        let view = self.ledger.now().unwrap();
        let event =
            view.log(&LogFilter { after: receipt.seq.previous(), ..LogFilter::default() }).unwrap().remove(0);
        let evidence = event.event["damage"].as_array().into_iter().flatten();
        let events: Vec<_> = evidence.flat_map(|found| found["events"].as_array().unwrap()).collect();
        self.model.accept(|record| {
            let parts = self.ledger.store().list().unwrap();
            parts.iter().any(|key| key.entry == record && events.contains(&&key.seq.get().into()))
        });
    }

    fn check(&mut self) {
        let view = self.ledger.now().unwrap();
        assert!(view.seq() >= self.acknowledged, "an acknowledged event is gone");
        let stored: HashSet<_> =
            self.ledger.store().list().unwrap().into_iter().map(|key| key.entry).collect();
        for record in self.model.records.iter().filter(|record| !record.is_erased) {
            let name = &record.name;
            assert!(stored.contains(&record.id), "the content of {name} is gone, and no event erased it");
            if record.is_held && !record.is_deleted {
                assert!(view.show(record.id).unwrap().summary.frozen, "the hold on {name} is gone");
            }
        }
    }
}

fn simulate(seeds: Range<u64>, mut storage: impl FnMut() -> Box<dyn Storage>) {
    let given = std::env::var("RECORDKEEP_SEEDS").ok().map(|range| {
        let (first, end) = range.split_once("..").expect("RECORDKEEP_SEEDS is a range, such as 0..100");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let mut coverage = Coverage::default();
    for seed in given.clone().unwrap_or(seeds) {
        let mut storage = storage();
        let mut simulation = Simulation::new(seed, &mut *storage, &mut coverage);
        (0..STEPS).for_each(|_| simulation.step());
    }
    let Coverage {
        erased,
        approved,
        confirmed,
        written_off,
        crashes,
        orphans,
        losses_noticed,
        stopped_by_damage,
    } = coverage;
    let counts =
        [erased, approved, confirmed, written_off, crashes, orphans, losses_noticed, stopped_by_damage];
    let has_tried_all = !counts.contains(&0);
    println!("{coverage:?}");
    assert!(has_tried_all || given.is_some(), "{coverage:?}");
}

#[test]
fn nothing_is_erased_wrongly_in_a_directory() {
    simulate(0..40, || Box::new(directory::InDirectory::default()));
}

#[test]
fn nothing_is_erased_wrongly_in_an_encrypted_directory() {
    simulate(40..55, || Box::new(directory::InDirectory::default().encrypted()));
}

#[test]
fn nothing_is_erased_wrongly_in_a_bucket() {
    simulate(55..70, || Box::new(directory::InDirectory::default().in_a_bucket()));
}

#[cfg(feature = "postgres")]
#[test]
#[ignore = "needs PostgreSQL"]
fn nothing_is_erased_wrongly_in_postgres() {
    let server = std::rc::Rc::new(super::postgres_server::Server::start());
    simulate(0..20, || Box::new(postgres::InPostgres::new(server.clone())));
}
