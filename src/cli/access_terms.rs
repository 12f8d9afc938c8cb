//! `--reason` and `--until`, on the subcommands that change access.

use clap::{Arg, ArgMatches, value_parser};

use crate::{model::Day, operations::AccessTerms};

const WITH_AN_END: [&str; 2] = ["set-access", "add-member"];
const WITH_A_REASON: [&str; 10] = [
    "set-access",
    "set-access-end",
    "set-inherit",
    "set-privileges",
    "add-user",
    "add-member",
    "remove-member",
    "set-membership-end",
    "disable-user",
    "enable-user",
];

pub fn offered(sub: clap::Command) -> clap::Command {
    let reason =
        Arg::new("reason").long("reason").value_name("TEXT").help("Why, or the ticket that asked for it");
    let until = Arg::new("until").long("until").value_name("DATE").value_parser(value_parser!(Day));
    let until = until.help("The last day on which it counts");
    let [has_reason, has_end] =
        [&WITH_A_REASON[..], &WITH_AN_END].map(|names| names.contains(&sub.get_name()));
    sub.args(has_reason.then_some(reason)).args(has_end.then_some(until))
}

pub fn given(name: &str, matches: &ArgMatches) -> AccessTerms {
    AccessTerms {
        reason: WITH_A_REASON.contains(&name).then(|| matches.get_one("reason").cloned()).flatten(),
        until: WITH_AN_END.contains(&name).then(|| matches.get_one("until").copied()).flatten(),
    }
}
