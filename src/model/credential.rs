//! What a person signs in with.

keywords! {
    /// A way to show the server who one is.
    CredentialKind, "kind of credential" {
        /// A password for the console.
        Password = "password",
        /// A bearer token.
        Token = "token",
    }
}
