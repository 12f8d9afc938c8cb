//! Groups the entries of a subtree by all that their rights depend on, so that one entry can stand for each group.

use std::{collections::hash_map::Entry, ops::Range};

use rustc_hash::FxHashMap;

use crate::{
    model::{EntryKind, Seq},
    rules::{Requirement, Target, ancestry},
    state::{AsOf, EntryIx, Node, Restrictions},
};

/// An entry, alone or with whatever stands below it at each moment.
#[derive(Clone, Copy)]
pub struct Region {
    pub top: EntryIx,
    pub below: bool,
}

pub struct Class {
    /// The nearest entry that ever had access settings.
    pub anchor: EntryIx,
    pub restrictions: Restrictions,
    /// An entry that was in the class during each of these spans, which are in order and do not overlap.
    pub examples: Vec<(Range<Seq>, EntryIx)>,
}

/// What an entry takes from its place in the tree.
#[derive(Clone, Copy, Default)]
struct Position {
    anchor: EntryIx,
    /// Levels below the anchor. Scopes tell apart only 0, 1 and more.
    depth: u8,
    restrictions: Restrictions,
    in_series: bool,
    in_record_folder: bool,
    in_region: bool,
}

impl Position {
    fn down_to(self, entry: EntryIx, node: &Node, region: Region) -> Self {
        let is_anchor = node.access.was_ever_set();
        Self {
            anchor: if is_anchor { entry } else { self.anchor },
            depth: if is_anchor { 0 } else { (self.depth + 1).min(2) },
            in_series: self.in_series || node.kind == EntryKind::Series,
            in_record_folder: self.in_record_folder || node.kind == EntryKind::RecordFolder,
            in_region: self.in_region || entry == region.top,
            ..self
        }
    }

    fn is(self, target: Target, entry: EntryIx, kind: EntryKind) -> bool {
        let fits = match target {
            // Outside the region this is the record folder that its top stands in.
            Target::RecordFolder => return kind == EntryKind::RecordFolder,
            Target::Any | Target::EvenDeleted => true,
            Target::BelowTheRoot => entry != EntryIx::ROOT,
            Target::Document => kind == EntryKind::Document,
            Target::Record => kind == EntryKind::Document && self.in_record_folder,
            Target::Folder => matches!(kind, EntryKind::Folder | EntryKind::RecordFolder),
            Target::RecordOrItsFolder => {
                kind == EntryKind::RecordFolder || (kind == EntryKind::Document && self.in_record_folder)
            }
            Target::Container => kind != EntryKind::Document,
            Target::Series => kind == EntryKind::Series,
            Target::Managed => self.in_series,
            Target::SeriesPlace => {
                kind == EntryKind::Series || (kind == EntryKind::Folder && !self.in_series)
            }
        };
        fits && self.in_region
    }
}

/// The classes of the region's entries on which someone could meet the requirement during `events`.
pub fn classes(at: AsOf, region: Region, events: &Range<Seq>, need: Requirement) -> Vec<Class> {
    if region.below && region.top == EntryIx::ROOT {
        at.state.load_entries();
    }
    let stays = |entry: EntryIx, span: &Range<Seq>| {
        let places = at.node(entry).place.during(span.start, span.end);
        let counts = move |deleted: bool| !deleted || need.target == Target::EvenDeleted;
        places.filter(move |(from, to, place)| from < to && counts(place.deleted))
    };
    let way_down: Vec<_> = ancestry(at, region.top).collect();
    let roots = stays(region.top, events).map(|(from, to, _)| (EntryIx::ROOT, from..to, Position::default()));
    let mut waiting = Vec::from_iter(roots);
    let (mut classes, mut known) = (Vec::<Class>::new(), FxHashMap::default());
    while let Some((entry, span, above)) = waiting.pop() {
        let node = at.node(entry);
        let place = above.down_to(entry, node, region);
        let changes =
            node.restrictions.changes(span.start.next(), span.end).filter(|_| need.heeds_restrictions);
        let mut start = span.start;
        for end in changes.chain([span.end]) {
            let span = std::mem::replace(&mut start, end)..end;
            let own = node.restrictions.at(span.start).copied().filter(|_| need.heeds_restrictions);
            let place = Position { restrictions: place.restrictions | own.unwrap_or_default(), ..place };
            // What is below has these restrictions too.
            if need.is_barred_by(place.restrictions) {
                continue;
            }
            if place.is(need.target, entry, node.kind) {
                let key = (place.anchor, place.depth, node.kind == EntryKind::Document, place.restrictions);
                match known.entry(key) {
                    Entry::Occupied(class) => add_example(classes.get_mut(*class.get()), &span, entry),
                    Entry::Vacant(class) => {
                        class.insert(classes.len());
                        let examples = vec![(span.clone(), entry)];
                        classes.push(Class {
                            anchor: place.anchor,
                            restrictions: place.restrictions,
                            examples,
                        });
                    }
                }
            }
            let mut visit = |child: EntryIx, span: &Range<Seq>| {
                let here = stays(child, span).filter(|(.., place)| place.parent == Some(entry));
                waiting.extend(here.map(|(from, to, _)| (child, from..to, place)));
            };
            if !place.in_region {
                for (step, when) in &way_down {
                    visit(*step, &(span.start.max(when.start)..span.end.min(when.end)));
                }
            } else if region.below && !(need.target == Target::RecordFolder && place.in_record_folder) {
                node.children.iter().rev().for_each(|child| visit(*child, &span));
            }
        }
    }
    classes.iter_mut().for_each(Class::trim_examples);
    classes
}

fn add_example(class: Option<&mut Class>, span: &Range<Seq>, entry: EntryIx) {
    let Some(Class { examples, .. }) = class else { return };
    if !examples.last().is_some_and(|(last, _)| last.start <= span.start && span.end <= last.end) {
        examples.push((span.clone(), entry));
    }
}

impl Class {
    fn trim_examples(&mut self) {
        self.examples.sort_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
        let mut covered = Seq::ZERO;
        self.examples.retain_mut(|(span, _)| {
            span.start = span.start.max(covered);
            covered = covered.max(span.end);
            span.start < span.end
        });
    }
}
