//! Turns a submitted form into a command, and carries it out.

use axum::response::{IntoResponse, Redirect};
use serde_json::{Map, Value, json};

use super::context::{Context, Outcome};
use crate::{
    model::{Command, Hash, Request, parse_object},
    server::Problem,
};

/// These go through a preview first.
pub const CONFIRMED: [&str; 5] = ["transfer", "accession", "destroy", "purge", "set_inherit"];

/// Builds a command from a form's fields. A suffix on a field's name says what type it has.
pub fn command<'a>(fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Command, Problem> {
    let mut object = Map::new();
    for (name, value) in
        fields.into_iter().filter(|(name, _)| !["csrf", "back", "digest", "despite"].contains(name))
    {
        match name.split_once(':') {
            Some((name, "list")) => {
                let items = value.split(',').map(str::trim).filter(|item| !item.is_empty()).map(Value::from);
                object
                    .entry(name)
                    .or_insert(json!([]))
                    .as_array_mut()
                    .into_iter()
                    .for_each(|list| list.extend(items.clone()));
            }
            Some((name, "bool")) => _ = object.insert(name.into(), (value == "true").into()),
            Some((name, "or-null")) => {
                _ = object.insert(name.into(), Some(value).filter(|value| !value.is_empty()).into())
            }
            _ if value.is_empty() => {}
            _ => _ = object.insert(name.into(), value.into()),
        }
    }
    let mut take = |name: &str| object.remove(name).and_then(|value| Some(value.as_str()?.to_owned()));
    let (parent, child, field, value) = (take("parent"), take("child"), take("field"), take("value"));
    let transfer = take("transfer_location")
        .map(|location| json!([{ "location": location, "after": take("transfer_after") }]));
    if child.as_ref().is_some_and(|child| child.contains('/')) {
        refuse!(Invalid, "a name holds no \"/\"");
    }
    object
        .extend(parent.zip(child).map(|(parent, child)| ("path".into(), format!("{parent}/{child}").into())));
    object.extend(field.map(|field| ("fields".into(), json!({ field: value }))));
    object.extend(transfer.map(|transfers| ("transfers".into(), transfers)));
    Ok(parse_object(&Value::Object(object).to_string())?)
}

pub fn act(context: &mut Context) -> Outcome {
    let upload = context.upload.take();
    let unnamed =
        upload.as_ref().filter(|_| context.get("parent").is_some() && context.get("child").is_none());
    let fields = context.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    let command = command(fields.chain(unnamed.map(|(name, _)| ("child", name.as_str()))))?;
    let digest = context.parsed::<Hash>("digest")?;
    let is_grave = matches!(
        command,
        Command::Destroy { .. } | Command::Purge { .. } | Command::SetInherit { inherit: false, .. }
    );
    if digest.is_none() && is_grave {
        return Err(Problem::malformed("this must be confirmed from its preview"));
    }
    let request = digest.into_iter().fold(context.request(command).unless_doubted(), Request::as_previewed);
    let request = context.get("despite").into_iter().fold(request, Request::despite);
    let receipt = context.app.ledger.execute(
        upload.into_iter().fold(request, |request, (_, upload)| request.with_content_from(upload.file)),
    )?;
    let back = context.back().unwrap_or("/");
    Ok(Redirect::to(&format!("{back}{}done={}", if back.contains('?') { '&' } else { '?' }, receipt.seq))
        .into_response())
}
