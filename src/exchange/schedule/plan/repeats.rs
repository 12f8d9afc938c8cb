//! Rows that share an id.

use std::collections::{HashMap, HashSet};

use crate::{
    exchange::schedule::item::{Item, Meaning, Unclear},
    model::name::{self, single_spaced},
};

const QUALIFIER_CHARS_MAX: usize = 80;

/// A name cannot contain a slash.
pub fn series_name(id: &str) -> String {
    id.replace('/', "-").replace('\n', " ")
}

/// Rows with one id are one series if they agree. If they are about different records, each becomes a series whose
/// name says which, unless the ledger `has_series` by the plain id: its rule must not be left as it is.
pub fn reconcile(items: &mut [Item], has_series: impl Fn(&Item) -> bool) {
    for mut group in groups(items) {
        let differs = group.first().is_some_and(|first| group.iter().any(|other| !agree(first, other)));
        if differs && !group.iter().any(|item| has_series(item)) {
            qualify(&mut group);
        }
    }
    for mut group in groups(items) {
        let Some((first, others)) = group.split_first_mut() else { continue };
        match others.iter().find(|other| !agree(first, other)) {
            Some(other) => {
                let rows = format!("rows {} and {}", first.row, other.row);
                let reason = Unclear::new("several rows have the same id, and differ", rows);
                group.iter_mut().for_each(|item| item.send_to_review(reason.clone()));
            }
            None => others.iter_mut().for_each(|other| {
                other.meaning = Meaning::NotASeries(format!("it repeats row {}", first.row))
            }),
        }
    }
}

fn agree(one: &Item, other: &Item) -> bool {
    one.meaning == other.meaning && one.text("title") == other.text("title")
}

fn groups(items: &mut [Item]) -> impl Iterator<Item = Vec<&mut Item>> {
    let mut groups: HashMap<_, Vec<_>> = HashMap::new();
    for item in items.iter_mut().filter(|item| !matches!(item.meaning, Meaning::NotASeries(_))) {
        let path = format!("{}/{}", item.parent, series_name(&item.id));
        groups.entry(name::fold(&path).into_owned()).or_default().push(item);
    }
    groups.into_values().filter(|group| group.len() > 1)
}

/// Adds to each id the title, the classes or the description, whichever first tells all the rows apart.
fn qualify(group: &mut [&mut Item]) {
    let qualifiers: [fn(&Item) -> &str; 3] =
        [|item| item.text("title"), |item| &item.classes, |item| item.text("description")];
    let telling = qualifiers.into_iter().find_map(|qualifier| {
        let short =
            |item: &&mut Item| single_spaced(qualifier(item)).chars().take(QUALIFIER_CHARS_MAX).collect();
        let all: Vec<String> = group.iter().map(short).collect();
        let distinct: HashSet<_> =
            all.iter().filter(|text| !text.is_empty()).map(|text| name::fold(text)).collect();
        (distinct.len() == all.len()).then(|| all.clone())
    });
    for (item, qualifier) in group.iter_mut().zip(telling.unwrap_or_default()) {
        item.id = format!("{} ({})", item.id, qualifier.trim_end());
        if let Meaning::Rules(rules) = &mut item.meaning {
            rules
                .assumptions
                .push("other rows have the same id, so the series' name says which this is".into());
        }
    }
}
