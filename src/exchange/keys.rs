//! The forms in which the keys of records and folders are compared.

use crate::model::name;

/// A key as it is written, apart from letter case and accents.
pub fn exact_key(key: &str) -> String {
    name::plain(key.trim()).into()
}

/// A key without what a spreadsheet does to a number: 007, 7.0 and 7 are alike, and so are 1,001 and 1001.
pub fn loose_key(key: &str) -> String {
    let key = key.trim();
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let whole = key
        .split_once('.')
        .filter(|(_, decimals)| matches!(*decimals, "0" | "00"))
        .map_or(key, |(whole, _)| whole);
    let groups = Vec::from_iter(whole.split([',', ' ', '\u{a0}', '\u{202f}', '\'']));
    if groups.iter().all(|group| is_digits(group)) && groups.iter().skip(1).all(|group| group.len() == 3) {
        format!("0{}", groups.concat().trim_start_matches('0'))
    } else {
        exact_key(key)
    }
}
