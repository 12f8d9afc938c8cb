//! The commands of an import, each with the place in the file that it came from.

use std::collections::HashSet;

use crate::{
    error::{Error, Result},
    ledger::{Ledger, Logged, Receipt},
    model::{Command, EntryKind, Hash, Request, RequestKey, Seq, limits, name, name::names_in},
    operations::Sender,
    query::Query,
    state::EntryIx,
};

#[derive(Default)]
pub struct Batch {
    commands: Vec<(Command, Option<RequestKey>)>,
    /// Where in the file the commands from each index on come from.
    origins: Vec<(usize, String)>,
    mentioned: HashSet<String>,
}

/// The idempotency key, or "mark", of the event that files one row or file. A second run finds the record by it,
/// whoever runs the import and wherever the record has moved.
pub fn mark(identity: &str) -> RequestKey {
    let hash = Hash::of(format!("\0import\0{identity}").as_bytes());
    RequestKey { key: hash, command: hash }
}

/// Whether an event's idempotency key was made by [`mark`].
pub fn is_a_mark(key: RequestKey) -> bool {
    key.key == key.command
}

/// For each mark, the entry that an earlier run made with it.
pub fn find_marked(query: Query, ledger: &Ledger, marks: &[RequestKey]) -> Result<Vec<Option<EntryIx>>> {
    let state = query.at.state;
    let mut seqs: Vec<Seq> = marks.iter().flat_map(|mark| state.find_request(mark)).collect();
    seqs.sort_unstable();
    seqs.dedup();
    let mut made = std::collections::HashMap::new();
    ledger.log_reader().events(state, &seqs, |Logged { event, .. }| {
        let entry = event.change.entry().and_then(|id| state.find_id(id));
        made.extend(event.request.map(|request| request.key).zip(entry));
        Ok(())
    })?;
    Ok(marks.iter().map(|mark| made.get(&mark.key).copied()).collect())
}

impl Batch {
    pub fn origin(&mut self, place: String) {
        self.origins.push((self.commands.len(), place));
    }

    pub fn push(&mut self, command: Command) {
        self.commands.push((command, None));
    }

    pub fn push_marked(&mut self, command: Command, mark: Option<RequestKey>) {
        self.commands.push((command, mark));
    }

    pub fn extend(&mut self, commands: impl IntoIterator<Item = Command>) {
        self.commands.extend(commands.into_iter().map(|command| (command, None)));
    }

    pub fn len(&self) -> usize {
        self.commands.len()
    }

    /// Remembers `what`, ignoring case, and returns whether it is new to this batch.
    pub fn first_mention(&mut self, what: &str) -> bool {
        self.mentioned.insert(name::fold(what).into_owned())
    }

    /// A path in `parent` for a new entry: `name`, or else "name (2)" and so on.
    pub fn free_path(&mut self, query: Query, parent: &str, name: &str, tried: &mut usize) -> String {
        let (stem, extension) = name
            .rsplit_once('.')
            .filter(|(stem, extension)| {
                !stem.is_empty()
                    && (1..=4).contains(&extension.len())
                    && extension.starts_with(char::is_alphabetic)
            })
            .map_or((name, String::new()), |(stem, extension)| (stem, format!(".{extension}")));
        let folder = query.entry_at(if parent.is_empty() { "/" } else { parent }).ok();
        loop {
            *tried += 1;
            let name = if *tried == 1 { name.into() } else { format!("{stem} ({tried}){extension}") };
            let path = format!("{parent}/{name}");
            if folder.is_none_or(|folder| query.at.child(folder, &name).is_none())
                && self.first_mention(&path)
            {
                return path;
            }
        }
    }

    /// The deepest entry along `path` that is already there.
    pub fn nearest_existing(&self, query: Query, path: &str) -> Option<EntryIx> {
        let (start, below) = query.start_of(path);
        let along = names_in(below)
            .scan(start, |entry, name| query.at.child(*entry, name).inspect(|child| *entry = *child));
        along.last().or(Some(start).filter(|start| *start != EntryIx::ROOT))
    }

    /// Creates whatever is missing along `path`: plain folders, or series below a series. Returns the tidied path.
    pub fn ensure_container(&mut self, query: Query, path: &str) -> Result<String> {
        if let id @ crate::model::EntryRef::Id(_) = path.into() {
            return Ok(query.address(query.entry(&id)?));
        }
        let (start, below) = query.start_of(path);
        // The rules would refuse it too, but only once there was a command for each level.
        if names_in(below).count() > limits::DEPTH {
            refuse!(Invalid, "the tree would be more than {} levels deep", limits::DEPTH);
        }
        let mut so_far = if start == EntryIx::ROOT { String::new() } else { query.at.id(start).to_string() };
        let mut entry = Some(start);
        let mut in_series = query.at.kind(start) == EntryKind::Series;
        let is_there = query.entry_at(path).is_ok();
        for name in names_in(below) {
            so_far = format!("{so_far}/{name}");
            entry = entry
                .and_then(|parent| query.at.child(parent, name))
                .filter(|entry| is_there || query.can_see(*entry));
            match entry {
                Some(entry) => in_series = query.at.kind(entry) == EntryKind::Series,
                None if !self.first_mention(&so_far) => in_series |= self.makes_series(&so_far),
                None if in_series => self.push(Command::CreateSeries { path: so_far.clone() }),
                None => self.push(Command::CreateFolder { path: so_far.clone(), filed: None }),
            }
        }
        Ok(if so_far.is_empty() { "/".into() } else { so_far })
    }

    fn makes_series(&self, wanted: &str) -> bool {
        let mut commands = self.commands.iter().rev().map(|(command, _)| command);
        commands.any(|command| matches!(command, Command::CreateSeries { path } if name::same(path, wanted)))
    }

    pub fn requests(&self, by: &Sender) -> Vec<Request> {
        let request = |(command, mark): &(Command, Option<RequestKey>)| Request {
            key: mark.map(|mark| Box::new(mark.into())),
            ..by.request(command.clone())
        };
        self.commands.iter().map(request).collect()
    }

    /// Prefixes the error with the place in the file that the command at `index` came from.
    pub fn placed(&self, index: usize, error: Error) -> Error {
        let following = self.origins.partition_point(|(first, _)| *first <= index);
        match (error, self.origins.get(following.wrapping_sub(1))) {
            (Error::Refused(refusal), Some((_, place))) => {
                refusal.with_context(|reason| format!("{place}: {reason}")).into()
            }
            (Error::Input(message), Some((_, place))) => Error::Input(format!("{place}: {message}")),
            (error, _) => error,
        }
    }

    /// Applies the batch atomically. With `dry_run`, only checks that the rules allow it.
    pub fn run(&self, by: &Sender, dry_run: bool) -> Result<Vec<Receipt>> {
        let requests = self.requests(by);
        if requests.is_empty() {
            return Ok(Vec::new());
        }
        if dry_run {
            for (index, outcome) in by.rehearse(&requests)?.into_iter().enumerate() {
                outcome.map_err(|error| self.placed(index, error))?;
            }
            return Ok(Vec::new());
        }
        by.ledger.apply(requests).map_err(|failure| match failure.index {
            Some(index) => self.placed(index, failure.error),
            None => failure.error,
        })
    }
}
