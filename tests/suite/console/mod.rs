//! The console: in Chromium, and as a browser without script uses it.

mod consequences;
mod crawl;
mod due_work;
mod every_page;
mod filing;
mod forms;
mod kept_work;
mod schedules;
mod tasks;
mod versions;

use crate::support::{Cli, browser::Browser, http::Server};

/// With the password of its people.
fn demo() -> (Cli, Server, Browser, String) {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli::on(scratch.path().join("demo"));
    let server = Server::start_with(&cli, "demo --serve");
    let password =
        server.welcome["welcome"][1].as_str().unwrap().strip_prefix("Password: ").unwrap().to_owned();
    let browser = Browser::start(&server.url, scratch);
    (cli, server, browser, password)
}
