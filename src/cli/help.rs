//! The layout of `--help`.

const INTRODUCTION: &str = "\
An ENTRY is a path or a UUID. A MOMENT is a date (the end of that day), an RFC 3339 time, or seq:N.
`recordkeep help COMMAND` gives a command's options and examples. Start with `recordkeep demo`.

recordkeep trusts --as: whoever can write the ledger's files can act as anyone.
Exit status: 0 done, 1 refused or not verified, 2 bad usage or input, 3 the storage failed.";

/// Each subcommand by its name; or, where it is derived and so has no examples of its own, by its examples.
const GROUPS: [(&str, &[&str]); 17] = [
    ("Start", &["demo", "init", "upgrade", "apply", "serve", "password", "token", "completions"]),
    (
        "Ask",
        &[
            "tree",
            "show",
            "when",
            "content",
            "versions",
            "rights",
            "who",
            "reach",
            "search",
            "find",
            "index",
            "save-search",
            "searches",
            "forget-search",
            "deleted",
            "trustees",
            "definitions",
        ],
    ),
    (
        "Holds and disposition",
        &[
            "freeze",
            "unfreeze",
            "close /HR/2020 --as ann",
            "reopen /HR/2020 --as ann",
            "cutoff /HR/2020 --as ann",
            "uncutoff /HR/2020 --as ann",
            "transfer",
            "accession",
            "destroy",
            "conclude-review /Plans/2010 --outcome accession --reason \"Of lasting value\" --as ann",
            "conclude-review /Plans/2010 --until 2035-01-01 --reason \"Still consulted\" --as ann",
            "retain /HR/2020/grant.pdf --until 2035-01-01 --reason \"Terms of the grant\" --as ann",
            "retain /HR/2020/memo.pdf --with /Cases/17 --reason \"Belongs to the case\" --as ann",
            "unretain /HR/2020/memo.pdf --reason \"Copied to the case\" --as ann",
            "attest-history /HR/2012 cut_off --on 2013-06-30 --source \"The old system's register\" --as ann",
            "recall /HR/2020 --reason \"A late paper\" --as ann",
            "reschedule /HR/2020 ten --as ann",
            "process",
        ],
    ),
    (
        "Safeguards",
        &[
            "safeguards",
            "set-safeguards",
            "set-organisation \"Pine County Roads\" --as ann",
            "propose-disposal",
            "disposals",
            "disposal",
            "approve-disposal",
            "withdraw-disposal 2026 --reason \"An audit was announced\" --as bo",
            "carry-out",
            "record-shredding 2026 --by \"Valley Shredding\" --method \"cross-cut shredding\" --as ann",
            "lock-retention",
            "seal-details",
            "log-reads /Personnel --as ann",
            "stop-logging-reads /Personnel --reason \"No longer confidential\" --as ann",
        ],
    ),
    (
        "Owners and custody",
        &[
            "set-owner /Finance finance --as ann",
            "set-owner /Finance --unset --as ann",
            "holdings",
            "set-place \"/HR/Box 12\" A-12-3 --as bo",
            "set-place /Orders/2020/4711 s3://orders/4711.pdf --as bo",
            "set-checksum /Orders/2020/4711 sha256:9f86d081884c7d65 48213 --as bo",
            "set-barcode \"/HR/Box 12\" 004711 --as bo",
            "define-shelf A-12-3 --as ann",
            "shelves",
            "labels",
            "scan",
            "check-out \"/HR/Box 12\" Finance --until 2035-06-30 --as bo",
            "check-in \"/HR/Box 12\" --as bo",
            "report-missing \"/HR/Box 7\" --reason \"Not on its shelf\" --as bo",
            "order-destruction",
            "pull-list",
            "confirm-destruction",
            "order-purge",
            "confirm-purge",
            "write-off",
        ],
    ),
    (
        "Matters",
        &[
            "open-matter acme --reason \"Complaint served\" --title \"Acme v. Agency\" --responsible carmen --as ann",
            "update-matter acme --review 2035-01-01 --as ann",
            "set-standing-query acme \"acme OR client=Acme\" --reason \"Scope of the notice\" --as ann",
            "end-standing-query acme --reason \"Discovery has closed\" --as ann",
            "add-custodians",
            "remove-custodians",
            "issue-notice acme --text \"Keep all that concerns the Elm Street bridge.\" --as ann",
            "notices",
            "record-acknowledgement acme cy@example.org --reason \"Signed on paper\" --as ann",
            "hold-matches",
            "clear-unreadable /Mail/2020/scan.pdf acme --reason \"Read it: a parking notice\" --as ann",
            "clear-unreadable --where \"is:unreadable under:/Videos\" acme --reason \"Training films\" --as ann",
            "matters",
            "matter",
            "preservation",
            "release-matter",
            "close-matter acme --reason \"Never filed\" --as ann",
        ],
    ),
    (
        "Dates",
        &[
            "set-event /Cases/17 closed 2021-03-01 --as ann",
            "set-event /Cases/17 closed --unset --as ann",
            "set-event --where employee=E101 --event separation --date 2021-03-01 --as ann",
            "set-alternate-event /Cases/17 2022-05-01 --as ann",
            "set-review-date /Plans/2020/recovery 2021-01-15 --as ann",
        ],
    ),
    (
        "Entries",
        &[
            "create-series /HR --as ann",
            "create-record-folder /HR/2020 --filed 2020-01-02 --as ann",
            "create-folder /Drafts --as ann",
            "create-document",
            "rename /HR/2020 FY2020 --as ann",
            "move /Drafts/note /HR/2020 --as ann",
            "delete /Drafts/note --as ann",
            "restore UUID --as ann    # `deleted` lists the UUIDs",
            "purge",
        ],
    ),
    (
        "Content and metadata",
        &[
            "replace-content",
            "append-content",
            "annotate /Drafts/note --text \"Checked against the original.\" --as ann",
            "set-fields",
            "set-template",
            "add-tag /HR/2020/offer.pdf confidential --as ann",
            "remove-tag /HR/2020/offer.pdf confidential --as ann",
            "add-link /Policy/new/travel /Policy/old/travel --kind supersedes --as ann",
            "remove-link /Policy/new/travel /Policy/old/travel --kind supersedes --as ann",
            "add-version /Policy/new/travel travel --as ann",
            "remove-version /Policy/new/travel travel --as ann",
        ],
    ),
    (
        "Schedules",
        &[
            "define-cycle",
            "define-location \"Records center\" --as ann",
            "define-cutoff",
            "define-formula awards \"later(filed + 2y, award + 2y)\" --as ann",
            "define-formula staff \"sooner(filed + 75y, next(fiscal_year, separation) + 6y)\" --as ann",
            "define-schedule",
            "set-properties",
        ],
    ),
    (
        "Capture",
        &[
            "import-mail",
            "set-filing-rule",
            "remove-filing-rule bills --as ann",
            "filing-rules",
            "collect",
            "capture-queue",
        ],
    ),
    (
        "Notifications",
        &[
            "notify",
            "outbox",
            "set-notifications bo daily --as bo",
            "request-access-review /HR --reviewer auditors --due 2035-06-30 --as ann",
            "withdraw-access-review /HR --reason \"The series is being split\" --as ann",
            "review-requests",
        ],
    ),
    (
        "Users and access",
        &[
            "add-user bo --as ann",
            "add-group clerks --as ann",
            "rename-trustee bo bo.lind --as ann",
            "set-full-name bo \"Bo Lind\" --as ann",
            "set-contact bo bo@example.org --as ann",
            "disable-user bo --as ann",
            "enable-user bo --as ann",
            "add-member clerks bo --as ann",
            "remove-member clerks bo --as ann",
            "bind-account bo https://login.example.org 248289761001 --as ann",
            "unbind-account bo --as ann",
            "set-privileges",
            "set-access",
            "set-inherit",
            "set-access-end /HR temps 2035-06-30 --as ann",
            "set-access-end /HR temps --unset --as ann",
            "set-membership-end clerks bo 2035-06-30 --as ann",
            "explain-access --reason \"Ticket 4711\" --as ann",
        ],
    ),
    (
        "Audit",
        &["log", "history", "replay", "diff", "report", "access-review", "sign-access-review", "certificate"],
    ),
    (
        "Findings",
        &[
            "compliance",
            "review-finding",
            "duties",
            "separate-duties \"Pay and delete\" group:Finance right:delete:/Invoices --as elise",
            "stop-separating-duties \"Pay and delete\" --reason \"The office has one clerk\" --as elise",
        ],
    ),
    (
        "Prove and keep",
        &[
            "verify",
            "checkpoint",
            "key",
            "prove",
            "verify-proof",
            "audit-package",
            "written",
            "witness",
            "backup",
            "copy",
            "recover",
            "encrypt",
            "rotate-master-key",
            "move-content",
            "accept-damage",
            "accept-loss",
        ],
    ),
    (
        "Import and export",
        &[
            "import-schedule",
            "import-records",
            "import-events",
            "import-people",
            "ingest",
            "export",
            "export-schedule",
        ],
    ),
];

fn name_in(listed: &str) -> &str {
    listed.split(' ').next().unwrap_or(listed)
}

pub fn with_examples(subcommand: clap::Command) -> clap::Command {
    if subcommand.get_after_help().is_some() {
        return subcommand;
    }
    let listed = GROUPS.iter().flat_map(|(_, listed)| *listed);
    let lines = listed.filter(|listed| name_in(listed) == subcommand.get_name());
    let examples: String = lines.map(|example| format!("\n  recordkeep {example}")).collect();
    subcommand.after_help(format!("Examples:{examples}"))
}

pub fn in_groups(command: clap::Command) -> clap::Command {
    let summary = |name: &str| {
        let about = command.find_subcommand(name)?.get_about()?.to_string();
        Some(format!("  {name:<21} {}\n", about.split(". ").next()?))
    };
    let group = |(title, listed): &(&str, &[&str])| {
        let mut names: Vec<_> = listed.iter().copied().map(name_in).collect();
        names.dedup();
        format!("{title}:\n{}\n", names.into_iter().filter_map(summary).collect::<String>())
    };
    let groups: String = GROUPS.iter().map(group).collect();
    command.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{groups}Options:\n{{options}}\n\n{INTRODUCTION}\n"
    ))
}
