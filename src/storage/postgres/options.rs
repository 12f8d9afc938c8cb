//! Takes the search path out of libpq's `options`, to be set once connected. A pooler such as PgBouncer refuses
//! `options`, or drops it in silence, which would open another ledger.

use super::parameters::split_escaped;

fn escaped(argument: &str) -> String {
    let escape = |c: char| (c == '\\' || c.is_ascii_whitespace()).then_some('\\').into_iter().chain([c]);
    argument.chars().flat_map(escape).collect()
}

/// The value in `-csearch_path=…` or `--search-path=…`.
fn search_path_in(argument: &str) -> Option<&str> {
    let (name, value) = argument.strip_prefix("-c").or(argument.strip_prefix("--"))?.split_once('=')?;
    name.replace('-', "_").eq_ignore_ascii_case("search_path").then_some(value)
}

/// Gives the search path, and the other options.
pub fn split_search_path(options: &str) -> (Option<String>, String) {
    let mut search_path = None;
    let mut others = Vec::new();
    // The server drops a backslash that escapes nothing.
    let has_stray_backslash = options.chars().rev().take_while(|c| *c == '\\').count() % 2 == 1;
    let options = options.strip_suffix('\\').filter(|_| has_stray_backslash).unwrap_or(options);
    let arguments = split_escaped(options, |c| c.is_ascii_whitespace());
    let mut arguments = arguments.into_iter().filter(|argument| !argument.is_empty());
    while let Some(mut argument) = arguments.next() {
        if argument == "-c" {
            argument.extend(arguments.next());
        }
        match search_path_in(&argument) {
            Some(value) => search_path = Some(value.to_owned()),
            None => others.push(escaped(&argument)),
        }
    }
    (search_path, others.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_the_search_path_is_taken_out() {
        for (options, search_path, others) in [
            ("-csearch_path=hr", Some("hr"), ""),
            ("  -c  SEARCH_PATH=hr,public ", Some("hr,public"), ""),
            (r#"--search-path="H\ R" -c a.b=x\ y\\"#, Some(r#""H R""#), r"-ca.b=x\ y\\"),
            ("-csearch_path=a -e --search_path=b", Some("b"), "-e"),
            ("-c statement_timeout=5s", None, "-cstatement_timeout=5s"),
        ] {
            let expected = (search_path.map(String::from), others.into());
            assert_eq!(split_search_path(options), expected, "{options}");
        }
    }
}
