//! Lists of entries: a folder's children, a subtree, a search, the deleted.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Query, View};
use crate::{
    error::Result,
    model::{EntryId, EntryKind, EntryRef, Restriction, Right, name},
    rules::{self, Course, Standing},
    state::EntryIx,
};

/// An entry in a list.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Summary {
    /// Its UUID.
    pub id: EntryId,
    /// Its path. A deleted entry has the one where it stood.
    pub path: String,
    /// Its name.
    pub name: String,
    /// Its kind.
    pub kind: EntryKind,
    /// Its field `title`, if that is text, and not just a name that the document had before it was renamed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// Whether it or an ancestor is closed.
    pub closed: bool,
    /// Whether it or an ancestor is cut off.
    pub cut_off: bool,
    /// Whether it or an ancestor carries a hold.
    pub frozen: bool,
    /// Whether a standing query keeps it although it is not frozen. Only for a viewer who may know of its holds.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub claimed: bool,
    /// Whether it or an ancestor has taken its final step.
    pub disposed: bool,
    /// For a record folder: whether one of its records is ahead of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partial: Option<bool>,
    /// Whether it is out of the tree.
    pub deleted: bool,
    /// Whether it is deleted, and its content erased.
    pub purged: bool,
    /// Whether it was missing, and was written off.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lost: bool,
}

/// Which part of a long list to give.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    /// How many items to pass over.
    pub offset: usize,
    /// The most to give.
    pub limit: usize,
}

/// Part of a list.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Page<T> {
    /// The items in the window.
    pub items: Vec<T>,
    /// How many the whole list has.
    pub total: usize,
}

impl Window {
    /// The whole list.
    pub const ALL: Self = Self { offset: 0, limit: usize::MAX };

    /// Counts all of `items`, and describes only those in the window.
    pub(crate) fn cut<I, T>(
        self,
        items: impl IntoIterator<Item = I>,
        mut describe: impl FnMut(I) -> T,
    ) -> Page<T> {
        let mut page = Page { items: Vec::new(), total: 0 };
        for item in items {
            if page.total >= self.offset && page.items.len() < self.limit {
                page.items.push(describe(item));
            }
            page.total += 1;
        }
        page
    }
}

impl View {
    /// What stands directly in `entry`: containers first, each group in name order.
    pub fn children(&self, entry: impl Into<EntryRef>, window: Window) -> Result<Page<Summary>> {
        let entry = entry.into();
        self.query(|query| Ok(query.page(window, query.sorted_children(query.top(&entry)?))))
    }

    /// Whether the entry existed at this moment, and the viewer may browse it.
    #[cfg(feature = "server")]
    pub(crate) fn can_see(&self, entry: EntryId) -> bool {
        self.query(|query| Ok(query.entry_or_deleted(&entry.into())?)).is_ok()
    }

    /// `entry` and all below it down to `depth` levels, parents first, in the order of [`View::children`].
    pub fn tree(&self, entry: impl Into<EntryRef>, depth: usize, window: Window) -> Result<Page<Summary>> {
        let entry = entry.into();
        self.query(|query| Ok(query.page(window, query.sorted_subtree(query.top(&entry)?, depth))))
    }

    /// The entries whose name or title holds every word of `text`, whatever the letter case, accents
    /// or kind of apostrophe.
    pub fn search(&self, text: &str, window: Window) -> Result<Page<Summary>> {
        let text = name::plain(text);
        self.query(|query| {
            let mut found = query.at.state.may_have_words(&text);
            found.retain(|entry| query.at.is_live(*entry) && query.has_words(*entry, &text));
            Ok(query.page(window, query.at.in_tree_order(found).filter(|entry| query.can_see(*entry))))
        })
    }

    /// How many deleted documents, still stored, a search for `text` leaves out.
    #[cfg(feature = "cli")]
    pub(crate) fn deleted_matches(&self, text: &str) -> Result<usize> {
        let text = name::plain(text);
        self.query(|query| {
            let deleted = query.at.deleted_documents(EntryIx::ROOT);
            Ok(deleted.filter(|entry| query.can_see(*entry) && query.has_words(*entry, &text)).count())
        })
    }

    /// The deleted entries, oldest first, purged ones included.
    pub fn deleted(&self, window: Window) -> Result<Page<Summary>> {
        self.query(|query| {
            let is_deleted = |entry: &EntryIx| query.at.place(*entry).is_some_and(|place| place.deleted);
            let deleted = query.at.state.ever_deleted().into_iter().filter(is_deleted);
            Ok(query.page(window, deleted.filter(|entry| query.can_see(*entry))))
        })
    }

    /// Everything in or below `under` on which `user` had the complete right.
    pub fn reach(
        &self,
        user: &str,
        right: Right,
        under: impl Into<EntryRef>,
        window: Window,
    ) -> Result<Page<Summary>> {
        let under = under.into();
        self.query(|query| {
            let (query, who) = query.about(user)?;
            let within = query.visible_within(query.top(&under)?);
            let reached = within.filter(|entry| rules::complete(query.at, &who, *entry).contains(right));
            Ok(query.page(window, reached))
        })
    }
}

impl<'a> Query<'a> {
    pub(super) fn page(self, window: Window, entries: impl IntoIterator<Item = EntryIx>) -> Page<Summary> {
        let standing = Standing::of(self.at);
        window.cut(entries, |entry| self.summary_with(entry, &standing))
    }

    /// `words` is in its plain form.
    fn has_words(self, entry: EntryIx, words: &str) -> bool {
        let (name, title) = (name::plain(self.at.name(entry)), self.title(entry).unwrap_or_default());
        words.split_whitespace().all(|word| name.contains(word) || name::plain(&title).contains(word))
    }

    /// The top of a listing. Anyone may start from the root, and finds there only what they may browse.
    pub fn top(self, entry: &EntryRef) -> Result<EntryIx> {
        match entry {
            EntryRef::Path(path) if path == "/" && self.at.is_live(EntryIx::ROOT) => Ok(EntryIx::ROOT),
            _ => Ok(self.entry(entry)?),
        }
    }

    pub fn visible_within(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        if top == EntryIx::ROOT {
            self.at.state.load_entries();
        }
        self.at.subtree(top).map(|(entry, _)| entry).filter(move |entry| self.can_see(*entry))
    }

    pub(super) fn sorted(self, entries: impl Iterator<Item = EntryIx>) -> Vec<EntryIx> {
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_cached_key(|entry| {
            (self.at.kind(*entry) == EntryKind::Document, name::fold(self.at.name(*entry)))
        });
        entries
    }

    fn sorted_children(self, parent: EntryIx) -> Vec<EntryIx> {
        self.sorted(self.at.children(parent).filter(|child| self.can_see(*child)))
    }

    fn sorted_subtree(self, top: EntryIx, depth: usize) -> impl Iterator<Item = EntryIx> + 'a {
        let mut waiting = vec![(top, 0)];
        let all = std::iter::from_fn(move || {
            let (entry, level) = waiting.pop()?;
            if level < depth {
                let children = self.sorted(self.at.children(entry));
                waiting.extend(children.into_iter().rev().map(|child| (child, level + 1)));
            }
            Some(entry)
        });
        all.filter(move |entry| self.can_see(*entry))
    }

    /// A field, so it is for those who may read the entry.
    fn title(self, entry: EntryIx) -> Option<String> {
        let title: String =
            self.at.field(entry, "title").filter(|_| self.may(Right::Read, entry))?.as_str()?.into();
        // An inventory gives a record its name as a title too, which must not hide a later rename.
        let is_a_former_name = self.at.is_document(entry)
            && self.at.name(entry) != title
            && self.at.names(entry).any(|name| name == title);
        (!is_a_former_name).then_some(title)
    }

    #[cfg(feature = "cli")]
    pub fn summary(self, entry: EntryIx) -> Summary {
        self.summary_with(entry, &Standing::of(self.at))
    }

    /// For many entries, which can share the standing queries.
    pub(super) fn summary_with(self, entry: EntryIx, standing: &Standing) -> Summary {
        let at = self.at;
        let kind = at.kind(entry);
        let restrictions = at.restrictions(entry);
        let frozen = restrictions.contains(Restriction::Frozen);
        let deleted = !at.is_live(entry);
        // A deleted record is not in its folder, so it has not taken the folder's final step.
        let disposed = restrictions.contains(Restriction::Disposed) && !deleted;
        Summary {
            id: at.id(entry),
            path: self.path(entry),
            name: at.name(entry).into(),
            kind,
            title: self.title(entry),
            closed: restrictions.contains(Restriction::Closed),
            cut_off: restrictions.contains(Restriction::CutOff),
            frozen,
            claimed: !frozen && !self.known_claims(entry, standing).is_empty(),
            disposed,
            partial: (kind == EntryKind::RecordFolder)
                .then(|| Course::of(at, entry).is_some_and(|course| course.is_partial())),
            deleted,
            lost: self.at.was_lost(entry),
            purged: deleted && at.is_erased(entry),
        }
    }
}
