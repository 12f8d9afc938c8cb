//! The Merkle tree of RFC 6962, over SHA-256.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub type Node = [u8; 32];

/// The tree keeps one hash for each block of this many leaves. A proof rereads at most a few blocks.
pub const BLOCK_LEAVES: u64 = 512;

pub fn leaf(data: &[u8]) -> Node {
    Sha256::new().chain_update([0]).chain_update(data).finalize().into()
}

fn parent(left: &Node, right: &Node) -> Node {
    Sha256::new().chain_update([1]).chain_update(left).chain_update(right).finalize().into()
}

/// The largest power of two below `size`.
fn split(size: u64) -> u64 {
    1 << (size.max(2) - 1).ilog2()
}

/// The root over nodes that all stand at one height.
pub fn root_of(nodes: &[Node]) -> Node {
    match nodes {
        [] => Sha256::digest([]).into(),
        [only] => *only,
        _ => {
            let (left, right) = nodes.split_at(split(nodes.len() as u64) as usize);
            parent(&root_of(left), &root_of(right))
        }
    }
}

/// A growing tree: the roots of its whole blocks, and of the perfect subtrees after them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tree {
    size: u64,
    blocks: Vec<Node>,
    frontier: Vec<Node>,
}

impl Tree {
    /// Gives the root of the largest subtree that the leaf completes, within its block.
    pub fn push(&mut self, leaf: Node) -> Node {
        let completed = self.frontier.iter().rev().take(self.levels_completed());
        let node = completed.fold(leaf, |right, left| parent(left, &right));
        self.push_completed(node);
        node
    }

    fn levels_completed(&self) -> usize {
        (self.size % BLOCK_LEAVES).trailing_ones() as usize
    }

    /// A tree that gives the same from [`Tree::push`], but has no root of any use.
    pub fn edge(&self) -> Self {
        Self { size: self.size, blocks: Vec::new(), frontier: self.frontier.clone() }
    }

    /// As [`Tree::push`], where its [`Tree::edge`] has been given the leaf already.
    pub fn push_completed(&mut self, node: Node) {
        self.frontier.truncate(self.frontier.len().saturating_sub(self.levels_completed()));
        self.size += 1;
        if self.size.is_multiple_of(BLOCK_LEAVES) { &mut self.blocks } else { &mut self.frontier }.push(node);
    }

    pub fn root(&self) -> Node {
        root_of(&self.blocks.iter().copied().chain(self.tail()).collect::<Vec<_>>())
    }

    fn tail(&self) -> Option<Node> {
        self.frontier.iter().rev().copied().reduce(|right, left| parent(&left, &right))
    }

    /// The block that has leaf `index`, whole or not, and its root.
    pub fn block_of(&self, index: u64) -> (Range<u64>, Option<Node>) {
        let start = index - index % BLOCK_LEAVES;
        let root = self.blocks.get((index / BLOCK_LEAVES) as usize).copied().or(self.tail());
        (start..self.size.min(start + BLOCK_LEAVES), root)
    }

    /// The root of the subtree over `range`. `leaves` supplies those that no whole block covers.
    pub fn subtree<E>(
        &self,
        range: Range<u64>,
        leaves: &mut impl FnMut(Range<u64>) -> Result<Vec<Node>, E>,
    ) -> Result<Node, E> {
        if range.end - range.start < BLOCK_LEAVES {
            return Ok(root_of(&leaves(range)?));
        }
        let whole = (range.start / BLOCK_LEAVES) as usize..(range.end / BLOCK_LEAVES) as usize;
        let mut nodes = self.blocks.get(whole).unwrap_or_default().to_vec();
        let rest = range.end - range.end % BLOCK_LEAVES..range.end;
        if !rest.is_empty() {
            nodes.push(root_of(&leaves(rest)?));
        }
        Ok(root_of(&nodes))
    }
}

/// The subtrees whose roots prove leaf `index` in a tree of `size`, from its sibling upward.
pub fn inclusion_path(index: u64, size: u64) -> Vec<Range<u64>> {
    descend(index, size, |range| range.end - range.start <= 1).1
}

/// The subtrees whose roots prove that the tree of `new` leaves extends that of `old`.
pub fn consistency_path(old: u64, new: u64) -> Vec<Range<u64>> {
    let (shared, mut path) = descend(old.saturating_sub(1), new, |range| range.end <= old.max(1));
    if shared.start > 0 {
        path.insert(0, shared);
    }
    path
}

/// Walks from the root toward leaf `index`. Returns where it stopped, and the siblings from there upward.
fn descend(index: u64, size: u64, stop: impl Fn(&Range<u64>) -> bool) -> (Range<u64>, Vec<Range<u64>>) {
    let mut range = 0..size;
    let mut siblings = Vec::new();
    while !stop(&range) {
        let middle = range.start + split(range.end - range.start);
        let (left, right) = (range.start..middle, middle..range.end);
        let (chosen, sibling) = if index < middle { (left, right) } else { (right, left) };
        siblings.push(sibling);
        range = chosen;
    }
    siblings.reverse();
    (range, siblings)
}

pub fn includes(root: &Node, size: u64, index: u64, leaf: Node, proof: &[Node]) -> bool {
    let path = inclusion_path(index, size);
    let climb = |node: Node, (range, sibling): (&Range<u64>, &Node)| {
        if range.start > index { parent(&node, sibling) } else { parent(sibling, &node) }
    };
    index < size && path.len() == proof.len() && path.iter().zip(proof).fold(leaf, climb) == *root
}

pub fn extends(old: (u64, &Node), new: (u64, &Node), proof: &[Node]) -> bool {
    let ((old_size, old_root), (new_size, new_root)) = (old, new);
    if old_size == 0 || old_size > new_size {
        return false;
    }
    let path = consistency_path(old_size, new_size);
    let mut steps = path.iter().zip(proof).peekable();
    let shared = steps.next_if(|(range, _)| range.end == old_size).map_or(*old_root, |(_, node)| *node);
    let roots = steps.fold((shared, shared), |(old, new), (range, sibling)| {
        if range.start >= old_size {
            (old, parent(&new, sibling))
        } else {
            (parent(sibling, &old), parent(sibling, &new))
        }
    });
    path.len() == proof.len() && roots == (*old_root, *new_root)
}

#[cfg(test)]
mod tests {
    use base64::{Engine, prelude::BASE64_STANDARD};
    use serde_json::Value;

    use super::*;

    #[test]
    fn every_proof_in_small_trees_holds_and_only_in_its_place() {
        let leaves: Vec<_> = (0..20).map(|number| leaf(&[number])).collect();
        let root = |range: Range<u64>| root_of(&leaves[range.start as usize..range.end as usize]);
        let mut tree = Tree::default();
        for size in 1..=20 {
            tree.push(leaves[size as usize - 1]);
            assert_eq!(tree.root(), root(0..size));
            for index in 0..size {
                let proof: Vec<_> = inclusion_path(index, size).into_iter().map(root).collect();
                let places = (0..=size)
                    .filter(|place| includes(&tree.root(), size, *place, leaves[index as usize], &proof));
                assert_eq!(places.collect::<Vec<_>>(), [index]);
                let mut proof: Vec<_> = consistency_path(index + 1, size).into_iter().map(root).collect();
                let olds = (0..=size + 1)
                    .filter(|old| extends((*old, &root(0..index + 1)), (size, &tree.root()), &proof));
                assert!(
                    olds.clone().any(|old| old == index + 1)
                        && olds.clone().all(|old| (1..=size).contains(&old))
                );
                assert!(!extends((index + 1, &leaf(b"other")), (size, &tree.root()), &proof));
                proof.push(leaves[0]);
                assert!(!extends((index + 1, &root(0..index + 1)), (size, &tree.root()), &proof));
            }
        }
    }

    #[test]
    fn a_tree_that_follows_its_edge_has_the_root_of_its_leaves() {
        let leaves: Vec<_> = (0..1_100u16).map(|number| leaf(&number.to_le_bytes())).collect();
        for start in [0, 1, 6, 511, 512, 515] {
            let mut tree = Tree::default();
            leaves[..start].iter().for_each(|leaf| _ = tree.push(*leaf));
            let mut edge = tree.edge();
            leaves[start..].iter().for_each(|leaf| tree.push_completed(edge.push(*leaf)));
            assert_eq!(tree.root(), root_of(&leaves), "{start}");
        }
    }

    #[test]
    #[ignore = "needs the vectors in ../shared"]
    fn the_public_rfc_6962_vectors_agree() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/rfc6962");
        let read = |name| std::fs::read_to_string(format!("{folder}/{name}")).unwrap();
        let node = |value: &Value| Node::try_from(BASE64_STANDARD.decode(value.as_str()?).ok()?).ok();
        let mut agreed = 0;
        for line in (read("inclusion.jsonl") + &read("consistency.jsonl")).lines() {
            let case: Value = serde_json::from_str(line).unwrap();
            let holds = || {
                let proof: Vec<_> =
                    case["proof"].as_array().into_iter().flatten().map(node).collect::<Option<_>>()?;
                let number = |name: &str| case[name].as_u64();
                let hash = |name: &str| node(&case[name]);
                Some(match number("treeSize") {
                    Some(size) => {
                        includes(&hash("root")?, size, number("leafIdx")?, hash("leafHash")?, &proof)
                    }
                    None => extends(
                        (number("size1")?, &hash("root1")?),
                        (number("size2")?, &hash("root2")?),
                        &proof,
                    ),
                })
            };
            // This one expects success with roots of 12 bytes, which a node cannot hold.
            if case["file"] != "additional/sizes-are-equal-one-and-proof-is-empty.json" {
                assert_eq!(holds() != Some(true), case["wantErr"], "{line}");
                agreed += 1;
            }
        }
        assert_eq!(agreed, 195);
        let roots: Value = serde_json::from_str(&read("roots.json")).unwrap();
        let bytes = |hex: &Value| {
            let hex = hex.as_str().unwrap();
            let byte = |at: usize| u8::from_str_radix(hex.get(at..at + 2).unwrap(), 16).unwrap();
            Vec::from_iter((0..hex.len()).step_by(2).map(byte))
        };
        let mut tree = Tree::default();
        for (size, expected) in roots["roots_hex_by_size"].as_array().unwrap().iter().enumerate() {
            assert_eq!(tree.root().as_slice(), bytes(expected));
            roots["leaves_hex"].get(size).inspect(|data| _ = tree.push(leaf(&bytes(data))));
        }
    }
}
