//! How often a user wants to be mailed.

keywords! {
    /// When a user is mailed about what waits for them. Alarms and hold notices are always sent at once.
    #[derive(Default)]
    Delivery, "choice of delivery" {
        /// A message for each thing, as it arises.
        #[default]
        AtOnce = "at_once",
        /// One message a day at most.
        Daily = "daily",
        /// No message.
        Never = "never",
    }
}
