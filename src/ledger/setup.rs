//! What a new ledger starts with.

use uuid::Uuid;

use super::stamp::{decide_event, next_event, stamp};
use crate::{
    error::{Error, Result},
    model::{
        APPROVERS, Change, Command, EntryId, Event, FORMAT_VERSION, Genesis, Profile, RULES_VERSION, Request,
        Settings, Timestamp, Zone, name,
    },
    rules,
    state::{State, StoredEvent},
    storage::line,
};

/// What a new ledger starts with.
#[derive(Debug, Clone)]
pub struct Setup {
    admin: String,
    settings: Settings,
    at: Option<Timestamp>,
    organisation: Option<String>,
    /// The approvers of each stage, and the wait in days.
    safeguards: Option<(Vec<Vec<String>>, u16)>,
    first_series: Vec<Command>,
}

impl Setup {
    /// A ledger whose first user, `admin`, has every privilege, and every right on `/`.
    pub fn new(admin: impl Into<String>) -> Self {
        Self {
            admin: admin.into(),
            settings: Settings::default(),
            at: None,
            organisation: None,
            safeguards: None,
            first_series: Vec::new(),
        }
    }

    /// The rules for tags, links and versions; 7.2 unless set.
    #[must_use]
    pub fn profile(mut self, profile: Profile) -> Self {
        self.settings.profile = profile;
        self
    }

    /// The zone whose calendar days the ledger counts in; UTC unless set.
    #[must_use]
    pub fn timezone(mut self, zone: Zone) -> Self {
        self.settings.timezone = zone;
        self
    }

    /// The last month of the fiscal year; September unless set.
    #[must_use]
    pub fn fiscal_year_end(mut self, month: u8) -> Self {
        self.settings.fiscal_year_end = month;
        self
    }

    /// Gives the time of the first event, to bring in history from an older system.
    #[must_use]
    pub fn at(mut self, time: Timestamp) -> Self {
        self.at = Some(time);
        self
    }

    /// The name that certificates carry.
    #[must_use]
    pub fn organisation(mut self, name: impl Into<String>) -> Self {
        self.organisation = Some(name.into());
        self
    }

    /// Starts with safeguards of one stage: the group `approvers`, with these users, who are added. Whoever
    /// joins it later can approve after 30 days.
    #[must_use]
    pub fn safeguards(mut self, approvers: impl IntoIterator<Item: Into<String>>, wait_days: u16) -> Self {
        self.safeguards = Some((vec![approvers.into_iter().map(Into::into).collect()], wait_days));
        self
    }

    /// Adds a stage to the safeguards, if there are any. Its group is `approvers 2`, `approvers 3` and so on.
    #[cfg(feature = "server")]
    pub(crate) fn further_stage(mut self, approvers: &[&str]) -> Self {
        if let Some((stages, _)) = &mut self.safeguards {
            stages.push(approvers.iter().map(|user| (*user).into()).collect());
        }
        self
    }

    /// Starts with a series at `path`, directly below the root or another such, whose details are sealed but for
    /// the fields in `keep`.
    #[must_use]
    pub fn sealed_series(mut self, path: &str, keep: impl IntoIterator<Item: Into<String>>) -> Self {
        self.first_series
            .extend([Command::CreateSeries { path: path.into() }, Command::seal_details(path, keep)]);
        self
    }

    fn first_commands(&self) -> Vec<Command> {
        let mut commands = Vec::from_iter(self.organisation.as_ref().map(Command::set_organisation));
        if let Some((stages, wait_days)) = &self.safeguards {
            let mut users = vec![&self.admin];
            let mut groups = Vec::new();
            for (number, approvers) in (1..).zip(stages) {
                let group = if number == 1 { APPROVERS.into() } else { format!("{APPROVERS} {number}") };
                let new = approvers.iter().filter(|user| !users.iter().any(|known| name::same(user, known)));
                commands.extend(new.map(|name| Command::AddUser { name: name.clone() }));
                commands.push(Command::AddGroup { name: group.clone() });
                let join = |user: &String| Command::AddMember { group: group.clone(), member: user.clone() };
                commands.extend(approvers.iter().map(join));
                users.extend(approvers);
                groups.push(group);
            }
            commands.push(Command::set_safeguards(groups, *wait_days));
        }
        commands.extend(self.first_series.clone());
        commands
    }

    /// One atomic batch, so that no ledger is left without the safeguards that were asked for.
    pub(super) fn first_lines(&self, now: Timestamp) -> Result<Vec<u8>> {
        let mut state = State::default();
        let mut lines = Vec::new();
        let mut event = self.first_event(now)?;
        for command in self.first_commands() {
            event.more = true;
            let hash = line::write(&event, &mut lines);
            let stored = StoredEvent::new(event, hash, Default::default(), None);
            state.apply(&stored).map_err(|cause| Error::damaged(state.seq(), cause))?;
            let field = match command {
                Command::SetOrganisation { .. } => "organisation",
                Command::SetSafeguards { .. } => "wait",
                Command::CreateSeries { .. } | Command::SealDetails { .. } => "sealed",
                _ => "approvers",
            };
            let request = Request { at: self.at, ..Request::new(&self.admin, command) };
            event = decide_event(&state, &request, now, EntryId::random())
                .map_err(|refused| refused.refusal.in_field(field))?;
        }
        line::write(&event, &mut lines);
        Ok(lines)
    }

    fn first_event(&self, now: Timestamp) -> Result<Event> {
        let ledger = Uuid::new_v4();
        let root = EntryId::random();
        let settings = self.settings;
        let genesis = Genesis { format: FORMAT_VERSION, rules: RULES_VERSION, ledger, root, settings };
        rules::check_genesis(&genesis, &self.admin)?;
        rules::check_trustee_name(&self.admin).map_err(|refusal| refusal.in_field("admin"))?;
        let times = stamp(None, self.at, now)?;
        Ok(next_event(&State::default(), (&self.admin, None), times, Change::LedgerCreated(genesis)))
    }
}
