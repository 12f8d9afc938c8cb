//! One form: what it asks, the commands that it makes of the answers, and what it shows before it sends them.

use maud::{Markup, html};
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    consequences,
    effects::{self, Effect},
};
use crate::{
    error::Error,
    ledger::Receipt,
    model::{Command, Hash, Privilege, Request, parse_object},
    operations::{Bulk, Intent, Scan, Scanning, WorkItem, may_change_a_rule},
    reports::may_warn,
    server::console::{
        Answer, Context, Problem,
        ui::{Field, Values, field, maybe},
        url,
    },
};

pub enum Commands {
    /// All or none.
    Batch(Vec<Request>),
    Bulk(Bulk),
    /// Each succeeds or fails on its own.
    Work(Vec<WorkItem>),
    Scans(Scanning, Vec<Scan>),
    HoldMatches,
    /// With the digest of the evidence that was shown.
    AcceptDamage {
        reason: String,
        shown: Hash,
    },
}

pub struct Plan {
    pub commands: Commands,
    /// What it would do. It is done only once the user has been shown exactly this.
    pub effect: Option<Markup>,
    /// The page to go on to, if not the form's own subject.
    pub then: Option<String>,
    /// A hidden field for the confirmation, in place of a file, which a browser does not send again.
    pub carries: Option<(&'static str, String)>,
}

type Planner = Box<dyn Fn(&Context, Values) -> Answer<Plan>>;
type Previewer = Box<dyn Fn(&Context, &mut [Request]) -> Effect>;
type Precondition = Box<dyn Fn(&Context) -> Answer<()>>;

#[derive(Default)]
pub struct Form {
    pub verb: &'static str,
    /// Tells apart the forms that one subject has for one verb.
    pub which: Option<String>,
    pub title: String,
    pub about: &'static str,
    pub fields: Vec<Field>,
    pub is_dangerous: bool,
    /// Whether its effect is known before anything is typed.
    pub shows_effect: bool,
    pub subject: Subject,
    fixed: Values,
    samples: Values,
    planner: Option<Planner>,
    previewer: Option<Previewer>,
    precondition: Option<Precondition>,
}

/// What a form is about.
#[derive(Clone, Default)]
pub struct Subject {
    /// The parameter that names it in the form's address.
    pub key: Option<(&'static str, String)>,
    pub name: String,
    pub page: String,
}

/// What a plan's commands did.
pub struct Done {
    pub receipts: Vec<Receipt>,
    pub refused: usize,
}

impl Subject {
    pub fn page(page: &str) -> Self {
        Self { page: page.into(), ..Self::default() }
    }

    /// `page` takes it as `parameter`, and a form's address as `key`.
    pub fn named(key: &'static str, value: &str, name: &str, (page, parameter): (&str, &str)) -> Self {
        Self { key: Some((key, value.into())), name: name.into(), page: address(page, parameter, value) }
    }

    pub fn form(&self, verb: &'static str, title: impl Into<String>) -> Form {
        Form { verb, title: title.into(), subject: self.clone(), ..Form::default() }
    }
}

pub fn address(page: &str, parameter: &str, value: &str) -> String {
    url(page, &[(parameter, value)])
}

pub fn command(verb: &str, mut values: Values) -> Answer<Command> {
    values.insert("do".into(), verb.into());
    Ok(parse_object(&Value::Object(values).to_string())?)
}

/// Takes a text out of a form's values.
pub fn take(values: &mut Values, name: &str) -> Option<String> {
    values.remove(name).and_then(|value| Some(value.as_str()?.to_owned()))
}

impl Plan {
    pub fn of(context: &Context, commands: impl IntoIterator<Item = Command>) -> Self {
        Commands::Batch(commands.into_iter().map(|command| context.request(command)).collect()).into()
    }

    pub fn showing(self, effect: Markup) -> Self {
        Self { effect: Some(effect), ..self }
    }

    pub fn then(self, page: String) -> Self {
        Self { then: Some(page), ..self }
    }

    pub fn digest(&self) -> Option<String> {
        self.effect.as_ref().map(|effect| Hash::of(effect.0.as_bytes()).to_string())
    }
}

impl From<Commands> for Plan {
    fn from(commands: Commands) -> Self {
        Self { commands, effect: None, then: None, carries: None }
    }
}

impl Commands {
    pub fn carry_out(self, context: &Context) -> Answer<Done> {
        let sender = context.sender();
        let receipts = match self {
            Self::Batch(requests) => sender.execute_all(&requests)?.result,
            Self::Bulk(bulk) => sender.ledger.carry_out(&bulk)?,
            Self::HoldMatches => sender.hold_matches()?,
            Self::AcceptDamage { reason, shown } => vec![sender.accept_damage(&reason, Some(shown))?],
            Self::Scans(how, scans) => {
                let results = sender.scan(&how, &scans, Intent::Execute)?;
                let mut receipts = Vec::from_iter(results.iter().filter_map(|result| result.receipt));
                receipts.sort_by_key(|receipt| receipt.seq);
                receipts.dedup();
                return Ok(Done {
                    receipts,
                    refused: results.iter().filter(|result| result.needs_attention()).count(),
                });
            }
            Self::Work(items) => {
                let outcomes = sender.do_work(&items)?.into_iter();
                let outcomes = outcomes.filter(|outcome| !matches!(outcome, Err(Error::Refused(_))));
                let receipts = outcomes.collect::<Result<Vec<_>, _>>()?;
                // Those that the preview refused were listed there.
                let expected = items.iter().filter(|item| item.preview.is_ok()).count();
                return Ok(Done { refused: expected.saturating_sub(receipts.len()), receipts });
            }
        };
        Ok(Done { receipts, refused: 0 })
    }
}

impl Form {
    pub fn which(self, which: impl Into<String>) -> Self {
        Self { which: Some(which.into()), ..self }
    }

    pub fn about(self, about: &'static str) -> Self {
        Self { about, ..self }
    }

    pub fn dangerous(self) -> Self {
        Self { is_dangerous: true, ..self }
    }

    pub fn with(mut self, fields: impl IntoIterator<Item = Field>) -> Self {
        self.fields.extend(fields);
        self
    }

    pub fn with_reason(self) -> Self {
        self.with([Field::reason()])
    }

    /// A part of the command that is not asked for.
    pub fn fixed(mut self, name: &str, value: impl Serialize) -> Self {
        self.fixed.insert(name.into(), json!(value));
        self
    }

    /// A value to ask the rules with before anything is typed, where a placeholder would be refused as malformed and so
    /// hide whatever else is in the way.
    pub fn tried_with(mut self, name: &str, value: impl Serialize) -> Self {
        self.samples.insert(name.into(), json!(value));
        self
    }

    /// For a form that is more than one command with a field for each of its parts.
    pub fn planned(self, planner: impl Fn(&Context, Values) -> Answer<Plan> + 'static) -> Self {
        Self { planner: Some(Box::new(planner)), ..self }
    }

    /// For a form whose values must be rearranged into its command.
    pub fn shaped(self, shape: impl Fn(&mut Values) -> Answer<()> + 'static) -> Self {
        let verb = self.verb;
        self.planned(move |context, mut values| {
            shape(&mut values)?;
            Ok(Plan::of(context, [command(verb, values)?]))
        })
    }

    /// For a field that is typed with commas between, and that the command takes as a list.
    pub fn with_list_in(self, name: &'static str) -> Self {
        self.shaped(move |values| {
            let text = take(values, name).unwrap_or_default();
            values.insert(name.into(), field::items(&text).into());
            Ok(())
        })
    }

    /// For a form whose plan is too slow for a page that only links to it: a quicker test of whether to offer it.
    pub fn offered_if(self, precondition: impl Fn(&Context) -> Answer<()> + 'static) -> Self {
        Self { precondition: Some(Box::new(precondition)), ..self }
    }

    pub fn offered_with(self, privilege: Privilege) -> Self {
        self.offered_if(move |context| Ok(context.caller.sender.require(privilege)?))
    }

    pub fn showing_its_effect(self) -> Self {
        Self { shows_effect: true, ..self }
    }

    /// Shows the effect of commands that the rules allow, and any warnings about them.
    pub fn previewed_by(self, previewer: impl Fn(&Context, &[Request]) -> Effect + 'static) -> Self {
        self.rehearsed_by(move |context, requests| {
            let warnings = effects::warnings(context, requests)?;
            let effect = previewer(context, requests)?;
            Ok(effect.map(|effect| html! { (effect) (maybe(warnings.as_ref())) }).or(warnings))
        })
    }

    /// For a previewer that asks the rules itself. It may tie the requests to what it shows.
    pub fn rehearsed_by(self, previewer: impl Fn(&Context, &mut [Request]) -> Effect + 'static) -> Self {
        Self { previewer: Some(Box::new(previewer)), ..self }
    }

    pub fn parameters(&self) -> Vec<(&str, &str)> {
        let subject = self.subject.key.iter().map(|(key, value)| (*key, value.as_str()));
        subject.chain(self.which.as_deref().map(|which| ("which", which))).collect()
    }

    pub fn link(&self, context: &Context) -> String {
        context.form_link(self.verb, &self.parameters())
    }

    fn draft(&self, context: &Context) -> Answer<Plan> {
        // A submitted form goes on to the ledger, which logs the denial.
        if let Some(precondition) = self.precondition.as_ref().filter(|_| !context.is_submitted) {
            precondition(context)?;
        }
        let mut values = field::values(&self.fields, context)?;
        if !context.is_submitted {
            values.extend(self.samples.clone());
        }
        values.extend(self.fixed.clone());
        match &self.planner {
            Some(planner) => planner(context, values),
            None => Ok(Plan::of(context, [command(self.verb, values)?])),
        }
    }

    /// Before anything is typed, this is a plan with placeholder values.
    pub fn plan(&self, context: &Context) -> Answer<Plan> {
        let mut plan = self.draft(context)?;
        let Commands::Batch(requests) = &mut plan.commands else { return Ok(plan) };
        if !context.is_submitted && !self.shows_effect {
            check_first(context, requests)?;
        } else if plan.effect.is_none() {
            plan.effect = self.effect(context, requests)?;
        }
        Ok(plan)
    }

    /// What changes comes first, and then what the form itself has to say.
    fn effect(&self, context: &Context, requests: &mut [Request]) -> Effect {
        let may_have_remarks = |command| may_warn(command) || may_change_a_rule(command);
        let needs_checking =
            !context.is_submitted || requests.iter().map(Request::command).any(may_have_remarks);
        let remarks = match &self.previewer {
            Some(previewer) => previewer(context, requests)?,
            None if needs_checking => effects::warnings(context, requests)?,
            None => None,
        };
        Ok(match (consequences::of(context, requests), remarks) {
            (Some(changes), remarks) => Some(html! { (changes) (maybe(remarks)) }),
            (None, None) if self.is_dangerous && self.shows_effect => {
                Some(html! { p { "This changes no due date, hold or rule, and nobody's access." } })
            }
            (None, remarks) => remarks,
        })
    }

    /// Why the user cannot use this form at all. A refusal that only the placeholder values cause does not count.
    pub fn obstacle(&self, context: &Context) -> Option<Problem> {
        if let Some(precondition) = &self.precondition {
            return precondition(context).err();
        }
        let refusal = self.draft(context).and_then(|plan| match plan.commands {
            Commands::Batch(requests) => check_first(context, &requests),
            _ => Ok(()),
        });
        refusal.err().filter(Self::is_an_obstacle)
    }

    pub fn is_an_obstacle(problem: &Problem) -> bool {
        !["invalid", "exists", "not_found"].contains(&problem.code)
    }
}

/// Later requests may depend on what the user types, so only the first is tried.
fn check_first(context: &Context, requests: &[Request]) -> Answer<()> {
    Ok(context.sender().check(requests.get(..1).unwrap_or_default(), Intent::DryRun)?)
}
