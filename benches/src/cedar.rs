//! Cedar at its best: the present only, access lists flattened beforehand, requests built beforehand,
//! and only the records that are asked about loaded.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityUid, PolicySet, Request, RestrictedExpression,
};

use crate::model::{Model, Question};

const POLICIES: &str = "
    permit (principal, action, resource) when { principal in resource.allowed };
    forbid (principal, action, resource) when { principal in resource.denied };
    forbid (principal, action, resource) when { resource.restricted };";

fn uid(kind: &str, name: &str) -> EntityUid {
    EntityUid::from_type_name_and_id(kind.parse().expect("a type name"), cedar_policy::EntityId::new(name))
}

/// Gives what answers them all.
pub fn prepare(model: &Model, questions: &[Question]) -> Result<impl Fn() -> Vec<bool> + use<>> {
    let parents: HashMap<_, _> = model.parents.current().collect();
    let restricted: HashSet<_> = model.restrictions.current().map(|((entry, _), ())| entry).collect();
    let (mut access, mut groups) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, HashSet<_>>::new());
    model.access.current().for_each(|((entry, trustee, _), allows)| {
        access.entry(entry).or_default().push((uid("Trustee", trustee), *allows))
    });
    model.members.current().for_each(|((member, group), ())| {
        _ = groups.entry(member).or_default().insert(uid("Trustee", group))
    });
    let mut entities: Vec<_> = groups
        .into_iter()
        .map(|(member, groups)| Entity::new_no_attrs(uid("Trustee", member), groups))
        .collect();
    for record in questions.iter().map(|question| question.record).collect::<HashSet<_>>() {
        let lineage = || {
            std::iter::successors(Some(model.numbers[record]), |entry| {
                parents.get(entry).map(|parent| **parent)
            })
        };
        let list = |wanted| {
            let named = lineage()
                .filter_map(|entry| access.get(&entry))
                .flatten()
                .filter(|(_, allows)| *allows == wanted);
            RestrictedExpression::new_set(
                named.map(|(trustee, _)| RestrictedExpression::new_entity_uid(trustee.clone())),
            )
        };
        let is_restricted =
            RestrictedExpression::new_bool(lineage().any(|entry| restricted.contains(&entry)));
        let attributes = [("allowed", list(true)), ("denied", list(false)), ("restricted", is_restricted)];
        entities.push(Entity::new(
            uid("Record", record),
            attributes.map(|(name, value)| (name.into(), value)).into(),
            HashSet::new(),
        )?);
    }
    let (entities, policies, authorizer) =
        (Entities::from_entities(entities, None)?, POLICIES.parse::<PolicySet>()?, Authorizer::new());
    let request = |question: &Question| {
        Ok(Request::new(
            uid("Trustee", &question.user),
            uid("Action", "modify"),
            uid("Record", question.record),
            Context::empty(),
            None,
        )?)
    };
    let requests = questions.iter().map(request).collect::<Result<Vec<_>>>()?;
    Ok(move || {
        let decide = |request| authorizer.is_authorized(request, &policies, &entities).decision();
        requests.iter().map(|request| decide(request) == Decision::Allow).collect()
    })
}
