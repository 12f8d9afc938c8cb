//! Verifying, signing, proving and backing up.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;

use super::{accept::Accepting, checkpoint::Signing};
use crate::{
    audit::{Anchors, Finding, Verification, verify_annex, verify_bag, verify_proof},
    backup::Backup,
    cli::{
        Context, Out, Outcome, Status, lines, output,
        parties::{TrustArgs, key_from, time_stamps},
    },
    error::{Doing, Error, Result},
    exchange::{Destination, package},
    model::{Seq, name::count},
    outside::Url,
    present::{cells, details_verified, imported_history, verified_in_part},
    proof::Checkpoint,
};

#[derive(Subcommand)]
pub enum ProofCommand {
    /// Check the chain, the rules, the content and the snapshot. A failure stops erasing and signing
    #[command(after_help = examples!("verify", "verify --checkpoint june.checkpoint --key agency.key",
        "verify --since june.checkpoint --key agency.key",
        "verify --witness https://witness.example.org --witness-key auditor.key"))]
    Verify {
        /// Also check the log against this checkpoint, which you kept elsewhere; may be repeated
        #[arg(long, value_name = "FILE")]
        checkpoint: Vec<PathBuf>,
        /// The verifier key that must have signed it, or a file that holds the key
        #[arg(long)]
        key: Option<String>,
        /// Ask this witness what it last saw; may be repeated, in the order of --witness-key
        #[arg(long, value_name = "URL", requires = "witness_key")]
        witness: Vec<Url>,
        #[command(flatten)]
        trusted: TrustArgs,
        /// The time stamp of a --checkpoint; may be repeated
        #[arg(long, value_name = "FILE", requires = "tsa_root", requires = "checkpoint")]
        stamp: Vec<PathBuf>,
        /// A partial check: only what came after this checkpoint, which you trust
        #[arg(long, value_name = "FILE", conflicts_with_all = ["checkpoint", "witness", "witness_key", "tsa_root"])]
        since: Option<PathBuf>,
    },
    /// Write a read-only copy of the log for an auditor, without content, sealed details, keys or credentials
    #[command(after_help = examples!("audit-package --to audit-2026"))]
    AuditPackage {
        /// A new or empty directory
        #[arg(long, value_name = "DIR")]
        to: PathBuf,
    },
    /// Sign a checkpoint of the whole log, to keep elsewhere, and have it witnessed or time-stamped
    #[command(after_help = examples!(
        "checkpoint > june.checkpoint",
        "checkpoint --witness https://witness.example.org --witness-key auditor.key",
        "checkpoint --tsa https://tsa.example.org --tsa-root root.pem --stamp-out june.tst"
    ))]
    Checkpoint(Signing),
    /// Show when an event was written, according to witnesses and time stamps
    #[command(after_help = examples!("written 42"))]
    Written {
        /// The event
        seq: Seq,
    },
    /// Print the verifier key, which checks checkpoints, proofs and certificates
    #[command(after_help = examples!("key > agency.key"))]
    Key,
    /// Write a proof that an event is in the log, or that the log extends a checkpoint
    #[command(after_help = examples!("prove 42 > event-42.proof", "prove --since june.checkpoint > since-june.proof"))]
    Prove {
        /// The event
        #[arg(required_unless_present = "since", conflicts_with = "since")]
        seq: Option<Seq>,
        /// Prove instead that the log still begins with this checkpoint's events
        #[arg(long, value_name = "FILE")]
        since: Option<PathBuf>,
        /// Make the proof for this checkpoint instead of the newest
        #[arg(long, value_name = "FILE")]
        checkpoint: Option<PathBuf>,
    },
    /// Check a proof, a certificate or an exported bag; no ledger is needed
    #[command(after_help = examples!(
        "verify-proof event-42.proof --key agency.key",
        "verify-proof acme-export --key agency.key",
        "verify-proof since-june.proof --key agency.key --since june.checkpoint"
    ))]
    VerifyProof {
        /// The proof or certificate, or the directory of a bag
        file: PathBuf,
        /// The verifier key from `recordkeep key`, or a file that holds it. Without one,
        /// anybody could have made the proof
        #[arg(long)]
        key: String,
        /// For a consistency proof: the older checkpoint
        #[arg(long, value_name = "FILE")]
        since: Option<PathBuf>,
        /// For the certificate of a disposal list: its records.csv
        #[arg(long, value_name = "FILE", conflicts_with = "since")]
        annex: Option<PathBuf>,
        #[command(flatten)]
        trusted: TrustArgs,
        /// The time stamp of its checkpoint, where it carries none; may be repeated
        #[arg(long, value_name = "FILE", requires = "tsa_root")]
        stamp: Vec<PathBuf>,
    },
    /// Write the certificate of a destruction, a disposal list or an access review, as a printable page or as JSON
    #[command(after_help = examples!("certificate 42 > certificate.html", "certificate 42 --json > \
        certificate.json", "certificate --list 2026 --out certificate-2026"))]
    Certificate {
        /// The destroy event; `log --type destroyed` lists them
        #[arg(required_unless_present_any = ["list", "review"])]
        seq: Option<Seq>,
        /// In place of a destruction: the event of an access review; `log --type access_reviewed` lists them
        #[arg(long, value_name = "EVENT", conflicts_with_all = ["seq", "unsigned", "list"])]
        review: Option<Seq>,
        /// Do not sign it. This is the default when the private key is not available
        #[arg(long)]
        unsigned: bool,
        /// In place of an event: a disposal list
        #[arg(long, value_name = "NAME", conflicts_with_all = ["seq", "unsigned"])]
        list: Option<String>,
        /// A new or empty directory for the list's page, its annex and its proofs
        #[arg(long, value_name = "DIR", requires = "list")]
        out: Option<PathBuf>,
    },
    /// Bring a second copy of the ledger up to date, and verify it
    #[command(after_help = examples!("backup /mnt/offsite/agency"))]
    Backup(SecondCopy),
    /// Copy a ledger between a directory and PostgreSQL, with the same hashes
    #[command(after_help = examples!("--ledger agency copy postgres://recordkeep@db/records"))]
    Copy(SecondCopy),
    /// Clean up after a crash or a restore, and erase any remains of destroyed records
    #[command(after_help = examples!("recover", "recover --from /mnt/offsite/agency"))]
    Recover {
        /// A backup, from which to take content and sealed details that are missing or altered here
        #[arg(long, value_name = "BACKUP")]
        from: Option<PathBuf>,
        /// This ledger has taken the place of another copy for good, and may now delete from its buckets
        #[arg(long)]
        take_over_buckets: bool,
        /// This bucket has lost all its objects for good; begin it anew, so that a backup can fill it
        #[arg(long, value_name = "NAME")]
        lost_bucket: Option<String>,
    },
    /// Accept that the ledger is damaged or has lost events, so that it erases and signs again
    #[command(after_help = examples!(
        "accept-damage --dry-run",
        "accept-damage --reason \"a disk failed; incident 2026-14\" --as ann"
    ))]
    AcceptDamage(Accepting),
    /// The same as accept-damage
    #[command(after_help = examples!("accept-loss --reason \"restored from Monday's backup\" --as ann"))]
    AcceptLoss(Accepting),
}

#[derive(Args)]
pub struct SecondCopy {
    /// A directory, or a postgres:// URL
    #[arg(value_name = "DEST")]
    destination: PathBuf,
    /// Keep the copy's content in the S3 bucket that the settings file has as [buckets.NAME]
    #[arg(long, value_name = "NAME")]
    bucket: Option<String>,
}

/// A checkpoint as text, or as `checkpoint --json` prints it.
fn checkpoint(file: &Path) -> Result<Checkpoint> {
    let text = lines::read_document(file)?;
    let wrapped = serde_json::from_str::<serde_json::Value>(&text).ok();
    let text = wrapped.as_ref().and_then(|json| json.get("checkpoint")?.as_str()).unwrap_or(&text);
    text.parse().map_err(|cause| Error::Input(format!("{}: {cause}", lines::label(file))))
}

impl ProofCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        let optional = |file: Option<PathBuf>| file.as_deref().map(checkpoint).transpose();
        match self {
            Self::Verify { since: Some(file), key, .. } => {
                let trusted = checkpoint(&file)?;
                let key = key.as_deref().map(key_from).transpose()?;
                let ledger = context.options().unread(&context.location()?)?;
                let verification = ledger.verify_since(&trusted, key.as_ref())?;
                let rows = finding_rows(&verification.findings);
                context.print_list(&verification, &FINDING_COLUMNS, rows, print_verification);
                return Ok(Status::of(verification.ok));
            }
            Self::AuditPackage { to } => {
                let package = package::write(&context.ledger()?, &to)?;
                let events = count(package.events as usize, "event");
                let to = to.display();
                let line = format_args!("Wrote {events} and a signed checkpoint to {to}, without content.");
                context.print_line(&package, line);
            }
            Self::Verify { checkpoint: files, key, witness, trusted, stamp, since: None } => {
                let checkpoints = files.iter().map(|file| checkpoint(file)).collect::<Result<_>>()?;
                let key = key.as_deref().map(key_from).transpose()?;
                let trust = trusted.trust()?;
                let time_stamps = time_stamps(&stamp)?;
                let mut anchors = Anchors { checkpoints, key, trust, time_stamps, last_seen: Vec::new() };
                let ledger = context.options().unread(&context.location()?)?;
                let names_witnesses = !witness.is_empty();
                let silent = match trusted.parties(context, witness, Vec::new())? {
                    Some(outside) => outside.add_to(&mut anchors, &ledger)?,
                    None => Vec::new(),
                };
                // Without their answer, a log that was rolled back would pass.
                let lacks_quorum = names_witnesses && anchors.last_seen.len() < anchors.trust.quorum;
                if let Some(cause) = silent.first().filter(|_| lacks_quorum) {
                    return Err(cause.clone());
                }
                let mut verification = ledger.verify(&anchors)?;
                verification.note_unanswered(&silent);
                let rows = finding_rows(&verification.findings);
                context.print_list(&verification, &FINDING_COLUMNS, rows, print_verification);
                return Ok(Status::of(verification.ok));
            }
            Self::Checkpoint(signing) => signing.run(context)?,
            Self::Written { seq } => {
                let dating = context.ledger()?.now()?.dating(seq)?;
                context.print_line(&dating, format_args!("Event {seq} was written {}.", dating.in_words()));
            }
            Self::Key => {
                let key = context.ledger()?.verifier_key()?;
                context.print_line(&json!({ "key": key }), &key);
            }
            Self::Prove { seq, since, checkpoint } => {
                let (older, newer, ledger) = (optional(since)?, optional(checkpoint)?, context.ledger()?);
                let proof = match older {
                    Some(older) => ledger.prove_consistency(&older, newer.as_ref())?.to_string(),
                    None => ledger.prove(seq.unwrap_or_default(), newer.as_ref())?.to_string(),
                };
                context.print_document(&json!({ "proof": proof }), &proof);
            }
            Self::VerifyProof { file, key, since, annex, trusted, stamp } => {
                let key = key_from(&key)?;
                if file.extension().is_some_and(|ending| ending == "zip") && !file.is_dir() {
                    bad_input!("unpack {} first, and give the directory that has bagit.txt", file.display());
                }
                let read =
                    |annex: &Path| std::fs::read(annex).map_err(|cause| Error::unreadable(annex, cause));
                let proved = match annex {
                    None if file.is_dir() && since.is_none() => verify_bag(&file, &key)?,
                    _ if file.is_dir() => bad_input!("--since and --annex do not apply to a bag"),
                    Some(annex) => verify_annex(&lines::read_document(&file)?, &read(&annex)?, &key)?,
                    None => verify_proof(&lines::read_document(&file)?, &key, optional(since)?.as_ref())?,
                };
                let proved = proved.held_to(&trusted.trust()?, &time_stamps(&stamp)?);
                context.print(&proved, |out, proved| {
                    out.line(&proved.message);
                    out.lines(&proved.event);
                });
                return Ok(Status::of(proved.ok));
            }
            Self::AcceptDamage(accepting) | Self::AcceptLoss(accepting) => return accepting.run(context),
            Self::Certificate { list: Some(name), out, .. } => certify_list(context, &name, out.as_deref())?,
            Self::Certificate { review: Some(seq), .. } => {
                let certificate = context.ledger()?.now()?.access_review_certificate(seq)?;
                context.print_document(&certificate, &certificate.html);
            }
            Self::Certificate { seq, unsigned, .. } if unsigned || !context.can_sign()? => {
                let certificate = context.ledger()?.now()?.unsigned_certificate(seq.unwrap_or_default())?;
                context.print_document(&certificate, &certificate.html);
            }
            Self::Certificate { seq, .. } => {
                let certificate = context.ledger()?.now()?.certificate(seq.unwrap_or_default())?;
                context.print_document(&certificate, &certificate.html);
            }
            Self::Backup(to) | Self::Copy(to) => {
                let backup = match &to.bucket {
                    Some(bucket) => context.ledger()?.backup_with_bucket(to.destination, bucket)?,
                    None => context.ledger()?.backup(to.destination)?,
                };
                context.print(&backup, print_backup);
                for finding in &backup.source_findings {
                    output::warn(format_args!("in the source: {}", finding.message));
                }
                return Ok(Status::of(backup.verification.ok && backup.source_findings.is_empty()));
            }
            Self::Recover { from, take_over_buckets, lost_bucket } => {
                if let Some(bucket) = lost_bucket {
                    context.ledger()?.replace_lost_bucket(&bucket)?;
                }
                if take_over_buckets {
                    context.ledger()?.take_over_buckets()?;
                }
                recover(context, from)?;
            }
        }
        Ok(Status::Done)
    }
}

fn print_backup(out: &mut Out, backup: &Backup) {
    let events = count(backup.events_copied as usize, "event");
    let parts = count(backup.parts_copied as usize, "content part");
    let erased = backup.parts_erased;
    out.line(format_args!("Copied {events} and {parts}; erased {erased} that had been destroyed since."));
    if backup.details_erased > 0 {
        out.line(format_args!("Erased the sealed details of {}.", count(backup.details_erased, "event")));
    }
    if backup.parts_mended > 0 {
        out.line(format_args!("Repaired {} that the copy had lost.", count(backup.parts_mended, "part")));
    }
    print_verification(out, &backup.verification);
}

fn recover(context: &mut Context, from: Option<PathBuf>) -> Result<()> {
    let ledger = context.ledger()?;
    // First, since nothing is erased while there is damage.
    let mended = from.map(|backup| ledger.mend_from(backup)).transpose()?;
    let note = mended.map(|mended| {
        format!("Parts and details put back from the backup: {mended}. `verify` says whether any are still missing.")
    });
    let erased = ledger.recover().inspect_err(|_| note.iter().for_each(output::warn))?;
    context.print(&json!({ "ok": true, "erased": erased, "mended": mended.unwrap_or(0) }), |out, _| {
        out.lines(note);
        let parts = count(erased, "content part");
        out.line(format_args!("Recovery is complete. Erased {parts} left of destroyed records."));
    });
    Ok(())
}

fn certify_list(context: &mut Context, name: &str, folder: Option<&Path>) -> Result<()> {
    let (destination, view) = (folder.map(Destination::check).transpose()?, context.ledger()?.now()?);
    context.can_sign()?;
    let certificate = view.list_certificate(name)?;
    let Some((destination, folder)) = destination.zip(folder) else {
        output::warn("this leaves out the annex of records; --out DIR writes that too");
        context.print_document(&certificate, &certificate.html);
        return Ok(());
    };
    let (scratch, proofs) = (destination.scratch()?, view.list_proofs(&certificate)?);
    let files = [
        ("certificate.html", certificate.html.as_bytes()),
        ("records.csv", &certificate.annex),
        ("proofs.jsonl", proofs.as_bytes()),
    ];
    let mut names = Vec::new();
    for (name, bytes) in files.into_iter().filter(|(_, bytes)| !bytes.is_empty()) {
        std::fs::write(scratch.path().join(name), bytes).doing("write", folder)?;
        names.push(name);
    }
    destination.take(scratch.path())?;
    context.print_line(&certificate, format_args!("Wrote {} in {}.", names.join(", "), folder.display()));
    Ok(())
}

const FINDING_COLUMNS: [&str; 3] = ["event", "kind", "finding"];

fn finding_rows(findings: &[Finding]) -> Vec<Vec<String>> {
    findings.iter().map(|found| cells(&[&found.seq, &found.kind, &found.message])).collect()
}

pub fn print_verification(out: &mut Out, verification: &Verification) {
    let Verification { events, head, content_parts, findings, .. } = verification;
    let events = count(*events as usize, "event");
    if verification.ok {
        let parts = count(*content_parts as usize, "content part");
        let permitted = format!("{events}, each chained and permitted by the rules");
        out.line(match verified_in_part(verification) {
            Some(sentence) => sentence,
            None if verification.package => {
                format!("Verified as an audit package: {permitted}. Content was not checked.")
            }
            None => format!("Verified: {permitted}, and {parts}."),
        });
        out.lines(details_verified(verification));
        out.line(format_args!("Head: {head}"));
    } else {
        out.line(format_args!("NOT VERIFIED: {} in {events}.", count(findings.len(), "finding")));
        out.table(&FINDING_COLUMNS, &finding_rows(findings));
    }
    for size in verification.checkpoints.iter().filter(|_| !verification.partial) {
        out.line(format_args!("The log begins with the {size} events of the checkpoint."));
    }
    out.lines(imported_history(verification));
    out.lines(&verification.notes);
    out.lines(verification.remedies.iter().map(|remedy| format!("What to do: {}.", remedy.as_command())));
}
