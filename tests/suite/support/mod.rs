pub mod browser;
pub mod cluster;
pub mod dovecot;
pub mod form;
pub mod http;
pub mod mock;
pub mod postgres_server;
pub mod random;
pub mod relay;
pub mod seaweed;
pub mod smtp;

use std::{
    cell::Cell,
    fs,
    io::{Read, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use recordkeep::{
    Anchors, Error, Ledger, Moment, Receipt, Report, Request, Rights, Setup, Thresholds, Timestamp,
    Verification, View, answers::Entry,
};
use serde_json::{Value, json};
use tempfile::TempDir;

pub const START: &str = "2015-03-10T12:00:00Z";

/// Reads `actor verb [entry] field=value …`. A value is JSON, or else text with `~` for a space.
pub fn command(line: &str) -> Value {
    let mut words = line.split_whitespace();
    let mut command = json!({ "as": words.next(), "do": words.next() });
    for word in words {
        let is_creation = command["do"].as_str().unwrap().starts_with("create");
        let (field, value) =
            word.split_once('=').unwrap_or((if is_creation { "path" } else { "entry" }, word));
        let value = value.replace('~', " ");
        command[field] = serde_json::from_str(&value).unwrap_or(Value::String(value));
    }
    command
}

/// One command a line. A line that begins with `field=` goes on from the one before.
fn script(text: &str) -> Vec<String> {
    let mut commands: Vec<String> = Vec::new();
    for line in text.lines() {
        match commands
            .last_mut()
            .filter(|_| line.split_whitespace().next().is_some_and(|word| word.contains('=')))
        {
            Some(last) => last.push_str(line),
            None => commands.push(line.into()),
        }
    }
    commands
}

pub fn request(line: &str) -> Request {
    command(line).to_string().parse().unwrap()
}

pub fn rights(list: &str) -> Rights {
    list.split_whitespace().map(|right| right.parse().unwrap()).collect()
}

/// A ledger that takes given times, so that a test can move through the years.
pub struct Fixture {
    pub ledger: Ledger,
    pub scratch: TempDir,
    clock: Cell<i64>,
}

impl Fixture {
    pub fn bare(setup: Setup) -> Self {
        let (scratch, start) = (tempfile::tempdir().unwrap(), START.parse::<Timestamp>().unwrap());
        let ledger = Ledger::init(scratch.path().join("ledger"), &setup.at(start)).unwrap();
        Self { ledger, scratch, clock: Cell::new(start.unix_micros()) }
    }

    pub fn new() -> Self {
        Self::with(Setup::new("root"))
    }

    /// `clerk` and `manager` have every right, and `manager` has records_management too. /HR/2015
    /// holds the records a and b, is eligible on 2016-01-01, and is destroyed three years later.
    pub fn with(setup: Setup) -> Self {
        Self::bare(setup).furnished()
    }

    /// The same, in a ledger as the first release made it.
    pub fn in_format_1(timezone: &str) -> Self {
        let (scratch, start) = (tempfile::tempdir().unwrap(), START.parse::<Timestamp>().unwrap());
        let (path, id) = (scratch.path().join("ledger"), || uuid::Uuid::new_v4().to_string());
        let event = json!({
            "seq": 1, "prev": "0".repeat(64), "time": start, "written": Timestamp::now(), "actor": "root",
            "type": "ledger_created", "format": 1, "rules": 1, "ledger": id(), "root": id(),
            "settings": { "profile": "7.2", "timezone": timezone, "fiscal_year_end": 9 },
        });
        let hash = blake3::hash(event.to_string().as_bytes());
        fs::create_dir_all(path.join("events")).unwrap();
        fs::write(segment(&path), format!("{{\"hash\":\"{hash}\",\"event\":{event}}}\n")).unwrap();
        Self { ledger: Ledger::open(path).unwrap(), scratch, clock: Cell::new(start.unix_micros()) }
            .furnished()
    }

    fn furnished(self) -> Self {
        let all = json!(Rights::ALL);
        self.ok(&format!(
            r#"root add_user name=clerk
            root add_user name=manager
            root set_access / trustee=clerk allow={all}
            root set_access / trustee=manager allow={all}
            root set_privileges trustee=manager privileges=["records_management"]
            root define_location name=vault
            root define_cutoff name=yearly kind=time cycle=calendar_year
            root define_schedule name=three final=destroy after=P3Y
            root create_series /HR
            root set_properties /HR cutoff=yearly schedule=three
            root create_record_folder /HR/2015
            root create_record_folder /HR/other
            root create_document /HR/2015/a text=same~bytes
            root create_document /HR/2015/b text=same~bytes"#
        ));
        self
    }

    /// The group `heads`, of `head` and `deputy`, approves, with a wait of 7 days. Neither has any right.
    /// /HR/2015 is cut off, and the clock stands on 2019-01-01, when it falls due.
    pub fn safeguarded() -> Self {
        let f = Self::new();
        f.ok(r#"root add_user name=head
            root add_user name=deputy
            root add_group name=heads
            root add_member group=heads member=head
            root add_member group=heads member=deputy
            root set_safeguards stages=["heads"] wait_days=7"#);
        f.on("2019-01-01").ok("manager cutoff /HR/2015");
        f
    }

    pub fn path(&self) -> PathBuf {
        self.scratch.path().join("ledger")
    }

    pub fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        let path = self.scratch.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path.to_str().unwrap().into()
    }

    /// Moves the clock to a time, or to noon on a date.
    pub fn on(&self, when: &str) -> &Self {
        let time = if when.len() == 10 { format!("{when}T12:00:00Z") } else { when.into() };
        self.clock.set(time.parse::<Timestamp>().unwrap().unix_micros());
        self
    }

    pub fn attempt(&self, request: Request) -> Result<Receipt, Error> {
        self.clock.set(self.clock.get() + 1);
        self.ledger.execute(request.at(Timestamp::from_unix_micros(self.clock.get())))
    }

    /// Carries out each line, and gives the last one's receipt.
    #[track_caller]
    pub fn ok(&self, lines: &str) -> Receipt {
        let mut receipt = None;
        for line in &script(lines) {
            match self.attempt(request(line)) {
                Ok(done) => receipt = Some(done),
                Err(error) => panic!("{line}: {error}"),
            }
        }
        receipt.unwrap()
    }

    /// Each line must be refused with `code`. Gives the last one's message.
    #[track_caller]
    pub fn no(&self, code: &str, lines: &str) -> String {
        let mut message = String::new();
        for line in &script(lines) {
            match self.attempt(request(line)) {
                Err(error) if error.code() == code => message = error.to_string(),
                other => panic!("{line}: expected {code}, got {other:?}"),
            }
        }
        message
    }

    pub fn at(&self, moment: &str) -> View {
        self.ledger.at(moment.parse().unwrap()).unwrap()
    }

    /// The ledger at the fixture's clock.
    pub fn view(&self) -> View {
        self.ledger.at(Moment::Time(Timestamp::from_unix_micros(self.clock.get()))).unwrap()
    }

    pub fn show(&self, entry: &str) -> Entry {
        self.view().show(entry).unwrap()
    }

    pub fn id(&self, entry: &str) -> String {
        self.show(entry).summary.id.to_string()
    }

    pub fn granted(&self, user: &str, entry: &str) -> Rights {
        self.view().rights(user, entry).unwrap().granted
    }

    /// What restrictions take from the user's granted rights.
    pub fn lost(&self, user: &str, entry: &str) -> Rights {
        let access = self.view().rights(user, entry).unwrap();
        access.granted - access.complete
    }

    pub fn eligible(&self, entry: &str) -> String {
        self.show(entry).cutoff_eligible.map_or("none".into(), |day| day.to_string())
    }

    pub fn next(&self, entry: &str) -> String {
        self.show(entry).next_step.map_or("none".into(), |step| format!("{} {}", step.action, step.due))
    }

    pub fn doubts(&self, entry: &str) -> String {
        self.show(entry).doubts.unwrap().iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
    }

    /// The kinds of compliance finding, with nothing counted as overdue.
    pub fn concerns(&self) -> Vec<String> {
        let mut thresholds = Thresholds::default();
        thresholds.grace_days = u16::MAX;
        self.view().compliance(thresholds).unwrap().iter().map(|concern| concern.kind.to_string()).collect()
    }

    /// Each line of a report, as its path, step, date and note.
    pub fn report(&self, moment: &str, report: Report) -> Vec<String> {
        let rows = self.at(moment).report(report, "/").unwrap().into_iter().map(|row| {
            let (action, date) =
                (row.action.map(|step| step.to_string()), row.date.map(|day| day.to_string()));
            let parts = [Some(row.path), action, date, Some(row.note)];
            parts.into_iter().flatten().collect::<Vec<_>>().join(" ").trim_end().to_owned()
        });
        rows.collect()
    }

    /// Waits until no handle has sled open, and keeps them all out.
    pub fn take_turn_at_snapshots(&self) -> fs::File {
        fs::File::open(self.path().join("snapshots")).inspect(|folder| folder.lock().unwrap()).unwrap()
    }

    pub fn cli(&self) -> Cli {
        Cli::on(self.path())
    }
}

pub fn content(view: &View, entry: &str) -> String {
    let mut text = String::new();
    view.content(entry).unwrap().read_to_string(&mut text).unwrap();
    text
}

pub fn verify(ledger: impl AsRef<Path>) -> Verification {
    Ledger::verify_at(ledger, &Anchors::default()).unwrap()
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().map(|item| item.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// How many files in or below `folder` hold `text`.
pub fn occurrences(folder: &Path, text: &str) -> usize {
    files_in(folder)
        .iter()
        .filter(|path| String::from_utf8_lossy(&fs::read(path).unwrap()).contains(text))
        .count()
}

pub fn copy_tree(from: &Path, to: &Path) {
    for file in files_in(from) {
        let copy = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        // A running server replaces the files of its index.
        assert!(fs::copy(&file, copy).is_ok() || !file.exists(), "{file:?}");
    }
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn segment(ledger: &Path) -> PathBuf {
    ledger.join("events/00000001.jsonl")
}

/// The `recordkeep` binary, on one ledger.
#[derive(Clone)]
pub struct Cli {
    pub program: String,
    pub ledger: String,
    /// Stands for the machine, where the ledger is in PostgreSQL.
    pub state: Option<PathBuf>,
}

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_vec());
        std::thread::spawn(move || stdin.write_all(&input));
        let output = child.wait_with_output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Self {
            status: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "out: {}\nerr: {}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in\n{}\n{}",
            self.out,
            self.err
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}\n{}", self.out, self.err))
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Cli {
    pub fn on(ledger: impl AsRef<Path>) -> Self {
        Self {
            program: env!("CARGO_BIN_EXE_recordkeep").into(),
            ledger: ledger.as_ref().to_str().unwrap().into(),
            state: None,
        }
    }

    /// Arguments are split at spaces, and `~` stands for a space inside one.
    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(["--ledger", &self.ledger])
            .args(args.split_whitespace().map(|arg| arg.replace('~', " ")));
        command
            .env_remove("RECORDKEEP_USER")
            .env_remove("RECORDKEEP_SIGNING_KEY")
            .env_remove("RECORDKEEP_MASTER_KEY")
            .env_remove("RECORDKEEP_SETTINGS")
            .envs(self.state.iter().map(|state| ("XDG_STATE_HOME", state)));
        command
    }

    pub fn feed(&self, args: &str, input: impl AsRef<[u8]>) -> Ran {
        Ran::of(&mut self.command(args), input.as_ref())
    }

    pub fn run(&self, args: &str) -> Ran {
        self.feed(args, "")
    }

    #[track_caller]
    pub fn ok(&self, args: &str) -> Ran {
        self.run(args).exits(0)
    }

    #[track_caller]
    pub fn json(&self, args: &str) -> Value {
        self.ok(&format!("{args} --json")).json()
    }

    #[track_caller]
    pub fn apply(&self, lines: &str) {
        self.feed("apply -", jsonl(lines)).exits(0);
    }
}

pub fn jsonl(lines: &str) -> String {
    script(lines).iter().map(|line| format!("{}\n", command(line))).collect()
}

/// The values of one field in a list of objects, as text.
pub fn column(list: &Value, field: &str) -> Vec<String> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[field].as_str().map_or_else(|| item[field].to_string(), String::from))
        .collect()
}

/// The places where `new` lacks something of `old`, or has another value. It may have more fields.
pub fn differences(old: &Value, new: &Value, place: &str) -> Vec<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old
            .iter()
            .flat_map(|(field, value)| match new.get(field) {
                Some(other) => differences(value, other, &format!("{place}/{field}")),
                None => vec![format!("{place}/{field} is missing")],
            })
            .collect(),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => (0..old.len())
            .flat_map(|item| differences(&old[item], &new[item], &format!("{place}/{item}")))
            .collect(),
        _ => Vec::from_iter((old != new).then(|| format!("{place}: {old} became {new}"))),
    }
}

/// The rows of CSV as the product writes it, heading first.
pub fn csv_rows(text: &str) -> Vec<Vec<String>> {
    let lines =
        text.strip_prefix('\u{feff}').unwrap_or_else(|| panic!("not CSV: {text}")).split_terminator("\"\r\n");
    let rows: Vec<Vec<_>> = lines
        .map(|line| {
            line.strip_prefix('"')
                .expect(line)
                .split("\",\"")
                .map(|cell| cell.replace("\"\"", "\""))
                .collect()
        })
        .collect();
    assert!(rows.iter().all(|row| row.len() == rows[0].len()), "{text}");
    rows
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never came to hold");
        std::thread::sleep(Duration::from_millis(100));
    }
}
