//! Warns of a destruction whose certificate would cite no authority, while one can still be given.

use std::collections::BTreeSet;

use crate::{
    model::EntryKind,
    query::{cited_for, nearest_field},
    rules::Viewpoint,
    state::EntryIx,
};

/// One warning for each series in which some of the records have no authority.
pub fn warnings(viewpoint: Viewpoint, records: &[EntryIx]) -> Vec<String> {
    let at = viewpoint.at;
    let folders: BTreeSet<_> = records.iter().filter_map(|record| at.folder_of_record(*record)).collect();
    let lacks_one = |folder: &EntryIx| {
        at.cut(*folder).is_some_and(|cut| cited_for(at, *folder, cut, "authority").is_none())
            && nearest_field(at, *folder, "authority").is_none()
    };
    let series =
        folders.into_iter().filter(lacks_one).filter_map(|folder| at.enclosing(folder, EntryKind::Series));
    let warning = |series| {
        let path = viewpoint.path(series);
        format!(
            "{path} has no field \"authority\", so the certificate will cite none. Set it first if there is one."
        )
    };
    let series: BTreeSet<_> = series.filter(|series| viewpoint.can_see(*series)).collect();
    series.into_iter().map(warning).collect()
}
