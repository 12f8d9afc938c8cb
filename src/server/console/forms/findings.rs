//! Reviewing a compliance finding, and declaring the duties that are kept apart.

use maud::html;

use super::form::{Form, Plan, Subject, take};
use crate::{
    audit::{ConcernFilter, Thresholds},
    model::{Command, Duty, Keyword, Privilege, Right},
    server::console::{
        Answer, Context,
        ui::{Field, Input, Options, Values, capitalised, named, sentences},
        url,
    },
};

/// The parameters of the Compliance page that decide how much of a finding it shows.
pub fn scope(context: &Context) -> Vec<(&'static str, &str)> {
    ["under", "from", "to"].into_iter().filter_map(|name| Some((name, context.get(name)?))).collect()
}

pub fn filter(context: &Context) -> Answer<ConcernFilter> {
    Ok(ConcernFilter {
        under: context.parsed("under")?,
        from: context.parsed("from")?,
        to: context.parsed("to")?,
        ..ConcernFilter::default()
    })
}

/// The finding is the form's effect, so one that grows while the form is open is shown again.
pub fn review(context: &Context) -> Answer<Form> {
    let note =
        Field::text("note", "Note").hint("What you concluded. It stays in the log for good.").optional();
    let confirmation = Field::new("permanent_note", "The note has no sealed name or field", Input::Switch);
    let form = Subject::page(&url("/compliance", &scope(context))).form("review_finding", "Mark as reviewed");
    let form = form.with([note]).with(context.view.has_sealed_series()?.then_some(confirmation));
    Ok(form.showing_its_effect().planned(|context, mut values| {
        let concern =
            context.view.concern(context.needed("finding")?, Thresholds::default(), &filter(context)?)?;
        let is_confirmed = values.get("permanent_note").is_some_and(|value| value == true);
        let review = concern.review(take(&mut values, "note"), is_confirmed);
        let effect = html! {
            p { (concern.message) }
            (sentences(&Vec::from_iter(concern.reviews_in_words())))
            @if let Some(warning) = concern.warning_for(&context.caller.user) { p.notice { (warning) } }
        };
        Ok(Plan::of(context, [review]).showing(effect))
    }))
}

pub fn duties(context: &Context) -> Answer<Vec<Form>> {
    let subject = Subject::page("/duties");
    let options = choices(context)?;
    let fields = [
        Field::text("name", "Name of the pair"),
        Field::choice("first", "One duty", options.clone()),
        Field::text("first_under", "For a right: only in or below (a path)").optional(),
        Field::choice("second", "The other duty", options),
        Field::text("second_under", "For a right: only in or below (a path)").optional(),
    ];
    let pair = subject.form("separate_duties", "Add a pair").with(fields);
    let pair = pair.about("Compliance then reports everyone who holds both, or ever did.");
    let mut forms =
        vec![pair.shaped(|values| ["first", "second"].into_iter().try_for_each(|duty| place(values, duty)))];
    // Whoever may not see the pairs is told so by the first form.
    let Ok(declared) = context.view.separations() else { return Ok(forms) };
    if !context.view.starter_separations()?.is_empty() {
        let starter = subject.form("separate_duties", "Add the starter set").which("starter");
        forms.push(starter.showing_its_effect().planned(|context, _| {
            let commands = context.view.starter_separations()?;
            let describe = |command: &Command| match command {
                Command::SeparateDuties { name, first, second } => {
                    Some(format!("{name}: {}; {}.", label(first), label(second)))
                }
                _ => None,
            };
            let pairs = Vec::from_iter(commands.iter().filter_map(describe));
            let effect =
                html! { p { "These pairs are added:" } ul { @for pair in &pairs { li { (pair) } } } };
            Ok(Plan::of(context, commands).showing(effect))
        }));
    }
    if !declared.is_empty() {
        let names = Field::choice("name", "Pair", named(declared.into_iter().map(|pair| pair.name)));
        let end = subject.form("stop_separating_duties", "End a pair").with([names]).with_reason();
        forms.push(end.about("Its findings are no longer reported, and ending it is a finding."));
    }
    Ok(forms)
}

fn choices(context: &Context) -> Answer<Options> {
    let trustees = context.view.trustees()?;
    let privileges = Privilege::ALL.iter().copied().map(Duty::Privilege);
    let groups = super::people::groups(&trustees).cloned().map(Duty::Group);
    let rights = Right::ALL.iter().map(|right| Duty::Right(*right, "/".into()));
    Ok(privileges
        .chain(groups)
        .chain(rights)
        .map(|duty| (duty.to_string(), capitalised(&label(&duty))))
        .collect())
}

fn label(duty: &Duty) -> String {
    match duty {
        Duty::Privilege(privilege) => format!("the privilege to {}", privilege.label()),
        Duty::Group(group) => format!("membership of {group}"),
        Duty::Right(right, _) => format!("the right to {}", right.label()),
    }
}

/// Adds the path that was typed for a duty to it.
fn place(values: &mut Values, duty: &str) -> Answer<()> {
    let Some(under) = take(values, &format!("{duty}_under")) else { return Ok(()) };
    let Some(right) = take(values, duty).filter(|duty| duty.starts_with("right:")) else {
        refuse!(Invalid, "only a right has a path; a privilege or a group counts in the whole ledger");
    };
    values.insert(duty.into(), format!("{right}:{under}").into());
    Ok(())
}
