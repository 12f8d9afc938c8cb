//! What a batch of commands would change, for a person to see before confirming it.

use super::{Intent, Sender};
use crate::{
    error::Result,
    model::{Command, Request},
    reports::{Consequences, Preview, may_change_access, may_have_consequences, why_unapprovable},
    state::State,
};

impl Sender {
    /// The follow-ups are included. There are no consequences if the rules refuse one of the requests.
    pub fn consequences(&self, requests: &[Request]) -> Result<Consequences> {
        let before = self.view()?;
        if !before.query(|query| Ok(may_have_consequences(query, requests.iter().map(Request::command))))? {
            return Ok(Consequences::default());
        }
        let follow_ups = self.follow_ups(requests)?.commands.into_iter().map(|command| self.request(command));
        let batch: Vec<_> = requests.iter().cloned().chain(follow_ups).collect();
        let compare = |base, after: &State, _: &[Result<()>]| {
            before.query(|query| {
                Ok(Consequences::between(query, (base, after.now()), batch.iter().map(Request::command)))
            })
        };
        let (outcomes, consequences) =
            self.ledger.rehearse_then(&batch, true, |_, _, _, _| Ok(()), compare)?;
        if outcomes.iter().all(Result::is_ok) { consequences } else { Ok(Consequences::default()) }
    }

    /// The command's preview, with who would gain or lose access by it.
    pub fn dry_run(&self, request: Request) -> Result<Preview> {
        let mut preview = self.preview(&request, Intent::DryRun)?;
        if may_change_access(request.command()) {
            preview.access = Some(self.ledger.what_if(&[request]).map_err(|failure| failure.error)?);
        }
        Ok(preview)
    }

    /// Refuses safeguards that nobody can satisfy. The command line and the API only warn, since a script may add the
    /// approvers next.
    pub fn check_approvers(&self, request: &Request) -> Result<()> {
        let Command::SetSafeguards { stages, .. } = request.command() else { return Ok(()) };
        match self.view()?.query(|query| Ok(why_unapprovable(query.at, stages)))? {
            Some(cause) => refuse!(Invalid, "{cause}"),
            None => Ok(()),
        }
    }
}
