//! Groups of arguments, and values with a syntax of their own.

use crate::{
    error::{Error, Result},
    model::{Alternate, Command, Day, EntryRef, Final, ParseError, Period, Rights, Schedule, Transfer},
};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
#[group(multiple = false)]
pub struct Content {
    /// Take the content from this file
    #[arg(long)]
    pub file: Option<PathBuf>,
    /// The content itself
    #[arg(long, allow_hyphen_values = true)]
    pub text: Option<String>,
}

#[derive(Args)]
pub struct ScheduleArgs {
    name: String,
    /// A transfer; repeat it for each, in order
    #[arg(long, value_name = "LOCATION=PERIOD", value_parser = transfer)]
    transfer: Vec<Transfer>,
    /// destroy, accession, keep, or review to have a person decide
    #[arg(long = "final", value_name = "STEP")]
    ending: Final,
    /// When the final step is due, counted from cutoff eligibility; such as P7Y
    #[arg(long, value_name = "PERIOD")]
    after: Option<Period>,
    /// An event that, once dated, replaces the steps with another ending
    #[arg(long, value_name = "EVENT", requires = "alternate_final")]
    alternate_event: Option<String>,
    /// That ending
    #[arg(long, value_name = "STEP", requires = "alternate_event")]
    alternate_final: Option<Final>,
    /// When it is due, counted from the event
    #[arg(long, value_name = "PERIOD", requires = "alternate_event")]
    alternate_after: Option<Period>,
    /// Whether days spent frozen after cutoff move the due dates
    #[arg(long, value_name = "BOOL", default_value_t = true, action = clap::ArgAction::Set)]
    freeze_stops_clock: bool,
}

#[derive(Args)]
pub struct PropertyArgs {
    entry: EntryRef,
    /// A cutoff instruction
    #[arg(long, value_name = "NAME")]
    cutoff: Option<String>,
    /// A retention schedule
    #[arg(long, value_name = "NAME")]
    schedule: Option<String>,
    /// The cycle for vital reviews
    #[arg(long, value_name = "CYCLE")]
    review: Option<String>,
    /// A corrected filing date
    #[arg(long, value_name = "DATE")]
    filed: Option<Day>,
    /// Inherit these again
    #[arg(long, value_delimiter = ',', value_parser = ["cutoff", "schedule", "review"])]
    unset: Vec<String>,
}

pub fn rights(text: &str) -> Result<Rights, ParseError> {
    if text == "all" { Ok(Rights::ALL) } else { text.split(',').map(|right| right.trim().parse()).collect() }
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or("expected NAME=VALUE")
}

fn transfer(text: &str) -> Result<Transfer, ParseError> {
    let (location, after) =
        text.rsplit_once('=').ok_or_else(|| ParseError("expected LOCATION=PERIOD".into()))?;
    Ok(Transfer { location: location.into(), after: after.parse()? })
}

impl PropertyArgs {
    pub fn command(self) -> Result<Command> {
        let setting =
            |name: &str, value: Option<String>| match (value, self.unset.iter().any(|unset| unset == name)) {
                (Some(_), true) => Err(Error::Input(format!("{name} is both set and unset"))),
                (None, true) => Ok(Some(None)),
                (value, false) => Ok(value.map(Some)),
            };
        let cutoff = setting("cutoff", self.cutoff)?;
        let schedule = setting("schedule", self.schedule)?;
        let review = setting("review", self.review)?;
        Ok(Command::SetProperties { entry: self.entry, cutoff, schedule, review, filed: self.filed })
    }
}

impl ScheduleArgs {
    pub fn schedule(self) -> Schedule {
        let Self { name, transfer: transfers, ending, after, freeze_stops_clock, alternate_after, .. } = self;
        let alternate = self.alternate_event.zip(self.alternate_final);
        let alternate = alternate.map(|(event, ending)| Alternate { event, ending, after: alternate_after });
        Schedule { name, transfers, ending, after, alternate, freeze_stops_clock }
    }
}
