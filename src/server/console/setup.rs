//! The one page of `serve --setup`, which makes the ledger. Only the printed link opens it, and only once.

use std::sync::{Arc, Mutex};

use axum::{
    Router,
    extract::{Request, State},
    http::StatusCode,
    middleware::map_response,
    response::Response,
    routing::get,
};
use maud::html;
use tokio::sync::watch;

use super::{
    Answer, Outcome,
    form_data::{FormData, read_public_form},
    pages::sign_in,
    ui::{self, Field, Input, field, hidden, layout},
};
use crate::{
    error::{Result, locked},
    ledger::{self, Ledger, Location, Options},
    model::{limits, name},
    reports::{TOO_FEW_APPROVERS, can_be_staffed},
    server::{
        Config, Credentials, Problem, blocking, client::Client, credentials::check_password, new_secret,
        observe,
    },
};

/// The field and the label of each stage of approval.
const STAGES: [(&str, &str); limits::STAGES] = [
    ("approvers", "Who approves"),
    ("approvers2", "Who approves second"),
    ("approvers3", "Who approves third"),
    ("approvers4", "Who approves fourth"),
    ("approvers5", "Who approves fifth"),
];

pub struct Setup {
    options: Options,
    location: Location,
    config: Config,
    key: String,
    made: Mutex<Option<Ledger>>,
    pub is_done: watch::Sender<bool>,
}

impl Setup {
    pub fn new(options: Options, location: Location, config: Config) -> Result<Arc<Self>> {
        let (made, is_done) = Default::default();
        Ok(Arc::new(Self { options, location, config, key: new_secret()?, made, is_done }))
    }

    pub fn link(&self) -> String {
        format!("setup?key={}", self.key)
    }

    pub fn ledger(&self) -> Option<Ledger> {
        locked(&self.made).clone()
    }

    pub fn routes(self: &Arc<Self>) -> Router {
        let routes = ui::assets().route("/setup", get(show).post(submit)).fallback(async || not_for_you());
        routes
            .layer(map_response(async |response| observe::with_safe_headers(response)))
            .with_state(Arc::clone(self))
    }

    /// Hashes compare in constant time.
    fn is_opened_by(&self, typed: &FormData) -> bool {
        blake3::hash(typed.get("key").unwrap_or_default().as_bytes()) == blake3::hash(self.key.as_bytes())
    }

    /// Gives the secret of the first user's session.
    fn make(&self, typed: &FormData) -> Answer<String> {
        let mut made = locked(&self.made);
        if made.is_some() {
            refuse!(Exists, "this link has been used; sign in instead");
        }
        field::values(&fields(), typed)?;
        let (admin, password) = (typed.text("admin")?.trim(), typed.text("password")?);
        check_password(password).map_err(|cause| Problem::in_field("password", cause))?;
        if typed.get("again") != Some(password) {
            return Err(Problem::in_field("again", "the two passwords differ"));
        }
        let number = |name| {
            typed.text(name)?.trim().parse().map_err(|_| Problem::in_field(name, "give a whole number"))
        };
        let mut setup = ledger::Setup::new(admin)
            .organisation(typed.text("organisation")?.trim())
            .timezone(typed.needed("zone")?)
            .fiscal_year_end(number("fiscal")?);
        if typed.get("safeguards") == Some("on") {
            let stages = STAGES.map(|(name, _)| field::items(typed.get(name).unwrap_or_default()));
            let stages: Vec<_> = stages.into_iter().filter(|approvers| !approvers.is_empty()).collect();
            let Some((first, further)) = stages.split_first() else {
                return Err(Problem::in_field("approvers", "name at least one approver"));
            };
            // The administrator is the only records manager so far, and so proposes every list.
            let parts = [vec![admin]].into_iter().chain(stages.clone());
            let parts: Vec<Vec<_>> = parts.map(|users| users.into_iter().map(name::fold).collect()).collect();
            if !can_be_staffed(&parts) {
                return Err(Problem::in_field(
                    "approvers",
                    format!("{TOO_FEW_APPROVERS}; name more approvers"),
                ));
            }
            setup = setup.safeguards(first.iter().copied(), number("wait")?.into());
            setup = further.iter().fold(setup, |setup, approvers| setup.further_stage(approvers));
        }
        for name in field::items(typed.get("sealed").unwrap_or_default()) {
            setup = setup.sealed_series(&format!("/{}", name.trim_start_matches('/')), [""; 0]);
        }
        let ledger = made.insert(self.options.init(self.location.clone(), &setup)?);
        self.is_done.send_replace(true);
        Credentials(ledger).set_password(&crate::model::Author::named(admin), admin, password)?;
        Credentials(ledger).sign_in(admin, password)?.ok_or_else(Problem::unauthenticated)
    }
}

fn not_for_you() -> Response {
    let detail = "this ledger has not been set up yet; open the link that the server printed when it started";
    layout::bare_error_page(&Problem::new(StatusCode::SERVICE_UNAVAILABLE, "not_found", detail))
}

fn fields() -> Vec<Field> {
    let is_usual = |name: &&str| *name == "UTC" || (name.contains('/') && !name.starts_with("Etc/"));
    let zones = chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name()).filter(is_usual);
    let zones = zones.map(|name| (name.into(), name.replace('_', " "))).collect();
    let safeguards = [
        ("on", "Yes: another person approves each destruction"),
        ("off", "No: a records manager may destroy alone"),
    ];
    let [first, further @ ..] = STAGES.map(|(name, label)| Field::text(name, label).optional());
    let mut fields = vec![
        Field::text("organisation", "Name of your organisation")
            .hint("It stands on certificates of destruction."),
        Field::choice("zone", "Time zone", zones).current("UTC").hint("This cannot be changed later."),
        Field::choice("fiscal", "Last month of your fiscal year", field::months()).current("12"),
        Field::text("admin", "Your user name"),
        Field::new("password", "Password", Input::Password).hint("At least 10 characters."),
        Field::new("again", "The same password again", Input::Password),
        Field::new("safeguards", "Turn safeguards on?", Input::Radios(field::options(safeguards)))
            .current("on"),
        first.hint(
            "User names, with commas between. Any one of them can approve, but never a list of their own. You set \
             their passwords next.",
        ),
    ];
    fields.extend(further.map(|field| field.under("More stages of approval")));
    fields.extend([
        Field::new("wait", "Days between an approval and the destruction", Input::Number).current("7"),
        Field::text("sealed", "Series for files about people").optional().hint(
            "Such as Personnel, with commas between. They are made sealed: names in them are erased with \
                their records. The names and reasons of matters are not, and nor is the name of a record that is moved \
                in from an unsealed series.",
        ),
    ]);
    fields
}

fn page(typed: &FormData, problem: Option<&Problem>) -> Response {
    let content = html! {
        p.lead { "This makes your ledger, with you as its first administrator." }
        form.stack method="post" action="/setup" {
            (hidden(&[("key", typed.get("key").unwrap_or_default())]))
            (field::render(&fields(), typed, problem))
            button { "Make the ledger" }
        }
    };
    let page = layout::bare("Set up recordkeep", content);
    layout::with_status_of(problem, page)
}

async fn show(State(setup): State<Arc<Setup>>, request: Request) -> Response {
    let typed = FormData::of_query(&request);
    if setup.is_opened_by(&typed) { page(&typed, None) } else { not_for_you() }
}

async fn submit(State(setup): State<Arc<Setup>>, mut request: Request) -> Outcome {
    Client::attach(&setup.config, &mut request);
    let client = Client::of(request.extensions());
    let typed = read_public_form(request, |typed| setup.is_opened_by(typed)).await?;
    blocking(move || match setup.make(&typed) {
        Ok(session) => Ok(sign_in::signed_in(client, &session, None)),
        Err(problem) => Ok(page(&typed, Some(&problem))),
    })
    .await
}
