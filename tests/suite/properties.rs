//! Properties of random histories. A failure names its seed.

use std::collections::{BTreeMap, BTreeSet};

use recordkeep::{EntryId, EntryKind, Keyword, Ledger, Moment, Right, Seq, View, Window, answers::Access};
use serde_json::Value;

use crate::support::{
    content,
    random::{History, USERS},
    request, segment, verify,
};

const SEEDS: std::ops::Range<u64> = 0..6;
const STEPS: usize = 350;

fn lived(seed: u64) -> History {
    let mut history = History::new(seed);
    (0..STEPS).for_each(|_| _ = history.step());
    history
}

fn all_rights(view: &View) -> BTreeMap<(&'static str, String), Access> {
    let ids: Vec<_> =
        view.tree("/", usize::MAX, Window::ALL).unwrap().items.iter().map(|entry| entry.id).collect();
    USERS
        .iter()
        .flat_map(|user| {
            ids.iter().filter_map(move |id| Some(((*user, id.to_string()), view.rights(user, *id).ok()?)))
        })
        .collect()
}

/// The present state and nothing else, folded from the log's JSON. It shares no code with the crate.
#[derive(Default)]
struct PlainFold {
    /// The last event of each kind about each thing.
    facts: BTreeMap<(String, String), Value>,
    access: BTreeMap<(String, String, String), Value>,
    members: BTreeSet<(String, String)>,
    holds: BTreeSet<(String, String)>,
}

fn words(list: &Value) -> BTreeSet<String> {
    list.as_array().into_iter().flatten().map(|word| word.as_str().unwrap().into()).collect()
}

impl PlainFold {
    fn apply(&mut self, event: &Value) {
        let text = |field: &str| event[field].as_str().unwrap_or_default().to_owned();
        let (entry, kind) = (text("entry"), text("type"));
        let mut set =
            |about: String, fact: &str, value: Value| _ = self.facts.insert((about, fact.into()), value);
        match kind.as_str() {
            "ledger_created" => {
                set(text("actor"), "privileges", serde_json::json!(["records_management"]));
                self.access.insert(
                    (text("root"), text("actor"), "all".into()),
                    serde_json::json!({ "allow": Right::ALL }),
                );
            }
            "entry_created" => {
                ["parent", "kind"].into_iter().for_each(|fact| set(entry.clone(), fact, event[fact].clone()))
            }
            "moved" => set(entry, "parent", event["to"].clone()),
            "inherit_set" => set(entry, "cut_from_above", (event["inherit"] == false).into()),
            "privileges_set" => set(text("trustee"), "privileges", event["privileges"].clone()),
            "user_disabled" | "user_enabled" => {
                set(text("name"), "disabled", (kind == "user_disabled").into())
            }
            "closed" | "reopened" => set(entry, "closed", (kind == "closed").into()),
            "event_date_set" => set(entry, "complete", (!event["date"].is_null()).into()),
            "cut_off" | "cutoff_reversed" => set(entry, "cut_off", (kind == "cut_off").into()),
            "destroyed" | "accessioned" => {
                words(&event["records"]).into_iter().for_each(|record| set(record, "disposed", true.into()));
                set(entry, "disposed", event["folder"].clone());
            }
            "access_set" => _ = self.access.insert((entry, text("trustee"), text("scope")), event.clone()),
            "member_added" => _ = self.members.insert((text("member"), text("group"))),
            "member_removed" => _ = self.members.remove(&(text("member"), text("group"))),
            "frozen" => _ = self.holds.insert((entry, text("hold"))),
            "unfrozen" => _ = self.holds.remove(&(entry, text("hold"))),
            _ => {}
        }
    }

    fn fact(&self, about: &str, fact: &str) -> &Value {
        self.facts.get(&(about.into(), fact.into())).unwrap_or(&Value::Null)
    }

    fn rights(&self, user: &str, entry: &str) -> [BTreeSet<String>; 2] {
        let mut selves = BTreeSet::from([user, "everyone"]);
        for _ in 0..3 {
            selves.extend(
                self.members
                    .iter()
                    .filter(|(member, _)| selves.contains(member.as_str()))
                    .map(|(_, group)| group.as_str())
                    .collect::<Vec<_>>(),
            );
        }
        let lineage: Vec<_> =
            std::iter::successors(Some(entry), |entry| self.fact(entry, "parent").as_str()).collect();
        let is_document = self.fact(entry, "kind") == "document";
        let implies = |from: &str, to: &str| {
            from == to
                || (to == "read"
                    && "modify_contents append write_metadata see_annotations annotate \
                    see_through_redactions"
                        .split(' ')
                        .any(|known| known == from))
                || (to == "see_annotations" && ["annotate", "see_through_redactions"].contains(&from))
                || (from, to) == ("set_event_time", "close_reopen")
        };
        let is_granted = |right: &&str| {
            for (depth, level) in lineage.iter().enumerate() {
                let reaches = |scope: &str| match depth {
                    0 => scope == "all" || scope.starts_with("entry"),
                    _ => {
                        !(scope == "entry_only"
                            || (depth > 1 && scope.contains("child"))
                            || scope.contains(if is_document { "folders" } else { "documents" }))
                    }
                };
                let here: Vec<_> = self
                    .access
                    .iter()
                    .filter(|((on, trustee, scope), _)| {
                        on == level && selves.contains(trustee.as_str()) && reaches(scope)
                    })
                    .collect();
                let denied = here
                    .iter()
                    .any(|(_, access)| words(&access["deny"]).iter().any(|named| implies(right, named)));
                let allowed = here
                    .iter()
                    .any(|(_, access)| words(&access["allow"]).iter().any(|named| implies(named, right)));
                if denied || allowed || self.fact(level, "cut_from_above") == true {
                    return allowed && !denied;
                }
            }
            false
        };
        let granted: BTreeSet<_> = Right::ALL
            .iter()
            .map(|right| right.word())
            .filter(is_granted)
            .filter(|_| self.fact(user, "disabled") != true)
            .map(String::from)
            .collect();
        let is = |fact| lineage.iter().any(|level| self.fact(level, fact) == true);
        let is_manager = selves
            .iter()
            .any(|trustee| words(self.fact(trustee, "privileges")).contains("records_management"));
        let taken = [
            (
                is("closed") || is("complete") || is("cut_off"),
                "modify_contents append annotate write_metadata create_documents create_folders",
            ),
            (is("cut_off") && !is_manager, "delete"),
            (
                self.holds.iter().any(|(on, _)| lineage.contains(&on.as_str())),
                "modify_contents delete rename write_metadata set_event_time close_reopen",
            ),
        ];
        let is_left = |right: &&String| {
            !taken.iter().any(|(applies, list)| *applies && list.split(' ').any(|gone| gone == *right))
                && (!is("disposed") || ["browse", "read", "access_control"].contains(&right.as_str()))
        };
        [granted.clone(), granted.iter().filter(is_left).cloned().collect()]
    }
}

#[test]
fn any_past_moment_agrees_with_a_plain_fold_of_the_logs_prefix() {
    let mut kinds = BTreeSet::new();
    for seed in SEEDS {
        let (fixture, mut fold) = (lived(seed).fixture, PlainFold::default());
        for (seq, line) in (1..).zip(std::fs::read_to_string(segment(&fixture.path())).unwrap().lines()) {
            let event = &serde_json::from_str::<Value>(line).unwrap()["event"];
            fold.apply(event);
            kinds.insert(event["type"].as_str().unwrap().to_owned());
            if seq % 23 == seed {
                let view = fixture.ledger.at(event["time"].as_str().unwrap().parse().unwrap()).unwrap();
                assert_eq!(view.seq().get(), seq, "seed {seed}");
                for ((user, entry), access) in all_rights(&view) {
                    let answer =
                        [access.granted, access.complete].map(|rights| words(&serde_json::json!(rights)));
                    assert_eq!(
                        answer,
                        fold.rights(user, &entry),
                        "seed {seed}, event {seq}, {user} on {entry}"
                    );
                }
            }
        }
        assert_eq!(verify(fixture.path()).findings, [], "seed {seed}");
    }
    assert!(
        ["destroyed", "purged", "restored", "cutoff_reversed", "moved", "unfrozen", "refused"]
            .iter()
            .all(|kind| kinds.contains(*kind)),
        "{kinds:?}"
    );
}

#[test]
fn a_batch_of_checks_gives_what_each_gives_alone_from_memory_or_from_a_snapshot() {
    let mut history = lived(7);
    (0..150).for_each(|number| _ = history.fixture.ok(&format!("root add_user name=u{number}")));
    history.fixture.ledger.save_snapshot();
    let (entries, now) = (history.entries(), history.fixture.view());
    let paged = Ledger::open(history.fixture.path()).unwrap().now().unwrap();
    let check = |_| {
        let (rng, last) = (&mut history.rng, now.seq().get());
        let then = now.at(Moment::After(Seq::new(rng.u64(1..=last)))).unwrap();
        let moments = [
            Moment::Now,
            Moment::After(Seq::new(rng.u64(1..last + 50))),
            Moment::Time(then.time().unwrap()),
            Moment::EndOf(then.day().unwrap()),
        ];
        let user = rng.choice([&USERS[..], &["CLERK", "g1", "nobody"]].concat()).unwrap();
        (user, rng.choice(&entries).unwrap().id, rng.choice(moments).unwrap())
    };
    let checks = Vec::from_iter((0..1_000).map(check));
    let told = |answer: recordkeep::Result<Access>| answer.map_err(|error| error.to_string());
    for viewer in ["root", "clerk"] {
        let [now, paged] = [&now, &paged].map(|view| view.seen_by(viewer).unwrap());
        let alone = |(user, entry, moment): &(&str, EntryId, Moment)| {
            told(paged.at(*moment).and_then(|then| then.rights(user, *entry)))
        };
        let wanted = Vec::from_iter(checks.iter().map(alone));
        assert!(wanted.iter().flatten().count() > 20 && wanted.iter().any(Result::is_err));
        for view in [&now, &paged] {
            assert_eq!(Vec::from_iter(view.rights_each(&checks).into_iter().map(told)), wanted);
        }
    }
}

#[test]
fn later_events_never_change_the_whole_state_at_an_earlier_moment() {
    for seed in SEEDS {
        let (mut history, mut seen) = (History::new(seed), Vec::new());
        let state = |view: View| view.entries().map(Result::unwrap).collect::<Vec<_>>();
        for step in 0..STEPS {
            history.step();
            seen.extend((step % 25 == 0).then(|| {
                let seq = history.fixture.view().seq();
                (seq, state(history.fixture.ledger.at(Moment::After(seq)).unwrap()))
            }));
        }
        for (seq, then) in seen {
            assert_eq!(
                state(history.fixture.ledger.at(Moment::After(seq)).unwrap()),
                then,
                "seed {seed}, event {seq}"
            );
        }
    }
}

#[test]
fn an_action_and_its_reversal_leave_all_rights_as_they_were_and_a_restriction_adds_none() {
    let mut reversed = BTreeSet::new();
    for seed in SEEDS {
        let history = lived(seed);
        let (f, before) = (&history.fixture, all_rights(&history.fixture.view()));
        for entry in history
            .entries()
            .iter()
            .filter(|entry| entry.kind == EntryKind::RecordFolder)
            .take(4)
            .map(|entry| entry.id)
        {
            for (action, reversal) in [
                ("close {}", "reopen {}"),
                ("cutoff {}", "uncutoff {}"),
                ("freeze {} hold=new reason=r", "unfreeze {} hold=new"),
            ] {
                let line = |text: &str| format!("root {}", text.replace("{}", &entry.to_string()));
                if f.attempt(request(&line(action))).is_ok() {
                    for (key, during) in all_rights(&f.view()) {
                        assert!(
                            during.granted == before[&key].granted
                                && (during.complete - before[&key].complete).is_empty(),
                            "seed {seed}: {action}"
                        );
                    }
                    f.ok(&line(reversal));
                    assert_eq!(all_rights(&f.view()), before, "seed {seed}: {action}");
                    reversed.insert(action);
                }
            }
        }
    }
    assert_eq!(reversed.len(), 3);
}

#[test]
fn no_commands_change_move_rename_or_erase_a_frozen_record() {
    let mut watched = 0;
    for seed in SEEDS {
        let mut history = History::new(seed);
        let essence = |view: &View, id: &str| {
            let record = view.show(id).unwrap().summary;
            (
                content(view, id),
                view.show(record.path.rsplit_once('/').unwrap().0).unwrap().summary.id,
                record.name,
                record.disposed,
            )
        };
        for _ in 0..STEPS {
            let held = history.entries().into_iter().filter(|entry| {
                entry.frozen && entry.kind == EntryKind::Document && !entry.deleted && !entry.disposed
            });
            let before: Vec<_> = held
                .map(|record| {
                    (record.id.to_string(), essence(&history.fixture.view(), &record.id.to_string()))
                })
                .collect();
            let line = history.step();
            for (id, was) in before {
                assert_eq!(essence(&history.fixture.view(), &id), was, "seed {seed}: {line:?}");
                watched += 1;
            }
        }
    }
    assert!(watched > 1_000, "{watched}");
}

#[test]
fn spans_and_differences_agree_with_asking_at_every_event() {
    for seed in SEEDS {
        let mut history = lived(seed);
        let (entries, now) = (history.entries(), history.fixture.view());
        let at = |seq: u64| now.at(Moment::After(Seq::new(seq))).unwrap();
        for entry in history.rng.choose_multiple(&entries, 4) {
            for right in [Right::Delete, Right::Read] {
                let tenures = now.who_during(entry.id, right, Moment::After(Seq::new(40))).unwrap();
                for seq in 40..=now.seq().get() {
                    let covers = |span: &recordkeep::answers::Interval| {
                        span.began.is_none_or(|began| began.get() <= seq)
                            && span.ended.is_none_or(|ended| seq < ended.get())
                    };
                    let by_span: Vec<_> = tenures
                        .iter()
                        .filter(|tenure| tenure.intervals.iter().any(covers))
                        .map(|tenure| tenure.user.clone())
                        .collect();
                    assert_eq!(
                        by_span,
                        at(seq).who(entry.id, right).unwrap_or_default(),
                        "seed {seed}, event {seq}, {right} on {}",
                        entry.path
                    );
                }
            }
        }
        let (earlier, mut expected, mut told) = (at(now.seq().get() / 2), BTreeMap::new(), BTreeMap::new());
        let (had, has) = (all_rights(&earlier), all_rights(&now));
        for key in had.keys().chain(has.keys()) {
            let [had, has] =
                [&had, &has].map(|rights| rights.get(key).map(|access| access.complete).unwrap_or_default());
            expected
                .extend((had != has).then(|| ((key.0.to_owned(), key.1.clone()), (has - had, had - has))));
        }
        for difference in earlier.diff(Moment::Now, "/", None, Window::ALL).unwrap().items {
            for change in &difference.rights {
                told.extend(change.users.iter().map(|user| {
                    ((user.clone(), difference.entry.to_string()), (change.gained, change.lost))
                }));
            }
        }
        assert_eq!(told, expected, "seed {seed}");
    }
}
