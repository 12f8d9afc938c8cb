//! The claims that a provider makes about a person.

use serde_json::{Map, Value};

use crate::model::Account;

/// What the provider vouches for.
pub struct Person {
    pub account: Account,
    claims: Map<String, Value>,
}

/// By its name, or by a path such as `realm_access.roles`. A step may have dots of its own, as a URL does.
fn find<'a>(claims: &'a Map<String, Value>, path: &str) -> Option<&'a Value> {
    let nested =
        |(dot, _): (usize, &str)| find(claims.get(path.get(..dot)?)?.as_object()?, path.get(dot + 1..)?);
    claims.get(path).filter(|value| !value.is_null()).or_else(|| path.match_indices('.').find_map(nested))
}

fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

impl Person {
    pub(super) fn new(account: Account, claims: Map<String, Value>) -> Self {
        Self { account, claims }
    }

    /// The claims that are already here take precedence.
    pub(super) fn add_claims(&mut self, more: Map<String, Value>) {
        merge(&mut self.claims, more);
    }

    pub(super) fn has(&self, claim: &str) -> bool {
        find(&self.claims, claim).is_some()
    }

    /// Whether the provider says that it left the claim out, which is not the same as the claim being empty.
    pub fn is_withheld(&self, claim: &str) -> bool {
        let distributed = self.claims.get("_claim_names").and_then(Value::as_object);
        let is_distributed = |path: &str| {
            let covers = |name: &String| path == name || path.starts_with(&format!("{name}."));
            distributed.is_some_and(|names| names.keys().any(covers))
        };
        // Entra ID's overage markers say "groups" even if it is set to send them in another claim.
        let has_overage = is_distributed("groups")
            || self.claims.get("hasgroups").and_then(scalar).is_some_and(|flag| flag == "true");
        is_distributed(claim) || (has_overage && self.values(claim).is_none_or(|values| values.is_empty()))
    }

    /// One value, a list, or an object's keys, as with Zitadel's roles. An absent claim has none. None: it is a list of
    /// something else.
    pub fn values(&self, claim: &str) -> Option<Vec<String>> {
        match find(&self.claims, claim) {
            None => Some(Vec::new()),
            Some(Value::Array(items)) => items.iter().map(scalar).collect(),
            Some(Value::Object(fields)) => Some(fields.keys().cloned().collect()),
            Some(value) => scalar(value).map(|text| vec![text]),
        }
    }
}

fn merge(claims: &mut Map<String, Value>, more: Map<String, Value>) {
    for (name, value) in more {
        match (claims.entry(name).or_insert(Value::Null), value) {
            (Value::Object(present), Value::Object(more)) => merge(present, more),
            (absent @ Value::Null, value) => *absent = value,
            _ => {}
        }
    }
}
