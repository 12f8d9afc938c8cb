//! A seeded agency: twenty years of filing, access changes, moves, holds, cutoffs and disposition.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use anyhow::Result;
use fastrand::Rng;
use recordkeep::{Ledger, Request, Setup, Timestamp};
use serde_json::{Value, json};

pub const START: &str = "2001-01-01T00:00:00Z";
pub const USERS: usize = 2_000;
pub const GROUPS: usize = 200;
const YEARS: usize = 20;
const YEAR_MICROS: i64 = 31_557_600_000_000;
const RECORDS_PER_FOLDER: usize = 24;
/// A year of the largest workload, tried whole, takes gigabytes.
const TRIED_AT_ONCE: usize = 20_000;
const ALLOWED: [&str; 6] = ["modify_contents", "delete", "rename", "write_metadata", "annotate", "append"];

struct Generator {
    rng: Rng,
    /// Commands that the rules refuse are left out of the file.
    trial: Ledger,
    file: BufWriter<File>,
    pending: Vec<Value>,
    accepted: usize,
    clock: i64,
    series: Vec<String>,
    memberships: Vec<(String, String)>,
    holds: Vec<(String, String)>,
}

/// Writes the commands that make `entries` entries, records at depth five, in twice as many events.
pub fn generate(entries: usize, path: &Path) -> Result<()> {
    let (scratch, start) = (tempfile::tempdir_in("target")?, START.parse::<Timestamp>()?);
    let mut generator = Generator {
        rng: Rng::with_seed(2001),
        trial: Ledger::init(scratch.path(), &Setup::new("root").at(start))?,
        file: BufWriter::new(File::create(path)?),
        pending: Vec::new(),
        accepted: 0,
        clock: start.unix_micros(),
        series: Vec::new(),
        memberships: Vec::new(),
        holds: Vec::new(),
    };
    generator.set_up(entries / YEARS / (RECORDS_PER_FOLDER + 1))?;
    for year in 0..YEARS {
        generator.clock =
            generator.clock.max(start.unix_micros() + year as i64 * YEAR_MICROS + YEAR_MICROS / 300);
        generator.year(
            year,
            entries * 2 * (year + 1) / YEARS,
            YEAR_MICROS / (entries as i64 * 3 / YEARS as i64),
        )?;
    }
    Ok(generator.file.into_inner()?.sync_all()?)
}

impl Generator {
    fn add(&mut self, command: Value) {
        self.pending.push(command);
    }

    /// Gives the pending commands their times, `step` apart, and keeps those that the rules allow.
    fn flush(&mut self, step: i64) -> Result<()> {
        let mut lines = Vec::new();
        for mut command in self.pending.drain(..) {
            self.clock += step;
            command["at"] = Timestamp::from_unix_micros(self.clock).to_string().into();
            command["as"] = command.get("as").cloned().unwrap_or("root".into());
            lines.push(command.to_string());
        }
        for lines in lines.chunks(TRIED_AT_ONCE) {
            let requests = lines.iter().map(|line| line.parse()).collect::<Result<Vec<Request>, _>>()?;
            for (line, _) in
                lines.iter().zip(self.trial.apply_each(&requests)).filter(|(_, outcome)| outcome.is_ok())
            {
                writeln!(self.file, "{line}")?;
                self.accepted += 1;
            }
        }
        Ok(())
    }

    fn user(&mut self) -> String {
        format!("user{}", self.rng.usize(..USERS))
    }

    fn group(&mut self) -> String {
        format!("group{}", self.rng.usize(..GROUPS))
    }

    fn join(&mut self, member: String) {
        let group = self.group();
        self.add(json!({"do": "add_member", "group": group, "member": member}));
        self.memberships.push((group, member));
    }

    fn set_up(&mut self, series: usize) -> Result<()> {
        for group in 0..GROUPS {
            self.add(json!({"do": "add_group", "name": format!("group{group}")}));
            if group >= 4 {
                self.add(json!({
                    "do": "add_member",
                    "group": format!("group{}", group / 4 - 1),
                    "member": format!("group{group}"),
                }));
            }
        }
        for user in (0..USERS).map(|user| format!("user{user}")) {
            self.add(json!({"do": "add_user", "name": user}));
            (0..2).for_each(|_| self.join(user.clone()));
        }
        self.add(json!({
            "do": "set_access",
            "entry": "/",
            "trustee": "everyone",
            "allow": ["browse", "read", "create_documents"],
        }));
        self.add(json!({"do": "define_location", "name": "vault"}));
        self.add(json!({"do": "define_cutoff", "name": "yearly", "kind": "time", "cycle": "calendar_year"}));
        self.add(json!({
            "do": "define_schedule",
            "name": "seven",
            "transfers": [{"location": "vault", "after": "P2Y"}],
            "final": "destroy",
            "after": "P7Y",
        }));
        for number in 0..series {
            let (department, division) =
                (format!("/dept{}", number / 100), format!("/dept{}/div{}", number / 100, number / 10 % 10));
            let path = format!("{division}/series{}", number % 10);
            for (folder, _) in
                [(department, 100), (division, 10)].into_iter().filter(|(_, every)| number % every == 0)
            {
                self.add(json!({"do": "create_folder", "path": folder}));
                (0..3).for_each(|_| self.allow(&folder));
            }
            self.add(json!({"do": "create_series", "path": path}));
            self.add(json!({"do": "set_properties", "entry": path, "cutoff": "yearly", "schedule": "seven"}));
            self.series.push(path);
        }
        self.flush(1_000_000)
    }

    fn allow(&mut self, entry: &str) {
        let (trustee, allow) = (self.group(), self.rng.choose_multiple(ALLOWED, 2));
        let scope = ["all", "all", "below", "documents_below"][self.rng.usize(..4)];
        self.add(
            json!({"do": "set_access", "entry": entry, "trustee": trustee, "allow": allow, "scope": scope}),
        );
    }

    fn year(&mut self, year: usize, target: usize, step: i64) -> Result<()> {
        let mut records = Vec::new();
        for series in self.series.clone() {
            // Some folders are left alone, so that work is still due at the end.
            for (verb, age) in [("cutoff", 1), ("transfer", 3), ("destroy", 8), ("destroy", 10)] {
                if year >= age && self.rng.u8(..20) > 0 {
                    self.add(json!({"do": verb, "entry": format!("{series}/y{}", year - age)}));
                }
            }
            self.add(json!({"do": "create_record_folder", "path": format!("{series}/y{year}")}));
        }
        for number in 0..self.series.len() * RECORDS_PER_FOLDER {
            let (path, actor) =
                (format!("{}/y{year}/record{number}", self.series[number % self.series.len()]), self.user());
            self.add(json!({"as": actor, "do": "create_document", "path": path}));
            records.push(path);
            if number % 2 == 0 {
                self.change(year, &mut records);
            }
        }
        self.flush(step)?;
        while self.accepted < target {
            (0..target - self.accepted).for_each(|_| self.change(year, &mut records));
            self.flush(step)?;
        }
        Ok(())
    }

    fn change(&mut self, year: usize, records: &mut [String]) {
        let (chosen, series) = (self.rng.usize(..records.len()), self.rng.usize(..self.series.len()));
        let (record, folder) = (records[chosen].clone(), format!("{}/y{year}", self.series[series]));
        match self.rng.u8(..100) {
            0..2 => self.allow(&self.series[series].clone()),
            2..14 => self.allow(&folder),
            // Denials stand only on records, so that Cedar's flat lists can give the same answers.
            14..24 => {
                let trustee = self.group();
                self.add(json!({"do": "set_access", "entry": record, "trustee": trustee, "deny": ["modify_contents"]}));
            }
            24 => {
                let user = self.user();
                self.join(user);
            }
            25 => {
                let (group, member) = self.memberships.swap_remove(self.rng.usize(..self.memberships.len()));
                self.add(json!({"do": "remove_member", "group": group, "member": member}));
            }
            26..34 => {
                self.add(json!({"do": "move", "entry": record, "to": folder}));
                records[chosen] = format!("{folder}/{}", record.rsplit('/').next().unwrap_or_default());
            }
            34..38 => {
                let old = format!("{}/y{}", self.series[series], self.rng.usize(..=year));
                let (entry, hold) = (
                    if self.rng.u8(..4) == 0 { old } else { record },
                    format!("case{}", self.rng.u16(..500)),
                );
                self.add(json!({"do": "freeze", "entry": entry, "hold": hold, "reason": "litigation"}));
                self.holds.push((entry, hold));
            }
            38..43 if self.holds.len() > self.series.len() / 4 => {
                let (entry, hold) = self.holds.swap_remove(self.rng.usize(..self.holds.len()));
                self.add(json!({"do": "unfreeze", "entry": entry, "hold": hold}));
            }
            43..60 => {
                let allow = self.rng.choose_multiple(ALLOWED, 2);
                self.add(json!({
                    "do": "set_access",
                    "entry": folder,
                    "trustee": format!("group{}", series % GROUPS),
                    "allow": allow,
                }));
            }
            60..80 => {
                self.add(json!({"do": "add_tag", "entry": record, "tag": format!("tag{}", chosen % 7)}))
            }
            _ => self
                .add(json!({"do": "set_fields", "entry": record, "fields": {"box": format!("B-{series}")}})),
        }
    }
}
