//! `--where`, which puts a query in the place of a writing subcommand's entry.

use clap::{Arg, ArgAction, ArgMatches, value_parser};

use crate::model::{Filter, Hash};

const SUBCOMMANDS: [&str; 14] = [
    "freeze",
    "unfreeze",
    "set-event",
    "set-alternate-event",
    "set-fields",
    "add-tag",
    "remove-tag",
    "close",
    "reopen",
    "retain",
    "unretain",
    "clear-unreadable",
    "set-owner",
    "set-place",
];
/// Arguments that may also be given as options, which reads better once the entry is gone.
const NAMEABLE: [&str; 3] = ["event", "date", "tag"];

pub struct Selection {
    pub filter: Filter,
    pub dry_run: bool,
    pub yes: bool,
    pub digest: Option<Hash>,
}

/// `is_given` says whether the command line has an option.
pub fn offered(mut sub: clap::Command, is_given: impl Fn(&str) -> bool) -> clap::Command {
    if !SUBCOMMANDS.contains(&sub.get_name()) {
        return sub;
    }
    let ids: Vec<_> = sub.get_arguments().map(|argument| argument.get_id().to_string()).collect();
    let has = |id: &str| ids.iter().any(|known| known == id);
    for id in NAMEABLE.into_iter().filter(|id| has(id) && is_given(id)) {
        sub = sub.mut_arg(id, |argument| argument.long(id));
    }
    if has("entry") && is_given("where") {
        sub = sub.mut_arg("entry", |entry| entry.long("entry").hide(true).required(false).default_value("/"));
    }
    let option = |id: &'static str, help| {
        Arg::new(id).long(id).help(format!("With --where: {help}")).requires("where")
    };
    let query = Arg::new("where").long("where").value_name("QUERY").value_parser(value_parser!(Filter));
    let query = query
        .conflicts_with_all(["entry", "entries", "from", "everywhere"].into_iter().filter(|id| has(id)))
        .help("Instead of ENTRY: every entry that this query finds. If one is refused, nothing is done");
    let dry_run = option("dry_run", "only show what would happen").long("dry-run").action(ArgAction::SetTrue);
    let yes = option("yes", "do not ask for confirmation").short('y').action(ArgAction::SetTrue);
    let digest = option("digest", "refuse unless the commands are those of the dry run that printed this");
    let digest = digest.value_name("HASH").value_parser(value_parser!(Hash));
    sub.arg(query).args((!has("dry_run")).then_some(dry_run)).arg(yes).arg(digest)
}

impl Selection {
    pub fn given(name: &str, matches: &ArgMatches) -> Option<Self> {
        let filter =
            SUBCOMMANDS.contains(&name).then(|| matches.get_one::<Filter>("where")).flatten()?.clone();
        Some(Self {
            filter,
            dry_run: matches.get_flag("dry_run"),
            yes: matches.get_flag("yes"),
            digest: matches.get_one("digest").copied(),
        })
    }
}
