//! `accept-damage`: showing why the ledger has stopped, and accepting it.

use clap::Args;
use serde_json::json;

use crate::{
    cli::{Confirmation, Context, Outcome, Status, output},
    model::name::count,
    operations::{Evidence, Sender},
};

#[derive(Args)]
pub struct Accepting {
    /// What happened, and why it cannot be put right; this is logged
    #[arg(long, required_unless_present = "dry_run")]
    reason: Option<String>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Accepting {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.ledger()?;
        if let Some(outside) = context.settings()?.parties()? {
            outside.look_for_losses(&ledger)?.iter().for_each(output::warn);
        }
        // Looking needs no user.
        let evidence = Sender::named(&ledger, "").evidence(self.confirmation.intent())?;
        let Evidence { lost, damage } = &evidence;
        let is_sound = evidence.is_empty();
        let length = ledger.now()?.seq();
        // The lines below repeat these notices, so drop them.
        ledger.take_notices();
        let mut lines = vec![format!("The log has {}.", count(length.get() as usize, "event"))];
        lines.extend(evidence.findings().map(|finding| format!("  {finding}")));
        if is_sound {
            lines.push("Nothing shows that it has lost any, or is damaged.".into());
        }
        if !lost.is_empty() {
            lines.push("A lost hold no longer keeps anything: place it again before you accept.".into());
            lines.push("After a restore, check `token list` for tokens that had been revoked.".into());
        }
        if damage.iter().any(|found| found.kind.is_loss_beside_the_log()) {
            let advice = "If a backup has what is missing, `recover --from BACKUP` puts it back instead.";
            lines.push(advice.into());
        }
        for key in ledger.content_without_event()? {
            lines.push(format!("Content that no event filed stays stored, and no `destroy` takes it: {key}"));
        }
        context.show_preview(&lines, &self.confirmation);
        if self.confirmation.dry_run {
            let answer = json!({ "ok": is_sound, "dry_run": true, "events": length, "traces": lost, "damage": damage });
            let traces = lost.iter().map(|trace| vec![trace.source.to_string(), trace.seq.to_string()]);
            let findings = damage.iter().map(|found| vec![found.kind.to_string(), found.seq.to_string()]);
            context.print_list(&answer, &["source", "event"], traces.chain(findings), |_, _| {});
            return Ok(Status::of(is_sound));
        }
        let sender = context.sender()?;
        if !is_sound && !self.confirmation.yes {
            context.confirm("Accept this for good?")?;
        }
        let receipt = sender.accept_damage(&self.reason.unwrap_or_default(), Some(evidence.digest()))?;
        super::receipt::print(context, receipt).map(|()| Status::Done)
    }
}
