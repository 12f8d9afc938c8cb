//! An entry's rule, its dates, and the exceptions to them.

use maud::html;
use serde_json::Value;

use super::EntryForms;
use crate::{
    model::{Action, Command, Day, EntryId, EntryKind, Versioned},
    present::described,
    query::{Definitions, Retention},
    server::console::{
        Answer, Context, Problem,
        forms::{
            definitions::cycles,
            form::{Form, Plan, command, take},
            rule,
        },
        ui::{Field, Input, Options, Row, counted, number, options, or_blank, sentences, table, text},
    },
};

/// A blank date unsets it.
fn dated(form: Form, label: &str, now: Option<Day>) -> Form {
    let date =
        Field::date("date", label).optional().hint("Leave it blank to take the date away.").currently(now);
    form.with([date]).shaped(|values| {
        values.entry("date").or_insert(Value::Null);
        Ok(())
    })
}

/// A change of rule to ask the ledger about, before any is chosen.
fn placeholder_plan(context: &Context, entry: EntryId) -> Plan {
    let (entry, cutoff, schedule) = (entry.into(), Some(None), Some(None));
    Plan::of(context, [Command::SetProperties { entry, cutoff, schedule, review: None, filed: None }])
}

/// The definitions of these kinds, each with what it says.
fn choices(all: &Definitions, kinds: &[&str]) -> Options {
    let wanted = described(all).filter(|rule| kinds.contains(&rule.kind));
    wanted.map(|rule| (rule.name.clone(), format!("{}: {}", rule.name, rule.says))).collect()
}

impl EntryForms<'_> {
    pub(super) fn retention(&self) -> Answer<Vec<Form>> {
        let Some(retention) = &self.entry.retention else { return Ok(Vec::new()) };
        let filed = Field::date("filed", "Filing date").current(self.entry.filed);
        let refile = self.on("set_properties", "Correct the filing date").which("filed").with([filed]);
        let history = vec![refile, self.earlier_history()];
        let groups = match self.kind {
            EntryKind::Series => {
                vec![self.rules(retention)?, vec![self.lock(), self.seal(), self.read_log()]]
            }
            EntryKind::RecordFolder => {
                vec![self.folder_lifecycle(retention)?, self.rules(retention)?, history]
            }
            EntryKind::Document if self.entry.is_record => vec![self.exceptions(retention), history],
            _ => Vec::new(),
        };
        Ok(groups.into_iter().flatten().collect())
    }

    fn rules(&self, now: &Retention) -> Answer<Vec<Form>> {
        let (id, all) = (self.entry.summary.id, self.context.view.definitions()?);
        let in_years = self
            .subject
            .form("give_rule", "Give it a rule in years")
            .with(rule::fields("", "Choose…"))
            .about("Folders that are cut off keep the rule that they were cut off under.")
            .planned(move |context, mut values| {
                if !context.is_submitted {
                    return Ok(placeholder_plan(context, id));
                }
                let rule = rule::read("", &mut values)?
                    .ok_or_else(|| Problem::in_field("ending", "this is needed"))?;
                Ok(Plan::of(context, rule.commands(id.into(), &mut context.view.definitions()?)))
            });
        let name_of = |rule: &Option<Versioned>| rule.as_ref().map(|rule| rule.name.clone());
        let current = [
            (
                "cutoff",
                "Cutoff instruction",
                choices(&all, &["cutoff", "formula"]),
                name_of(&now.instruction),
            ),
            ("schedule", "Schedule", choices(&all, &["schedule"]), name_of(&now.schedule)),
            ("review", "Review as a vital record", cycles(&all), now.review_cycle.clone()),
        ];
        let fields = current.iter().map(|(name, label, known, now)| {
            Field::choice(*name, *label, or_blank("None of its own", known.clone())).optional().currently(now)
        });
        let named =
            self.on("set_properties", "Set retention").about("Choose among the rules that are defined.");
        // What is left as it was may be inherited, and must stay so.
        let named = named.with(fields).planned(move |context, mut values| {
            if !context.is_submitted {
                return Ok(placeholder_plan(context, id));
            }
            for (name, _, _, now) in &current {
                let chosen = take(&mut values, name);
                values.extend((chosen != *now).then(|| ((*name).into(), chosen.into())));
            }
            Ok(Plan::of(context, [command("set_properties", values)?]))
        });
        Ok(vec![in_years, named])
    }

    fn folder_lifecycle(&self, now: &Retention) -> Answer<Vec<Form>> {
        let summary = &self.entry.summary;
        let event = |(name, date): (&String, &Option<Day>)| {
            let form = self.on("set_event", format!("Date the event “{name}”"));
            dated(form.which(name).fixed("event", name), "Date", *date)
        };
        let mut forms: Vec<_> = now.events.iter().map(event).collect();
        let all = self.context.view.definitions()?;
        let current = now.schedule.as_ref().map(|current| &current.name);
        let mut schedules = all.schedules.iter().map(|defined| &defined.definition);
        let has_alternate = schedules.any(|known| Some(&known.name) == current && known.alternate.is_some());
        let longer = Field::choice("schedule", "Schedule", choices(&all, &["schedule"])).currently(current);
        let outcomes = [
            ("destroy", "Destroy"),
            ("accession", "Hand over to the archives"),
            ("keep", "Keep for ever"),
            ("", "Review again later"),
        ];
        let review = [
            Field::new("outcome", "What is to happen", Input::Radios(options(outcomes))).optional(),
            Field::date("until", "If later, then on").optional(),
        ];
        // A folder that is cut off may be under an earlier version, with an alternate event.
        if has_alternate || summary.cut_off {
            let form = self.on("set_alternate_event", "Date the alternate event");
            forms.push(dated(form, "Date", now.alternate_date));
        }
        forms.push(if summary.closed {
            self.on("reopen", "Reopen").about("Records can then be added and changed again.")
        } else {
            self.on("close", "Close").about("Nothing more can then be filed in it, until it is reopened.")
        });
        if summary.cut_off {
            let about = "Its retention stops running, and its earlier rights return.";
            forms.push(self.on("uncutoff", "Reverse the cutoff").about(about).showing_its_effect());
            forms.push(self.on("reschedule", "Lengthen the schedule").with([longer]));
        } else {
            forms.push(self.on("cutoff", "Cut off").about("It is closed, and its retention starts to run."));
        }
        if self.entry.next_step.is_some_and(|step| step.action == Action::Review) {
            let form = self.on("conclude_review", "Conclude the review").with(review).with_reason();
            forms.push(form.tried_with("outcome", "keep"));
        }
        Ok(forms)
    }

    fn exceptions(&self, now: &Retention) -> Vec<Form> {
        let retained = now.retained.as_ref();
        let terms = [
            Field::date("until", "Until").optional().currently(retained.and_then(|retained| retained.until)),
            Field::text("with", "Or as long as")
                .optional()
                .hint("The path of a record or folder.")
                .currently(retained.and_then(|retained| retained.with)),
        ];
        let retain = self.on("retain", "Retain beyond the schedule").with(terms).with_reason();
        let mut forms = vec![retain.about("Leave both blank to keep it for ever.")];
        if retained.is_some() {
            let lift = self.on("unretain", "Lift the retention").about("It then goes with its folder.");
            forms.push(lift.with_reason().dangerous().showing_its_effect());
        }
        if now.review_cycle.is_some() {
            forms.push(dated(self.on("set_review_date", "Record a review"), "Reviewed on", now.last_review));
        }
        forms
    }

    fn earlier_history(&self) -> Form {
        let facts = [("held", "It was put on hold"), ("transferred", "It was transferred")];
        let cutoff = (self.kind == EntryKind::RecordFolder).then_some(("cut_off", "It was cut off"));
        self.on("attest_history", "State its earlier history")
            .about("What happened before it came into this ledger. It is logged as your statement, and places no hold.")
            .with([
                Field::choice("fact", "What happened", options(facts.into_iter().chain(cutoff))),
                Field::date("on", "On"),
                Field::text("source", "Known from").hint("Such as the earlier system's name."),
            ])
            .tried_with("on", self.entry.created.day)
    }

    fn seal(&self) -> Form {
        let seal = self.entry.sealed.as_ref().filter(|seal| seal.series == self.entry.summary.id);
        let keep = Field::text("keep", "Fields that stay in the open")
            .optional()
            .hint("Such as box, with commas between.");
        let title = if seal.is_some() { "Change what its seal leaves open" } else { "Seal its details" };
        let form = self.on("seal_details", title).dangerous().about(
            "From now on names, fields, tags and reasons below it are erased with their records. This \
                cannot be undone. Never erased: what is already in the log, what was logged about a record before it \
                is moved in, and the names and reasons of matters and disposal lists.",
        );
        form.with([keep.currently(seal.map(|seal| seal.keep.join(", ")))]).with_list_in("keep")
    }

    fn read_log(&self) -> Form {
        if self.entry.reads_logged_by.as_ref() == Some(&self.entry.summary.path) {
            let form = self.on("stop_logging_reads", "Stop logging reads").dangerous();
            return form.with([Field::text("reason", "Reason")]).about("What was logged stays.");
        }
        self.on("log_reads", "Log who reads")
            .about("Each opening, preview and export of content below it is then an event.")
    }

    fn lock(&self) -> Form {
        let (id, name) = (self.entry.summary.id, self.entry.summary.name.clone());
        let form = self.on("lock_retention", "Lock its retention for good").dangerous().showing_its_effect();
        let form = form.about(
            "Nobody can then shorten the retention of a record that ever stands here. This cannot be undone.",
        );
        let form = form.with([Field::text("typed", format!("Type “{name}” to confirm"))]).shaped(|values| {
            values.remove("typed");
            Ok(())
        });
        form.rehearsed_by(move |context, _| {
            let (lock, _) = context.sender().preview_lock(&id.into(), context.intent())?;
            if context.is_submitted && !lock.is_confirmed_by(context.text("typed")?) {
                return Err(Problem::in_field("typed", "this is not the series' name"));
            }
            let rules = lock.rules.iter().map(|bound| {
                Row::of([(&bound.rule).into(), number(bound.records).into(), text(bound.latest).into()])
            });
            Ok(Some(html! {
                h2 { "This binds " (counted(lock.records, "record")) ", and all that are filed later" }
                (sentences(&lock.warnings))
                (table(&["Rule", "#Records", "@Latest date"], rules))
            }))
        })
    }
}
