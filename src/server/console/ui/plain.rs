//! The ledger's sentences in the console's words: it has no flags, and no commands to type.

use super::words::{self, capitalised};
use crate::model::{Keyword, Privilege, Right, Scope};

/// Each way out that names a flag or a command, and the same in the console.
const WAYS_OUT: [(&str, &str); 36] = [
    ("give --encoding", "name the encoding under “More options”"),
    ("give the right --encoding", "name the right encoding under “More options”"),
    ("with --map ROLE=COLUMN", "under “Columns”"),
    ("--sheet reads it", "name it under “More options” to read it"),
    ("give --sheet", "name it under “More options”"),
    ("or --ignore the column", "or ignore the column"),
    ("that --date-order gives", "that you chose"),
    ("of --date-order", "that you chose"),
    ("give --date-order dmy or --date-order mdy", "choose the order of day and month"),
    ("needs --date-order dmy or mdy", "needs the order of day and month"),
    ("unless --into names one", "unless you name one"),
    ("unless filing --by-date", "unless filing by date"),
    ("until --map makes them", "until they are read as"),
    ("with --map key=COLUMN the key", "with a column read as the key, that"),
    (", and --field names another", ""),
    ("leave out --event, or --ignore it", "name no event, or ignore the column"),
    ("unless --event names it", "unless you name it"),
    ("--default-disposition gives one", "an import can be told one for such rows"),
    ("with --map or --ignore", "under “Columns”"),
    ("`set-properties --filed`", "“Correct the filing date”"),
    (", scope all [", " and all below it ["),
    (", scope ", ", for "),
    ("--at asks about another", "“As of” turns to another"),
    ("--map: ", ""),
    ("--ignore: ", ""),
    ("; `rights` shows why", ""),
    ("; `when` says for how long", ""),
    ("; `unfreeze` releases a hold", ""),
    ("; `matters` lists them", ""),
    ("; `definitions` lists them", ""),
    ("; `log --type destroyed` lists those", ""),
    ("; add is:deleted to list them", "; look for deleted ones to list them"),
    (", or narrow the query with kind:record or under:", ", or narrow the search"),
    ("run `recordkeep upgrade` first", "whoever runs the server must upgrade it first"),
    ("after `recordkeep upgrade`", "once it is upgraded"),
    ("; give one with --key", ""),
];

/// Ways out that go on to name a column or a row, to the end of their clause.
const WAYS_OUT_AT_THE_END: [(&str, &str); 3] = [
    ("give --map ROLE=", "say what it is under “Columns”"),
    ("give --map years=", "say so under “Columns”"),
    ("or give --ignore ", "or list its number under “More options”"),
];

const COMMANDS: [(&str, &str); 17] = [
    ("uncutoff", "Reverse the cutoff"),
    ("reopen", "Reopen"),
    ("recall", "Recall from storage"),
    ("conclude_review", "Conclude the review"),
    ("set_properties", "Set retention"),
    ("set-properties", "Set retention"),
    ("set_event", "Date an event"),
    ("reschedule", "Lengthen the schedule"),
    ("restore", "Restore"),
    ("purge", "Erase for good"),
    ("update_matter", "Edit the matter"),
    ("open_matter", "Open a matter"),
    ("release-matter", "Release the matter"),
    ("set_safeguards", "Change the safeguards"),
    ("propose_disposal", "Propose a list"),
    ("withdraw_disposal", "Withdraw"),
    ("hold-matches", "Hold what matches now"),
];

pub fn plain(message: &str) -> String {
    let mut text =
        WAYS_OUT.iter().fold(message.to_owned(), |text, (theirs, ours)| text.replace(theirs, ours));
    for (theirs, ours) in WAYS_OUT_AT_THE_END {
        if let Some((before, rest)) = text.split_once(theirs) {
            text = format!(
                "{before}{ours}{}",
                rest.find(": ").and_then(|end| rest.get(end..)).unwrap_or_default()
            );
        }
    }
    for (verb, title) in COMMANDS.into_iter().filter(|_| message.contains('`')) {
        text = text.replace(&format!("`{verb}`"), &format!("“{title}”"));
    }
    text.split_inclusive(' ').map(plain_word).collect()
}

/// The same, as a sentence.
pub fn sentence(message: &str) -> String {
    let text = capitalised(&plain(message));
    if text.ends_with(['.', '?']) { text } else { text + "." }
}

/// Only whole words with an underscore, which leaves users' paths and quoted names alone.
fn plain_word(word: &str) -> String {
    let bare = word.trim_end_matches([' ', ',', ';', '.', ')']);
    if let Some(name) = bare.strip_prefix('`').and_then(|rest| rest.strip_suffix('`')) {
        return word.replacen(bare, &format!("“{}”", name.replace('_', " ")), 1);
    }
    if ["calendar_year", "fiscal_year", "time_event", "interval_event"].contains(&bare) {
        return word.replace('_', " ");
    }
    let rights = Right::ALL.iter().map(|own| (own.word(), words::right(*own)));
    let privileges = Privilege::ALL.iter().map(|own| (own.word(), words::privilege(*own)));
    let mut known =
        rights.chain(privileges).chain(Scope::ALL.iter().map(|own| (own.word(), words::scope(*own))));
    match bare.contains('_').then(|| known.find(|(theirs, _)| *theirs == bare)).flatten() {
        Some((theirs, ours)) => word.replacen(theirs, &format!("“{ours}”"), 1),
        None => word.into(),
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::plain;

    fn strings_in(folder: &Path, found: &mut Vec<String>) {
        struct Strings<'a>(&'a mut Vec<String>);
        impl syn::visit::Visit<'_> for Strings<'_> {
            fn visit_lit_str(&mut self, text: &syn::LitStr) {
                self.0.push(text.value());
            }
            fn visit_macro(&mut self, call: &syn::Macro) {
                let tokens = call.tokens.clone().into_iter();
                self.0.extend(tokens.filter_map(|token| {
                    Some(syn::parse_str::<syn::LitStr>(&token.to_string()).ok()?.value())
                }));
            }
            fn visit_attribute(&mut self, _: &syn::Attribute) {}
        }
        for path in folder.read_dir().unwrap().map(|item| item.unwrap().path()) {
            if path.is_dir() {
                strings_in(&path, found);
            } else {
                let file = syn::parse_file(&std::fs::read_to_string(path).unwrap()).unwrap();
                syn::visit::visit_file(&mut Strings(found), &file);
            }
        }
    }

    #[test]
    fn no_message_of_the_rules_or_the_imports_keeps_a_flag() {
        let mut messages = Vec::new();
        for folder in ["exchange", "rules", "query", "reports", "filing"] {
            strings_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder), &mut messages);
        }
        messages.retain(|message| message.contains("--") && message.contains(' '));
        assert!(messages.len() > 20);
        let left: Vec<_> =
            messages.iter().map(|message| plain(message)).filter(|text| text.contains("--")).collect();
        assert_eq!(left, [""; 0]);
    }

    #[test]
    fn rights_get_their_plain_names_and_paths_keep_theirs() {
        assert_eq!(
            plain("/a/close_reopen takes away write_metadata;"),
            "/a/close_reopen takes away “edit fields and tags”;"
        );
    }
}
