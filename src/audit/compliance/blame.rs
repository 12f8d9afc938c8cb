//! Which changes of access an event depended on: the rules judge it again, as if they had not been made.

use std::collections::BTreeMap;

use crate::{
    model::{Code, Event, Seq},
    rules::refusal_of,
    state::{AccessFact, Pins, Supposition},
};

pub struct Trial<'a, 's> {
    pub supposition: &'a mut Supposition<'s>,
    pub event: &'a Event,
}

impl Trial<'_, '_> {
    /// Whether the event's actor would have lacked a right or a privilege for it.
    pub fn is_refused(&mut self, pins: &Pins) -> bool {
        let mut refusal = |pins| refusal_of(self.supposition.with(pins), self.event);
        let supposed = refusal(pins).filter(|code| matches!(code, Code::Denied | Code::Restricted));
        // A few rules look at the batch that is being written, and so refuse a past event whatever its actor had.
        supposed.is_some() && supposed != refusal(&Pins::new())
    }

    /// Those of `changes` that between them made the event possible. Of two that would each do, the earlier is named.
    pub fn needed_among(&mut self, changes: impl Iterator<Item = (Seq, AccessFact)>) -> Vec<Seq> {
        let mut newest_first = BTreeMap::<_, Vec<_>>::new();
        changes.for_each(|(seq, fact)| newest_first.entry(fact).or_default().push(seq));
        newest_first.values_mut().for_each(|events| events.sort_unstable_by(|a, b| b.cmp(a)));
        // Undoing more is not always worse for the actor: they may have given something up, and then taken it back.
        let undone = |depth: usize| -> Pins {
            let pin = |(fact, events): (&AccessFact, &Vec<Seq>)| {
                Some((*fact, events.get(depth).or(events.last())?.previous()))
            };
            newest_first.iter().filter_map(pin).collect()
        };
        let deepest = newest_first.values().map(Vec::len).max().unwrap_or(0);
        let Some(refused) = (0..deepest).map(undone).find(|pins| self.is_refused(pins)) else {
            return Vec::new();
        };
        let mut facts = Vec::from_iter(refused);
        facts.sort_unstable_by_key(|(_, pin)| std::cmp::Reverse(*pin));
        let (mut pins, mut needed) = (Pins::new(), Vec::new());
        for (fact, oldest) in facts {
            let mut events = newest_first.get(&fact).into_iter().flatten().take_while(|seq| **seq > oldest);
            let is_refused_without = |seq: &&Seq| {
                pins.insert(fact, seq.previous());
                self.is_refused(&pins)
            };
            if let Some(seq) = events.find(is_refused_without) {
                needed.push(*seq);
                pins.remove(&fact);
            }
        }
        needed.sort_unstable();
        needed
    }
}
