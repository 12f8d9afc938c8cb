//! Who is doing an operation, and how much they may see.

use crate::{
    error::Result,
    ledger::Ledger,
    model::{Author, Command, Hash, Moment, Privilege, Privileges, Request},
    query::View,
};

/// No outcome has this digest. A request that is tied to it can be refused and logged, but can never succeed.
pub(super) const NO_OUTCOME: Hash = Hash([0; 32]);

/// One user of one ledger.
#[derive(Clone)]
pub struct Sender {
    pub ledger: Ledger,
    pub author: Author,
    /// True for a user of the server: see [`Request::confined`]. Library and CLI users can read the files anyway.
    pub confined: bool,
    /// Those that they authenticated with. A user who is not confined has all.
    pub privileges: Privileges,
}

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
impl Sender {
    /// A library or CLI user.
    pub fn named(ledger: &Ledger, actor: &str) -> Self {
        Self {
            ledger: ledger.clone(),
            author: Author::named(actor),
            confined: false,
            privileges: Privileges::ALL,
        }
    }

    pub fn request(&self, command: Command) -> Request {
        let is_cutoff = matches!(command, Command::Cutoff { .. });
        let request = Request { confined: self.confined, ..self.author.request(command) };
        if is_cutoff { request.unless_doubted() } else { request }
    }

    /// The ledger at the time of their requests, as they may see it. An unknown user is refused.
    pub fn view(&self) -> Result<View> {
        self.limit(self.ledger.at(self.author.at.map_or(Moment::Now, Moment::Time))?)
    }

    /// Whether the rules would allow each request, after those before it in one atomic batch. Nothing is written.
    pub fn rehearse(&self, requests: &[Request]) -> Result<Vec<Result<()>>> {
        Ok(self.ledger.rehearse_batch(requests, |_, _, _, _| Ok(()), |_| ())?.0)
    }

    /// Hides from a view what they may not see.
    pub fn limit(&self, view: View) -> Result<View> {
        let limited = view.seen_by(&self.author.actor)?;
        Ok(if self.confined { limited } else { view })
    }

    pub fn has(&self, privilege: Privilege) -> bool {
        self.privileges.contains(privilege)
    }

    /// For an operation that is not a command, so that the rules cannot check it.
    pub fn require(&self, privilege: Privilege) -> Result<()> {
        if self.has(privilege) { Ok(()) } else { Err(privilege.needed().into()) }
    }
}
