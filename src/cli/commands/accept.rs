//! `accept-damage`: showing why the ledger has stopped, and accepting it.

use clap::Args;
use serde_json::json;

use crate::{
    cli::{Context, Outcome, Status, args::Confirmation, output},
    ledger::Ledger,
    model::name::count,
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
        let (lost, damage, length) = (ledger.losses()?, ledger.damage()?, ledger.now()?.seq());
        let is_sound = lost.is_empty() && damage.is_empty();
        // This says all that the warnings would.
        ledger.take_notices();
        let mut lines = vec![format!("The log has {}.", count(length.get() as usize, "event"))];
        lines.extend(lost.iter().map(|trace| format!("  {trace}")));
        lines.extend(damage.iter().map(|found| format!("  {found}")));
        if is_sound {
            lines.push("Nothing shows that it has lost any, or is damaged.".into());
        }
        if !lost.is_empty() {
            lines.push("A lost hold no longer keeps anything: place it again before you accept.".into());
            lines.push("After a restore, check `token list` for tokens that had been revoked.".into());
        }
        if damage.iter().any(|found| found.kind.is_loss_beside_the_log()) {
            lines.push(
                "If a backup has what is missing, `recover --from BACKUP` puts it back instead.".into(),
            );
        }
        for key in ledger.content_without_event()? {
            lines.push(format!("Content that no event filed stays stored, and no `destroy` takes it: {key}"));
        }
        context.show_first(&lines, &self.confirmation);
        if self.confirmation.dry_run {
            let answer = json!({ "ok": is_sound, "dry_run": true, "events": length, "traces": lost, "damage": damage });
            let traces = lost.iter().map(|trace| vec![trace.source.to_string(), trace.seq.to_string()]);
            let findings = damage.iter().map(|found| vec![found.kind.to_string(), found.seq.to_string()]);
            context.print_list(&answer, &["source", "event"], traces.chain(findings), |_, _| {});
            return Ok(Status::of(is_sound));
        }
        let by = context.author()?;
        if !is_sound && !self.confirmation.yes {
            context.confirm("Accept this for good?")?;
        }
        let shown = Ledger::evidence_digest(&lost, &damage);
        let receipt = ledger.accept_damage_by(&by, &self.reason.unwrap_or_default(), Some(shown))?;
        super::receipt::tell(context, receipt).map(|()| Status::Done)
    }
}
