//! Whether there are enough people to satisfy the safeguards.

use crate::{
    model::{Privilege, name::quote},
    rules::Principal,
    state::{AsOf, TrusteeIx},
};

pub const TOO_FEW_APPROVERS: &str = "nobody could get a list approved: a records manager proposes it, and each stage \
    needs yet another person";

/// Whether each part can be given to a different one of its candidates.
pub fn can_be_staffed<T: PartialEq>(parts: &[Vec<T>]) -> bool {
    fn assign<'a, T: PartialEq>(parts: &'a [Vec<T>], taken: &mut Vec<&'a T>) -> bool {
        let Some((candidates, rest)) = parts.split_first() else { return true };
        // The other parts cannot use up this many, so the search stays small.
        let free: Vec<_> = candidates.iter().filter(|user| !taken.contains(user)).take(parts.len()).collect();
        free.into_iter().any(|user| {
            taken.push(user);
            let is_staffed = assign(rest, taken);
            taken.pop();
            is_staffed
        })
    }
    assign(parts, &mut Vec::new())
}

/// The enabled records managers, and then the enabled members of each stage.
fn candidates(at: AsOf, stages: &[TrusteeIx]) -> Vec<Vec<TrusteeIx>> {
    let users: Vec<_> = at.users().map(|user| Principal::of(at, user)).filter(|user| user.enabled).collect();
    let those = |fits: &dyn Fn(&Principal) -> bool| {
        users.iter().filter(|user| fits(user)).map(|user| user.trustee).collect()
    };
    let proposers = those(&|user| user.has(Privilege::RecordsManagement));
    [proposers].into_iter().chain(stages.iter().map(|group| those(&|user| user.is(*group)))).collect()
}

pub fn can_be_approved(at: AsOf, stages: &[TrusteeIx]) -> bool {
    can_be_staffed(&candidates(at, stages))
}

/// Why no list could be approved with these groups as its stages, if that is so.
pub fn why_unapprovable(at: AsOf, stages: &[String]) -> Option<String> {
    let groups: Vec<_> = stages.iter().map(|group| at.find_trustee(group)).collect::<Option<_>>()?;
    let candidates = candidates(at, &groups);
    match stages.iter().zip(candidates.iter().skip(1)).find(|(_, members)| members.is_empty()) {
        Some((group, _)) => Some(format!(
            "the group {} has no enabled member, and whoever joins it later must wait 30 days to approve; add its \
             members first",
            quote(group)
        )),
        None => (!groups.is_empty() && !can_be_staffed(&candidates)).then(|| TOO_FEW_APPROVERS.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::can_be_staffed;

    #[test]
    fn an_earlier_choice_is_revised_when_a_later_part_needs_that_person() {
        assert!(can_be_staffed(&[vec![1, 2], vec![2, 3], vec![1], vec![3, 4]]));
        assert!(!can_be_staffed(&[vec![1, 2], vec![1, 2], vec![2, 1]]));
    }
}
