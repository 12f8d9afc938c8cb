//! A ledger as of one moment, and as one user may see it.

use std::{fmt, ops::Deref, sync::Arc};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    ledger::{Ledger, Projection},
    model::{Author, Day, Moment, Right, Seq, Settings, Timestamp},
    rules::{Principal, Viewpoint},
    state::{AsOf, EntryIx, State, TrusteeIx},
};

/// A ledger as of one moment. Later writes do not change its answers, and making one replays nothing.
///
/// Paths are read as of that moment. A moment in the future shows today's state on that date.
#[derive(Clone)]
pub struct View {
    pub(crate) ledger: Ledger,
    projection: Arc<Projection>,
    seq: Seq,
    /// None: the time of event `seq`.
    time: Option<Timestamp>,
    /// The day, where one was asked about.
    day: Option<Day>,
    /// When the log was read.
    now: Timestamp,
    viewer: Option<TrusteeIx>,
    /// In whose name reads are logged.
    pub(super) reader: Option<Arc<Author>>,
    /// Whether its answers are to be signed.
    is_audited: bool,
}

/// An event, as a reason for something.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cited {
    /// Its number.
    pub seq: Seq,
    /// When it happened.
    pub time: Timestamp,
    /// The day that the ledger counts it on.
    pub day: Day,
    /// Who did it, by their name at the time.
    pub actor: String,
    /// Their full name at the time, if they had one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actor_full_name: Option<String>,
}

/// What a query works with.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub viewpoint: Viewpoint<'a>,
    view: &'a View,
}

impl<'a> Deref for Query<'a> {
    type Target = Viewpoint<'a>;
    fn deref(&self) -> &Viewpoint<'a> {
        &self.viewpoint
    }
}

impl Query<'_> {
    pub fn time(self) -> Timestamp {
        self.view.time.unwrap_or_else(|| self.at.state.journal.stamp(self.at.seq).time)
    }

    pub fn day(self) -> Day {
        self.view.day_asked_about(self.at.state).unwrap_or_else(|| self.day_of(self.at.seq))
    }

    pub(super) fn ledger(&self) -> &Ledger {
        &self.view.ledger
    }

    pub(super) fn is_of_a_package(self) -> bool {
        self.view.ledger.is_package()
    }

    pub fn is_forecast(self) -> bool {
        self.day() > self.today()
    }

    /// The present day, whatever moment is asked about.
    pub fn today(self) -> Day {
        self.at.state.journal.day_after(self.at.state.seq(), self.view.now)
    }

    /// The day that the ledger counts an event on.
    pub fn day_of(self, seq: Seq) -> Day {
        self.at.state.journal.day(seq)
    }

    pub fn cite(self, seq: Seq) -> Cited {
        let stamp = self.at.state.journal.stamp(seq);
        let actor_full_name = self.at.state.trustee(stamp.actor).full_name(seq.previous()).map(Into::into);
        let actor = self.at.actor_of(seq).into();
        Cited { seq, time: stamp.time, day: self.day_of(seq), actor, actor_full_name }
    }

    /// The unlimited query that `view_audit` gives.
    pub fn audit(self) -> Result<Self> {
        Ok(Self { viewpoint: self.viewpoint.audit()?, ..self })
    }

    /// For working things out. What it finds must not be shown as it is.
    pub fn unlimited(self) -> Self {
        Self { viewpoint: Viewpoint::open(self.at), ..self }
    }

    /// Runs `work` with sealed details redacted, for text that will outlive the records that it names.
    pub fn redacted<T>(self, work: impl FnOnce(Query) -> T) -> T {
        let state = self.at.state.redacted();
        let viewpoint = Viewpoint { at: state.as_of(self.at.seq).on(self.at.day), viewer: self.viewer };
        work(Query { viewpoint, view: self.view })
    }

    pub fn as_of(self, seq: Seq) -> Self {
        Self { viewpoint: self.viewpoint.as_of(seq), ..self }
    }

    /// As of the moment of another view of the same log.
    pub fn at_moment_of(self, other: &View) -> Self {
        Self { viewpoint: Viewpoint { at: other.moment_in(self.at.state), ..self.viewpoint }, ..self }
    }

    /// As of the event before `seq`.
    pub fn before(self, seq: Seq) -> Self {
        self.as_of(seq.previous())
    }

    /// Whether the viewer may read the entry, or is an auditor.
    pub fn may_inspect(self, entry: EntryIx) -> bool {
        self.is_auditor() || self.may(Right::Read, entry)
    }
}

impl Ledger {
    /// The ledger as it is now, with every write that was acknowledged before this call.
    pub fn now(&self) -> Result<View> {
        Ok(self.view_of(self.current().latest_for_view()?))
    }

    pub(crate) fn view_of(&self, projection: Arc<Projection>) -> View {
        let seq = projection.seq();
        let now = self.clock_time().max(projection.head().time);
        View {
            ledger: self.clone(),
            projection,
            seq,
            time: Some(now),
            day: None,
            now,
            viewer: None,
            reader: None,
            is_audited: false,
        }
    }

    /// The last event now, and the ledger as the requests would leave it. None: one would be refused.
    /// The view has only the state, so it must not be asked for events.
    pub(crate) fn rehearsed(&self, requests: &[crate::model::Request]) -> Result<Option<(Seq, View)>> {
        Ok(self.rehearsed_state(requests)?.map(|(before, state)| (before, self.view_of(state))))
    }

    /// The ledger as of `moment`.
    pub fn at(&self, moment: Moment) -> Result<View> {
        self.now()?.at(moment)
    }
}

impl View {
    /// The same log as of another moment. This does not look for newer writes.
    pub fn at(&self, moment: Moment) -> Result<Self> {
        let (time, day) = match moment {
            Moment::After(_) => (None, None),
            Moment::Now => (Some(self.now), None),
            Moment::Time(time) => (Some(time), None),
            Moment::EndOf(day) => (Some(self.settings().timezone.end_of(day)), Some(day)),
        };
        Ok(Self { seq: self.last_event_at(moment)?, time, day, ..self.clone() })
    }

    fn last_event_at(&self, moment: Moment) -> Result<Seq> {
        let newest = self.projection.seq();
        self.with_state(|State { journal, .. }| {
            let seq = match moment {
                Moment::After(seq) if seq > newest => {
                    refuse!(NotFound, "there is no event {seq}; the last is {newest}")
                }
                Moment::After(seq) => seq,
                Moment::Now => journal.seq_at(self.now),
                Moment::Time(time) => journal.seq_at(time),
                Moment::EndOf(day) => journal.seq_at_end_of(day),
            };
            Ok(seq.min(newest))
        })
    }

    /// Limits every answer to what `user` may see by their rights and privileges of today, whatever
    /// moment is asked about. What they may not browse is reported as absent.
    pub fn seen_by(&self, user: &str) -> Result<Self> {
        let viewer = self.with_state(|state| Ok(Viewpoint::open(state.now()).user(user)?))?;
        Ok(Self { viewer: Some(viewer), ..self.read_by(user) })
    }

    /// Names who reads, for series that log it, and limits no answer. [`View::seen_by`] names them too.
    pub fn read_by(&self, user: &str) -> Self {
        self.clone().with_reader(Author::named(user))
    }

    pub(crate) fn with_reader(self, reader: Author) -> Self {
        Self { reader: Some(Arc::new(reader)), ..self }
    }

    /// The last event that this view takes in.
    pub fn seq(&self) -> Seq {
        self.seq
    }

    /// The moment, as a time.
    pub fn time(&self) -> Result<Timestamp> {
        self.query(|query| Ok(query.time()))
    }

    /// The moment, as a day in the ledger's time zone.
    pub fn day(&self) -> Result<Day> {
        self.query(|query| Ok(query.day()))
    }

    /// The ledger's profile, time zone and fiscal year.
    pub fn settings(&self) -> Settings {
        self.projection.head().settings
    }

    /// The format of the log at this moment. [`Ledger::upgrade`] raises it.
    pub fn format(&self) -> u32 {
        self.projection.head().format(self.seq())
    }

    /// Whether a time before now was asked about.
    pub(crate) fn is_past(&self) -> bool {
        self.time.is_some_and(|time| time < self.now)
    }

    /// Whether every answer about entries and rights comes from memory.
    #[cfg(feature = "server")]
    pub(crate) fn is_resident(&self) -> bool {
        self.projection.state.resident().is_some()
    }

    /// The same view, from a replay or a vouched snapshot. Its queries fail if any event breaks the rules.
    pub(crate) fn audited(&self) -> Result<Self> {
        let mut projection = Arc::clone(&self.projection);
        if projection.audit().is_none() {
            projection = self.ledger.current().resident()?;
        }
        Ok(Self { projection, is_audited: true, ..self.clone() })
    }

    fn with_state<T>(&self, work: impl Fn(&State) -> Result<T>) -> Result<T> {
        // Dynamic dispatch, or every query would be compiled once for each branch and retry.
        let work: &dyn Fn(&State) -> Result<T> = &work;
        let current = self.ledger.current();
        match self.is_audited {
            true => current.retry(self.projection.read_audited(work), |fresh| fresh.read_audited(work)),
            false => current.read(&self.projection, work),
        }
    }

    /// `work` may run more than once, so it must have no effect but its answer.
    pub(crate) fn query<T>(&self, work: impl Fn(Query) -> Result<T>) -> Result<T> {
        self.with_state(|state| {
            let viewer = self.viewer.map(|viewer| {
                let today = state.has_end_dates().then(|| state.journal.day_after(state.seq(), self.now));
                Principal::of(state.now().on(today.unwrap_or(Day::FIRST)), viewer)
            });
            work(Query {
                viewpoint: Viewpoint { at: self.moment_in(state), viewer: viewer.as_ref() },
                view: self,
            })
        })
    }

    /// The same, for a question that needs `view_audit`.
    pub(crate) fn audit_query<T>(&self, work: impl Fn(Query) -> Result<T>) -> Result<T> {
        self.query(|query| work(query.audit()?))
    }

    /// None: the moment is that of an event.
    fn day_asked_about(&self, state: &State) -> Option<Day> {
        self.day.or_else(|| Some(state.journal.day_after(self.seq, self.time?)))
    }

    /// Working out the day costs a time-zone lookup, which only end dates need.
    fn moment_in<'a>(&self, state: &'a State) -> AsOf<'a> {
        let day = state.has_end_dates().then(|| self.day_asked_about(state)).flatten();
        state.as_of(self.seq).on(day.unwrap_or(Day::FIRST))
    }
}

impl fmt::Debug for View {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "View({:?}, after event {})", self.ledger, self.seq())
    }
}
