//! What every subcommand works with: the ledger, the actor, and the form of output.

use std::{
    fmt::Display,
    io::{self, BufRead, IsTerminal, Write},
    sync::Mutex,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    Status,
    args::{Confirmation, Globals, When},
    output::{self, Out},
    selection::Selection,
};
use crate::{
    error::{Error, Result, locked},
    ledger::{Ledger, Location, Options, Progress},
    model::{Command, Moment, Request, Timestamp},
    operations::{AccessTerms, Sender, witnesses},
    outside::settings::Settings,
    present::{Tabular, text},
    query::View,
};

/// Work that ends sooner than this needs no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(300);
/// A table's columns are measured over this many rows at a time.
const TABLE_ROWS: usize = 10_000;

pub struct Context {
    pub globals: Globals,
    pub out: Out,
    /// A writing subcommand's `--at`.
    given_time: Option<Timestamp>,
    /// Its `--where`.
    pub selection: Option<Selection>,
    /// Its `--dry-run`, if it changes access.
    pub dry_run: bool,
    /// Its `--reason` and `--until`, likewise.
    pub terms: AccessTerms,
    ledger: Option<Ledger>,
}

impl Context {
    pub fn new(globals: Globals, given_time: Option<Timestamp>, selection: Option<Selection>) -> Self {
        Self {
            globals,
            out: Out::new(),
            given_time,
            selection,
            dry_run: false,
            terms: AccessTerms::default(),
            ledger: None,
        }
    }

    pub fn location(&self) -> Result<Location> {
        let missing = || Error::Input("say which ledger, with --ledger DIR or RECORDKEEP_LEDGER".into());
        self.globals.ledger.as_ref().map(Location::from).ok_or_else(missing)
    }

    pub fn options(&self) -> Options {
        let progress = if io::stderr().is_terminal() { progress_bar() } else { Progress::default() };
        let options = Options {
            progress,
            signing_key: self.globals.signing_key.clone(),
            master_key: self.globals.master_key.clone(),
            ..Options::default()
        };
        self.globals.settings.iter().fold(options, Options::buckets_from)
    }

    pub fn ledger(&mut self) -> Result<Ledger> {
        if let Some(ledger) = &self.ledger {
            return Ok(ledger.clone());
        }
        let ledger = self.options().open(self.location()?)?;
        if let Some(settings) = self.globals.settings.clone() {
            witnesses::ask_when_needed(&ledger, settings, output::warn);
        }
        Ok(self.ledger.insert(ledger).clone())
    }

    pub fn view(&mut self, when: &When) -> Result<View> {
        let view = self.ledger()?.at(when.seq.map(Moment::After).or(when.at).unwrap_or_default())?;
        Ok(self.globals.actor.as_ref().map(|reader| view.read_by(reader)).unwrap_or(view))
    }

    pub fn settings(&self) -> Result<Settings> {
        self.globals.settings.as_deref().map_or_else(|| Ok(Settings::default()), Settings::read)
    }

    /// Whether the private key is available. Warns if it is not.
    pub fn can_sign(&mut self) -> Result<bool> {
        let obstacle = self.ledger()?.why_unsigned()?;
        Ok(obstacle.inspect(|cause| output::warn(format_args!("this is unsigned: {cause}"))).is_none())
    }

    pub fn actor(&self) -> Result<String> {
        let missing = || Error::Input("say who is acting, with --as USER or RECORDKEEP_USER".into());
        self.globals.actor.clone().ok_or_else(missing)
    }

    pub fn request(&mut self, command: Command) -> Result<Request> {
        Ok(self.sender()?.request(command))
    }

    pub fn sender(&mut self) -> Result<Sender> {
        let actor = self.actor()?;
        let mut sender = Sender::named(&self.ledger()?, &actor);
        sender.author.at = self.given_time;
        Ok(sender)
    }

    pub fn report_erasures(&self) {
        if let (Some(ledger), Some(settings)) = (&self.ledger, &self.globals.settings) {
            witnesses::report_erasures(ledger, settings, output::warn);
        }
    }

    /// The ledger at the time that this run writes at.
    pub fn latest(&mut self) -> Result<View> {
        self.ledger()?.at(self.given_time.map_or(Moment::Now, Moment::Time))
    }

    /// Prints `answer` as JSON, or has `as_text` print it.
    pub fn print<T: Serialize>(&mut self, answer: &T, as_text: impl FnOnce(&mut Out, &T)) {
        if self.globals.json { self.out.json(answer) } else { as_text(&mut self.out, answer) }
    }

    /// Prints `answer` as JSON, or else this line.
    pub fn print_line(&mut self, answer: &impl Serialize, line: impl Display) {
        self.print(answer, |out, _| out.line(line));
    }

    /// Prints `answer` as JSON, or else this document, exactly as it is.
    pub fn print_document(&mut self, answer: &impl Serialize, document: &str) {
        self.print(answer, |out, _| out.bytes(document.as_bytes()));
    }

    /// As [`Context::print`], for an answer that holds a list. With `--csv`, that is these rows.
    pub fn print_list<T: Serialize>(
        &mut self,
        answer: &T,
        columns: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
        as_text: impl FnOnce(&mut Out, &T),
    ) {
        if self.globals.csv {
            self.out.csv_heading(columns);
            rows.into_iter().for_each(|row| self.out.csv_row(&row));
            self.out.is_csv = true;
        }
        self.print(answer, as_text);
    }

    /// Prints `answer` as JSON, or its rows as a table or as CSV.
    pub fn print_table(&mut self, answer: &impl Serialize, columns: &[&str], rows: Vec<Vec<String>>) {
        self.print_list(answer, columns, rows.clone(), |out, _| out.table(columns, &rows));
    }

    /// Whether standard output is for a program.
    pub fn is_structured(&self) -> bool {
        self.globals.json || self.globals.csv
    }

    /// Shows a preview before asking for confirmation. With `--json` or `--csv` it goes to standard error.
    pub fn show_preview(&mut self, lines: &[String], confirmation: &Confirmation) {
        match self.is_structured() {
            false => self.out.lines(lines),
            true if confirmation.yes || confirmation.dry_run => {}
            true => lines.iter().for_each(output::warn),
        }
    }

    /// Prints the list that `ask` gives as a table, as CSV, or as the member `key` of a JSON object.
    pub fn list<T: Tabular + Serialize>(
        &mut self,
        key: &str,
        when: &When,
        ask: impl FnOnce(&View) -> Result<Vec<T>>,
    ) -> Result<()> {
        let items = ask(&self.view(when)?)?;
        self.print_items(json!({}), key, items)
    }

    /// The same for a list that is at hand. `heading` has the JSON object's other members.
    pub fn print_items<T: Tabular + Serialize>(
        &mut self,
        heading: Value,
        key: &str,
        items: Vec<T>,
    ) -> Result<()> {
        self.stream_list(heading, key, items.into_iter().map(Ok))
    }

    /// The same for items that are still being read.
    pub fn stream_list<T: Tabular + Serialize>(
        &mut self,
        heading: Value,
        key: &str,
        items: impl IntoIterator<Item = Result<T>>,
    ) -> Result<()> {
        let zone = self.ledger()?.now()?.settings().timezone;
        // So that a query that fails at once prints nothing but its error.
        let mut items = items.into_iter();
        let items = items.next().transpose()?.map(Ok).into_iter().chain(items);
        let (Globals { json, csv, .. }, out) = (&self.globals, &mut self.out);
        if *json {
            out.bytes(opening(heading.as_object().unwrap_or(&Map::new()), key).as_bytes());
        } else if *csv {
            out.csv_heading(&[T::COLUMNS, if T::ENTRY.is_some() { &["id"] } else { &[] }].concat());
        }
        let (mut count, mut rows) = (0, Vec::new());
        for item in items {
            let item = item?;
            if *json {
                out.bytes(if count == 0 { b"" } else { b"," });
                out.json_part(&item);
            } else if *csv {
                let id = T::ENTRY.map(|entry| text(entry(&item)));
                for mut row in item.rows(zone) {
                    row.extend(id.clone());
                    out.csv_row(&row);
                }
            } else {
                rows.extend(item.rows(zone));
            }
            count += 1;
            if rows.len() >= TABLE_ROWS {
                out.table(T::COLUMNS, &std::mem::take(&mut rows));
            }
            if out.is_closed() {
                break;
            }
        }
        match (json, csv) {
            (true, _) => out.bytes(b"]}\n"),
            (_, false) if count == 0 => out.line("None."),
            _ => out.table(T::COLUMNS, &rows),
        }
        Ok(())
    }

    /// Asks on the terminal. With nobody there to answer, the answer is no.
    pub fn confirm(&mut self, question: &str) -> Result<()> {
        let answer = self.ask(&format!("{question} Type yes to continue:"), "--yes")?;
        if !answer.trim().eq_ignore_ascii_case("yes") {
            refuse!(WrongState, "not confirmed; nothing was done");
        }
        Ok(())
    }

    /// `option` is how a script gives the answer.
    pub fn ask(&mut self, question: &str, option: &str) -> Result<String> {
        self.out.flush();
        if !io::stdin().is_terminal() {
            bad_input!("nothing was done: there is no terminal to ask on, so confirm with {option}");
        }
        let _ = write!(io::stderr(), "{} ", output::inert(question));
        let mut answer = String::new();
        let _ = io::stdin().lock().read_line(&mut answer);
        Ok(answer)
    }

    /// Prints the error that ends the run, after any notice that does not say the same.
    pub fn warn_once(&self, error: &Error) {
        let message = error.to_string();
        let notices = self.ledger.iter().flat_map(Ledger::take_notices);
        notices.filter(|notice| *notice != message).for_each(output::warn);
        output::warn(message);
    }

    /// Output goes out before the ledger is dropped, since that may stop to save a snapshot.
    pub fn finish(self, status: Status) -> Status {
        self.ledger.iter().flat_map(Ledger::take_notices).for_each(output::warn);
        let failure =
            self.out.finish().inspect(|cause| output::warn(format_args!("cannot write the output: {cause}")));
        if let Some(ledger) = self.ledger {
            ledger.close_for_exit();
        }
        if failure.is_some() { Status::StorageFailed } else { status }
    }
}

/// `{"a":1,"key":[`
fn opening(heading: &Map<String, Value>, key: &str) -> String {
    let members: String =
        heading.iter().map(|(name, value)| format!("{}:{value},", Value::from(name.as_str()))).collect();
    format!("{{{members}\"{key}\":[")
}

fn progress_bar() -> Progress {
    let (bar, started) = (Mutex::new(None::<ProgressBar>), Instant::now());
    Progress::to(move |task, report| {
        let mut bar = locked(&bar);
        let Some((done, total)) = report.filter(|_| started.elapsed() > PROGRESS_DELAY) else {
            return bar.take().iter().for_each(ProgressBar::finish_and_clear);
        };
        let template = match total {
            Some(_) => "{msg} [{bar:30}] {human_pos}/{human_len}, {eta} left",
            None => "{spinner} {msg}: {human_pos}",
        };
        let bar = bar.get_or_insert_with(ProgressBar::no_length);
        if bar.message() != task {
            let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
            bar.set_style(style.progress_chars("=> "));
            bar.set_message(task);
        }
        total.inspect(|total| bar.set_length(*total));
        bar.set_position(done);
    })
}
