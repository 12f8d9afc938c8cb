//! The README in this folder maps each statement of the vendor guide to a test here.

mod access;
mod approvals;
mod claims;
mod dates;
mod disposition;
mod exceptions;
mod formulas;
mod holds;
mod lifecycle;
mod locks;
mod matters;
mod metadata;
mod safeguards;
mod tree;
