//! The histories in a bag. Many entries share the events on their folders, schedules and disposal lists. Each of those
//! is stored once, and only a bounded amount of it is repeated for each entry.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::{Value, json};

use crate::{
    audit::LogEntry,
    model::{EntryId, Hash, Seq},
};

/// A shared event that is longer than this, as JSON, is repeated only in outline.
const REPEATED_BYTES_MAX: usize = 1_024;
const SENTENCE_CHARS_MAX: usize = 200;
/// An entry with more shared events than this has only a list of their numbers, in a file that others can use too.
const REPEATED_EVENTS_MAX: usize = 48;

#[derive(Default)]
pub struct Histories {
    /// The entry that each shared event is about, and the form in which it is repeated.
    shared: HashMap<Seq, (Option<EntryId>, Value)>,
    lists: HashSet<Hash>,
}

#[derive(Default)]
pub struct History {
    pub events: Vec<Value>,
    /// The file that lists the shared events, if they are not among `events`.
    pub list: Option<String>,
    /// What the bag does not have yet, by path.
    pub new_files: Vec<(String, String)>,
}

impl Histories {
    /// Those of an entry's events that must be read from the log for [`Histories::add`].
    pub fn unread(&self, entry: EntryId, seqs: &BTreeSet<Seq>) -> BTreeSet<Seq> {
        let is_unread = |seq: &Seq| self.shared.get(seq).is_none_or(|(about, _)| *about == Some(entry));
        seqs.iter().copied().filter(is_unread).collect()
    }

    pub fn add(&mut self, entry: EntryId, seqs: &BTreeSet<Seq>, read: Vec<LogEntry>) -> History {
        let mut history = History::default();
        let mut own = HashMap::new();
        for event in read {
            let whole = json!(event);
            if event.entry == Some(entry) {
                own.insert(event.seq, whole);
                continue;
            }
            let file = format!("data/events/{}.json", event.seq);
            let text = format!("{whole}\n");
            let repeated =
                if text.len() > REPEATED_BYTES_MAX { outline(whole, &event, &file) } else { whole };
            self.shared.insert(event.seq, (event.entry, repeated));
            history.new_files.push((file, text));
        }
        let shared = Vec::from_iter(seqs.iter().filter(|seq| !own.contains_key(seq)));
        let repeats = shared.len() <= REPEATED_EVENTS_MAX;
        if !repeats {
            let text = format!("{}\n", json!(shared));
            let hash = Hash::of(text.as_bytes());
            let file = format!("data/histories/{hash}.json");
            history.new_files.extend(self.lists.insert(hash).then(|| (file.clone(), text)));
            history.list = Some(file);
        }
        let repeated = |seq: &Seq| self.shared.get(seq).filter(|_| repeats).map(|(_, event)| event.clone());
        history.events = seqs.iter().filter_map(|seq| own.remove(seq).or_else(|| repeated(seq))).collect();
        history
    }
}

fn outline(mut whole: Value, event: &LogEntry, file: &str) -> Value {
    let mut sentence: String = event.sentence.chars().take(SENTENCE_CHARS_MAX).collect();
    sentence.extend((sentence.len() < event.sentence.len()).then_some('…'));
    if let Some(fields) = whole.as_object_mut() {
        fields.remove("event");
        fields.remove("opening");
        fields.insert("sentence".into(), sentence.into());
        fields.insert("file".into(), file.into());
    }
    whole
}
