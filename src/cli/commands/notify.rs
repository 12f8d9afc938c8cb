//! Hold notices, requests for a review, and sending what is due.

use clap::Subcommand;

use crate::{
    cli::{Context, Outcome, Status, When},
    present::Tabular,
    query::CustodianStatus,
};

#[derive(Subcommand)]
pub enum NotifyCommand {
    /// Show a matter's notice, and which custodians have acknowledged it
    #[command(after_help = examples!("notices acme", "notices acme --json    # every wording and every step"))]
    Notices {
        /// The matter, which has the same name as its hold
        hold: String,
        #[command(flatten)]
        when: When,
    },
    /// List the access reviews that have been asked for, and not yet signed off
    #[command(after_help = examples!("review-requests"))]
    ReviewRequests(When),
    /// Send every notification, hold notice and webhook that is due, and exit; `serve` does so by itself
    #[cfg(feature = "server")]
    #[command(after_help = examples!("notify --settings office.toml", "notify --test ann@example.org --settings \
        office.toml"))]
    Notify(super::outbox::NotifyArgs),
    /// Show what could not be delivered, with the cause
    #[cfg(feature = "server")]
    #[command(after_help = examples!("outbox --settings office.toml"))]
    Outbox,
}

impl NotifyCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Notices { hold, when } => {
                let view = context.view(&when)?;
                let notices = view.notices(&hold)?;
                let rows = Vec::from_iter(
                    notices.custodians.iter().flat_map(|status| status.rows(view.settings().timezone)),
                );
                context.print_list(&notices, CustodianStatus::COLUMNS, rows.clone(), |out, notices| {
                    match notices.present() {
                        Some(notice) => out
                            .lines([&*notice.subject, ""].into_iter().chain(notice.text.lines()).chain([""])),
                        None => out.line("No notice is in force; `issue-notice` issues one."),
                    }
                    out.table(CustodianStatus::COLUMNS, &rows);
                });
            }
            Self::ReviewRequests(when) => {
                context.list("requests", &when, |view| view.review_requests(None))?
            }
            #[cfg(feature = "server")]
            Self::Notify(args) => return args.run(context),
            #[cfg(feature = "server")]
            Self::Outbox => return super::outbox::show(context),
        }
        Ok(Status::Done)
    }
}
