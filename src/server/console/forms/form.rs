//! One form: what it asks, the commands that it makes of the answers, and what it shows before it sends them.

use maud::Markup;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    error::Error,
    ledger::Receipt,
    model::{Command, Hash, Request, parse_object},
    reports::Bulk,
    server::{
        Problem,
        console::{
            context::{Answer, Context},
            ui::field::{self, Field, Values},
        },
    },
};

pub enum Commands {
    /// All or none.
    Batch(Vec<Request>),
    Bulk(Bulk),
    /// Each stands alone.
    Each(Vec<Request>),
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
}

type Planner = Box<dyn Fn(&Context, Values) -> Answer<Plan>>;
type Foresight = Box<dyn Fn(&Context, &mut [Request]) -> Answer<Option<Markup>>>;

pub struct Form {
    pub verb: &'static str,
    /// Tells apart the forms that one subject has for one verb.
    pub which: Option<String>,
    pub title: String,
    pub about: &'static str,
    pub fields: Vec<Field>,
    pub is_grave: bool,
    /// Whether its effect is known before anything is typed.
    pub shows_effect: bool,
    pub subject: Subject,
    fixed: Values,
    planner: Option<Planner>,
    foresight: Option<Foresight>,
    probe: Option<Command>,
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
        let (fields, fixed, planner, foresight, probe) = Default::default();
        let (title, subject) = (title.into(), self.clone());
        Form {
            verb,
            which: None,
            title,
            about: "",
            fields,
            is_grave: false,
            shows_effect: false,
            subject,
            fixed,
            planner,
            foresight,
            probe,
        }
    }
}

pub fn address(page: &str, parameter: &str, value: &str) -> String {
    format!(
        "{page}?{}",
        form_urlencoded::Serializer::new(String::new()).append_pair(parameter, value).finish()
    )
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
        Self { commands, effect: None, then: None }
    }
}

impl Commands {
    pub fn carry_out(self, context: &Context) -> Answer<Done> {
        let ledger = &context.app.ledger;
        let receipts = match self {
            Self::Batch(mut requests) if requests.len() == 1 => vec![ledger.execute(requests.remove(0))?],
            Self::Batch(requests) => ledger.apply(requests)?,
            Self::Bulk(bulk) => ledger.carry_out(&bulk)?,
            Self::HoldMatches => ledger.hold_matches()?,
            Self::AcceptDamage { reason, shown } => {
                vec![ledger.accept_damage_by(&context.caller.by, &reason, Some(shown))?]
            }
            Self::Each(requests) => {
                let mut receipts = Vec::new();
                for outcome in ledger.apply_each(&requests) {
                    match outcome {
                        Err(Error::Refused(_)) => {}
                        outcome => receipts.push(outcome?),
                    }
                }
                return Ok(Done { refused: requests.len() - receipts.len(), receipts });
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

    pub fn grave(self) -> Self {
        Self { is_grave: true, ..self }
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

    /// For a form whose plan is too much work for a page that only links to it: it is offered to whoever is not
    /// denied this command.
    pub fn probed_by(self, probe: Command) -> Self {
        Self { probe: Some(probe), ..self }
    }

    pub fn showing_its_effect(self) -> Self {
        Self { shows_effect: true, ..self }
    }

    /// Works out the effect of commands that the rules allow, and may hold them to it.
    pub fn foreseeing(
        self,
        foresight: impl Fn(&Context, &mut [Request]) -> Answer<Option<Markup>> + 'static,
    ) -> Self {
        Self { foresight: Some(Box::new(foresight)), ..self }
    }

    pub fn parameters(&self) -> Vec<(&str, &str)> {
        let subject = self.subject.key.iter().map(|(key, value)| (*key, value.as_str()));
        subject.chain(self.which.as_deref().map(|which| ("which", which))).collect()
    }

    pub fn link(&self, context: &Context) -> String {
        context.form_link(self.verb, &self.parameters())
    }

    fn draft(&self, context: &Context) -> Answer<Plan> {
        let mut values = field::values(&self.fields, context)?;
        values.extend(self.fixed.clone());
        match &self.planner {
            Some(planner) => planner(context, values),
            None => Ok(Plan::of(context, [command(self.verb, values)?])),
        }
    }

    /// Before anything is typed, this is a plan with stand-ins.
    pub fn plan(&self, context: &Context) -> Answer<Plan> {
        let (mut plan, ledger) = (self.draft(context)?, &context.app.ledger);
        let Commands::Batch(requests) = &mut plan.commands else { return Ok(plan) };
        if !context.is_submitted {
            ledger.would_allow(requests.get(..1).unwrap_or_default())?;
        }
        let Some(foresight) = self.foresight.as_ref().filter(|_| context.is_submitted || self.shows_effect)
        else {
            return Ok(plan);
        };
        if let Err(refusal) = ledger.would_allow(requests) {
            if context.is_submitted && refusal.code() == "denied" {
                // So that the attempt is logged. No outcome has this digest, so it cannot succeed meanwhile.
                let attempt = requests.iter().map(|request| request.clone().as_previewed(Hash::default()));
                Commands::Batch(attempt.collect()).carry_out(context)?;
            }
            return Err(refusal.into());
        }
        plan.effect = foresight(context, requests)?;
        Ok(plan)
    }

    /// Why it is no use to fill it in. A refusal that only the stand-ins cause does not count.
    pub fn obstacle(&self, context: &Context) -> Option<Problem> {
        if let Some(probe) = &self.probe {
            let refusal = context.app.ledger.would_allow(&[context.request(probe.clone())]).err();
            return refusal.filter(|refusal| refusal.code() == "denied").map(Into::into);
        }
        let refusal = self.draft(context).and_then(|plan| match plan.commands {
            Commands::Batch(requests) => {
                Ok(context.app.ledger.would_allow(requests.get(..1).unwrap_or_default())?)
            }
            _ => Ok(()),
        });
        refusal.err().filter(Self::is_an_obstacle)
    }

    pub fn is_an_obstacle(problem: &Problem) -> bool {
        !["invalid", "exists", "not_found"].contains(&problem.code)
    }
}
