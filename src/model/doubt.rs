//! The kinds of doubt. A disposal list records them.

keywords! {
    /// What kind of reason there is to look again.
    DoubtKind, "kind of doubt" {
        /// Its present rule does not let it go, or it is retained. It then has no other doubt.
        Undue = "undue",
        /// An earlier rule or retention would still keep it.
        Shortened = "shortened",
        /// A date that it or its folder once had would still keep it.
        Redated = "redated",
        /// The newest instruction and schedule would still keep it.
        Outdated = "outdated",
        /// It is due only by an event that is dated before its filing.
        Young = "young",
        /// A hold on it was released in the last 30 days.
        Released = "released",
    }
}
