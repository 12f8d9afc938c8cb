//! An entry's rule, its dates, and the exceptions to them.

use maud::html;
use serde_json::Value;

use super::EntryForms;
use crate::{
    model::{Action, Command, Day, EntryId, EntryKind},
    query::{Definitions, Retention},
    server::{
        Problem,
        console::{
            context::{Answer, Context},
            forms::{
                effects,
                form::{Form, Plan, command, take},
                rule,
            },
            ui::{
                field::{Field, Input, Options, items, options},
                list::{Row, table},
                widgets::{sentences, text},
                words::{counted, number, spaced},
            },
        },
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

fn schedules(all: &Definitions) -> Options {
    all.schedules
        .iter()
        .map(|defined| &defined.definition)
        .map(|defined| (defined.name.clone(), format!("{}: {}", defined.name, defined.in_words())))
        .collect()
}

impl EntryForms<'_> {
    pub(super) fn retention(&self) -> Answer<Vec<Form>> {
        let Some(retention) = &self.entry.retention else { return Ok(Vec::new()) };
        let filed = Field::date("filed", "Filing date").current(self.entry.filed);
        let refile = self.on("set_properties", "Correct the filing date").which("filed").with([filed]);
        Ok(match self.kind {
            EntryKind::Series => self
                .rules(retention)?
                .into_iter()
                .chain([self.lock(), self.seal(), self.read_log()])
                .collect(),
            EntryKind::RecordFolder => self
                .folder_lifecycle(retention)?
                .into_iter()
                .chain(self.rules(retention)?)
                .chain([refile])
                .collect(),
            EntryKind::Document if self.entry.is_record => {
                self.exceptions(retention).into_iter().chain([refile]).collect()
            }
            _ => Vec::new(),
        })
    }

    fn rules(&self, now: &Retention) -> Answer<Vec<Form>> {
        let (id, all) = (self.entry.summary.id, self.context.view.definitions()?);
        let in_years =
            self.subject.form("give_rule", "Give it a rule in years").with(rule::fields("", "Choose…"));
        let in_years = in_years
            .about("Folders that are cut off keep the rule that they were cut off under.")
            .planned(move |context, mut values| {
                if !context.is_submitted {
                    return Ok(placeholder_plan(context, id));
                }
                let rule = rule::read("", &mut values)?
                    .ok_or_else(|| Problem::in_field("ending", "this is needed"))?;
                Ok(Plan::of(context, rule.commands(id.into(), &mut context.view.definitions()?)))
            });
        let cutoffs =
            all.cutoffs.iter().map(|defined| (&defined.definition.name, defined.definition.in_words()));
        let formulas =
            all.formulas.iter().map(|defined| (&defined.definition.name, defined.definition.when.in_words()));
        let cutoffs =
            cutoffs.chain(formulas).map(|(name, words)| (name.clone(), format!("{name}: {words}"))).collect();
        let cycles = all
            .cycles
            .iter()
            .map(|defined| (defined.definition.name.clone(), spaced(&defined.definition.name)))
            .collect();
        let current = [
            (
                "cutoff",
                "Cutoff instruction",
                cutoffs,
                now.instruction.as_ref().map(|current| current.name.clone()),
            ),
            (
                "schedule",
                "Schedule",
                schedules(&all),
                now.schedule.as_ref().map(|current| current.name.clone()),
            ),
            ("review", "Review as a vital record", cycles, now.review_cycle.clone()),
        ];
        let fields = current.iter().map(|(name, label, known, now)| {
            let choices = [options([("", "None of its own")]), known.clone()].concat();
            Field::new(*name, *label, Input::Choice(choices)).optional().currently(now)
        });
        let named = self
            .on("set_properties", "Set retention")
            .with(fields)
            .about("Choose among the rules that are defined.");
        // What is left as it was may be inherited, and must stay so.
        let named = named.planned(move |context, mut values| {
            if !context.is_submitted {
                return Ok(placeholder_plan(context, id));
            }
            for (name, _, _, now) in &current {
                let chosen = take(&mut values, name);
                values.extend((chosen != *now).then(|| ((*name).into(), chosen.into())));
            }
            Ok(Plan::of(context, [command("set_properties", values)?]))
        });
        Ok([in_years, named]
            .map(|form| form.previewed_by(move |context, requests| effects::new_rule(context, requests, id)))
            .into())
    }

    fn folder_lifecycle(&self, now: &Retention) -> Answer<Vec<Form>> {
        let summary = &self.entry.summary;
        let event = |(name, date): (&String, &Option<Day>)| {
            dated(
                self.on("set_event", format!("Date the event “{name}”")).which(name).fixed("event", name),
                "Date",
                *date,
            )
        };
        let mut forms: Vec<_> = now.events.iter().map(event).collect();
        let all = self.context.view.definitions()?;
        let is_current = |name: &String| now.schedule.as_ref().is_some_and(|current| current.name == *name);
        let has_alternate = all
            .schedules
            .iter()
            .any(|defined| is_current(&defined.definition.name) && defined.definition.alternate.is_some());
        let longer = Field::new("schedule", "Schedule", Input::Choice(schedules(&all)))
            .currently(now.schedule.as_ref().map(|current| &current.name));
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
        let awaits_review = self.entry.next_step.is_some_and(|step| step.action == Action::Review);
        let more = [
            // A folder that is cut off may be under an earlier version, with an alternate event.
            (has_alternate || summary.cut_off).then(|| {
                dated(self.on("set_alternate_event", "Date the alternate event"), "Date", now.alternate_date)
            }),
            Some(match summary.closed {
                true => self.on("reopen", "Reopen").about("Records can then be added and changed again."),
                false => self
                    .on("close", "Close")
                    .about("Nothing more can then be filed in it, until it is reopened."),
            }),
            Some(match summary.cut_off {
                true => self
                    .on("uncutoff", "Reverse the cutoff")
                    .about("Its retention stops running, and its earlier rights return."),
                false => self.on("cutoff", "Cut off").about("It is closed, and its retention starts to run."),
            }),
            summary.cut_off.then(|| self.on("reschedule", "Lengthen the schedule").with([longer])),
            awaits_review
                .then(|| self.on("conclude_review", "Conclude the review").with(review).with_reason()),
        ];
        forms.extend(more.into_iter().flatten());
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
        let retain = self
            .on("retain", "Retain beyond the schedule")
            .about("Leave both blank to keep it for ever.")
            .with(terms);
        let forms = [
            Some(retain.with_reason()),
            retained.map(|_| {
                self.on("unretain", "Lift the retention")
                    .about("It then goes with its folder.")
                    .with_reason()
                    .dangerous()
            }),
            now.review_cycle.as_ref().map(|_| {
                dated(self.on("set_review_date", "Record a review"), "Reviewed on", now.last_review)
            }),
        ];
        forms.into_iter().flatten().collect()
    }

    fn seal(&self) -> Form {
        let seal = self.entry.sealed.as_ref().filter(|seal| seal.series == self.entry.summary.id);
        let keep = Field::text("keep", "Fields that stay in the open")
            .optional()
            .hint("Such as box, with commas between.");
        let title = if seal.is_some() { "Change what its seal leaves open" } else { "Seal its details" };
        let form = self.on("seal_details", title).dangerous().about(
            "From now on names, fields, tags and reasons below it are erased with their records. This \
                cannot be undone.",
        );
        form.with([keep.currently(seal.map(|seal| seal.keep.join(", ")))]).shaped(|values| {
            let keep = take(values, "keep").unwrap_or_default();
            values.insert("keep".into(), items(&keep).into());
            Ok(())
        })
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
