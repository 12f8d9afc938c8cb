//! The manual's recipe for each sign-on provider, against a mock that behaves as that provider documents.

use std::{cell::RefCell, collections::BTreeMap, fs};

use serde_json::{Value, json};

use super::mock_provider::{MockProvider, Vendor};
use crate::support::{
    Fixture,
    http::{Reply, Server, try_send},
    project,
};

const PUBLIC: &str = "https://records.example.org";
const ENTRA_GROUP: &str = "0a1b2c3d-0000-4000-8000-123456789abc";

const KEYCLOAK: Vendor = Vendor {
    name: "Keycloak",
    issuer_path: "/realms/office",
    scopes: &["profile", "email"],
    prompts: &["login"],
    elsewhere: &[],
};
const ENTRA: Vendor =
    Vendor { name: "Entra ID", issuer_path: "/tenant/v2.0", elsewhere: &["userinfo"], ..KEYCLOAK };
const OKTA: Vendor =
    Vendor { name: "Okta", issuer_path: "", scopes: &["profile", "email", "groups"], ..KEYCLOAK };
const AUTH0: Vendor = Vendor { name: "Auth0", issuer_path: "/", ..KEYCLOAK };
const GOOGLE: Vendor = Vendor {
    name: "Google",
    issuer_path: "",
    prompts: &["none", "consent", "select_account"],
    elsewhere: &["token", "keys", "userinfo"],
    ..KEYCLOAK
};

/// A server, its provider and one browser.
struct Office {
    f: Fixture,
    provider: MockProvider,
    server: Server,
    cookies: RefCell<BTreeMap<String, String>>,
}

/// With the mock's addresses, and the fixture's group, in place of the manual's.
fn recipe(vendor: Vendor, provider: &MockProvider) -> String {
    let manual = fs::read_to_string(project("docs/operator/sign-on.md")).unwrap();
    let section = manual.split_once(&format!("### {}\n", vendor.name)).unwrap().1;
    let block = section.split_once("```toml\n").unwrap().1.split_once("```").unwrap().0;
    let state = provider.state();
    let line = |line: &str| match line.split_once(" = ") {
        Some(("issuer", _)) => format!("issuer = '{}'\n", state.issuer),
        Some(("other_origins", _)) => format!("other_origins = ['{}']\n", state.other_origin),
        Some(("client_id", _)) => "client_id = 'recordkeep'\n".into(),
        Some(("\"records managers\"", value)) => format!("managers = {value}\n"),
        _ => format!("{line}\n"),
    };
    block.lines().map(line).collect()
}

impl Office {
    fn of(vendor: Vendor) -> Self {
        Self::edited(vendor, |recipe| recipe)
    }

    fn edited(vendor: Vendor, edit: impl Fn(String) -> String) -> Self {
        let f = Fixture::new();
        f.ok(r#"root add_group name=managers
            root set_privileges trustee=managers privileges=["records_management"]
            root add_user name=sign-on
            root set_privileges trustee=sign-on privileges=["manage_trustees"]"#);
        f.file("client.secret", "s3cret\n");
        let provider = MockProvider::start(vendor);
        let settings = f.file("settings.toml", edit(recipe(vendor, &provider)));
        let log = fs::File::create(f.scratch.path().join("server.log")).unwrap();
        let server = Server::start_logging(&f.cli(), &format!("serve --settings {settings}"), log.into());
        Self { f, provider, server, cookies: RefCell::default() }
    }

    fn browse(&self, method: &str, path: &str, body: &str) -> Reply {
        let mut jar = self.cookies.borrow_mut();
        let sent: Vec<_> = jar.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let reply = self.server.send(method, path, &[("cookie", &sent.join("; "))], body);
        for cookie in reply.headers.get_all("set-cookie") {
            let (name, value) = cookie.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            jar.insert(name.into(), value.into());
        }
        jar.retain(|_, value| !value.is_empty());
        reply
    }

    fn sign_on(&self, claims: Value) -> Reply {
        self.provider.state().id_token = claims;
        let left = self.browse("GET", "/sign-on", "").is(303);
        let back = try_send("GET", left.header("location"), &[], b"").unwrap().is(302);
        self.browse("GET", back.header("location").strip_prefix(PUBLIC).unwrap(), "")
    }

    fn me(&self) -> Value {
        self.browse("GET", "/v1/me", "").is(200).json()
    }

    /// Signs on, and gives whether the user is then in the followed group.
    #[track_caller]
    fn is_manager(&self, claims: Value) -> bool {
        self.sign_on(claims).is(303);
        self.me()["privileges"] == json!(["records_management"])
    }

    /// Gives the page of a sign-on that must fail and write no event.
    #[track_caller]
    fn refuses(&self, status: u16, claims: Value) -> String {
        let last_event = || self.f.cli().json("log --last 1")["events"][0]["seq"].as_u64().unwrap();
        let before = last_event();
        let page = self.sign_on(claims).is(status).body;
        assert_eq!(last_event(), before);
        page
    }

    fn prompt(&self) -> Option<String> {
        self.provider.state().asked.get("prompt").cloned()
    }

    fn sign_out(&self) {
        self.browse("POST", "/sign-out", &format!("csrf={}", self.me()["csrf_token"].as_str().unwrap()))
            .is(303);
        self.browse("GET", "/v1/me", "").is(401);
    }

    fn log(&self) -> String {
        fs::read_to_string(self.f.scratch.path().join("server.log")).unwrap()
    }
}

fn dee(groups: Value) -> Value {
    json!({ "preferred_username": "dee", "groups": groups })
}

fn with_setting(line: &str) -> impl Fn(String) -> String {
    move |recipe| recipe.replacen("[sign_on]\n", &format!("[sign_on]\n{line}\n"), 1)
}

#[test]
fn entra_id_signs_on_a_user_in_no_group_without_asking_another_origin() {
    let office = Office::of(ENTRA);
    assert!(office.is_manager(dee(json!([ENTRA_GROUP]))));
    assert!(!office.is_manager(dee(Value::Null)));
    assert_eq!(office.provider.state().user_info_calls, 0);
}

#[test]
fn groups_that_are_withheld_or_unreadable_refuse_the_sign_on_and_change_nothing() {
    let office = Office::of(ENTRA);
    let source =
        json!({ "src1": { "endpoint": format!("{}/userinfo", office.provider.state().other_origin) } });
    let overage = json!({
        "preferred_username": "dee", "_claim_names": { "groups": "src1" }, "_claim_sources": source,
    });
    office.refuses(403, overage.clone());
    assert!(office.is_manager(dee(json!([ENTRA_GROUP]))));
    for claims in [overage, json!({ "hasgroups": true }), json!({ "hasgroups": "true", "groups": [] })] {
        assert!(office.refuses(403, claims).contains("left your groups out"));
    }
    assert!(office.log().contains("left your groups out"));
    assert!(office.refuses(403, dee(json!([{ "id": ENTRA_GROUP }]))).contains("cannot be read"));
    assert!(!office.is_manager(json!({ "_claim_names": { "address": "src1" } })));
}

#[test]
fn an_overage_does_not_matter_where_groups_are_not_followed_or_roles_are() {
    let overage =
        json!({ "preferred_username": "dee", "_claim_names": { "groups": "src1" }, "roles": [ENTRA_GROUP] });
    let unfollowed = Office::edited(ENTRA, |recipe| recipe.split("[sign_on.groups]").next().unwrap().into());
    assert!(!unfollowed.is_manager(overage.clone()));
    assert!(Office::edited(ENTRA, with_setting("groups_claim = 'roles'")).is_manager(overage));
}

#[test]
fn keycloak_gives_group_paths_or_nested_roles() {
    let office = Office::of(KEYCLOAK);
    assert!(office.is_manager(dee(json!(["/RM-Staff"]))));
    assert!(!office.is_manager(dee(Value::Null)));
    let by_role =
        Office::edited(KEYCLOAK, with_setting("groups_claim = 'resource_access.records.example.roles'"));
    by_role.provider.state().user_info =
        json!({ "resource_access": { "records.example": { "roles": ["/RM-Staff"] } } });
    assert!(by_role.is_manager(json!({ "preferred_username": "dee", "resource_access": { "account": {} } })));
}

#[test]
fn okta_gives_groups_in_user_info_only() {
    let office = Office::of(OKTA);
    office.provider.state().user_info = dee(json!(["Everyone", "RM-Staff"]));
    assert!(office.is_manager(json!({})));
    assert!(office.provider.state().asked["scope"].contains("groups"));
    for failing in [Value::Null, json!({ "sub": "u-2", "groups": [] })] {
        office.provider.state().user_info = failing;
        office.refuses(502, json!({}));
    }
    office.provider.state().user_info = dee(Value::Null);
    assert!(!office.is_manager(json!({})));
}

#[test]
fn auth0_has_a_trailing_slash_a_namespaced_claim_and_a_time_as_text() {
    let office = Office::of(AUTH0);
    let profile = json!({ "email": "dee@example.org", "updated_at": "2024-05-01T09:30:00.123Z" });
    let mut with_role = profile.clone();
    with_role["https://records.example.org/roles"] = json!(["RM-Staff"]);
    assert!(office.is_manager(with_role));
    office.provider.state().user_info = profile.clone();
    assert!(!office.is_manager(profile));

    let slashless = Office::edited(AUTH0, |recipe| recipe.replacen("/'\n", "'\n", 1));
    slashless.browse("GET", "/sign-on", "").is(502);
    assert!(slashless.log().contains("must be exactly that"));
}

#[test]
fn google_has_other_origins_a_hosted_domain_and_no_login_prompt() {
    let office = Office::of(GOOGLE);
    let person = |domain: Value| json!({ "email": "dee@example.org", "hd": domain });
    for domain in [Value::Null, json!("example.com")] {
        assert!(office.refuses(403, person(domain)).contains("example.org"));
    }
    office.sign_on(person(json!("example.org"))).is(303);
    office.sign_out();
    let mut legacy = person(json!("example.org"));
    legacy["iss"] = office.provider.state().issuer.replace("http://", "").into();
    office.sign_on(legacy).is(303);
    assert_eq!(
        (office.me()["user"].as_str(), office.prompt().as_deref()),
        (Some("dee@example.org"), Some("select_account"))
    );

    let unlisted = Office::edited(GOOGLE, |recipe| recipe.replace("other_origins", "# other_origins"));
    unlisted.browse("GET", "/sign-on", "").is(502);
    assert!(unlisted.log().contains("other_origins"));
}

#[test]
fn claims_that_are_not_used_may_have_any_type() {
    let odd = json!({
        "preferred_username": "dee", "groups": { "/RM-Staff": { "1": "office" } }, "updated_at": "1714555800",
        "email_verified": "yes", "address": "1 Main St", "locale": {}, "amr": "pwd", "acr": 1, "picture": [],
    });
    assert!(Office::of(KEYCLOAK).is_manager(odd));
}

#[test]
fn a_second_audience_must_be_trusted() {
    let office = Office::edited(KEYCLOAK, with_setting("other_audiences = ['project']"));
    let meant_for = |aud: Value, azp: &str| json!({ "preferred_username": "dee", "aud": aud, "azp": azp });
    office.refuses(502, meant_for(json!(["recordkeep", "project", "stranger"]), "recordkeep"));
    assert!(office.log().contains("other_audiences"));
    office.refuses(502, meant_for(json!(["project"]), "recordkeep"));
    office.refuses(502, meant_for(json!(["recordkeep", "project"]), "project"));
    office.sign_on(meant_for(json!(["project", "recordkeep"]), "recordkeep")).is(303);
}

#[test]
fn an_id_token_must_be_signed_current_and_for_this_sign_on() {
    let office = Office::of(KEYCLOAK);
    let past = chrono::Utc::now().timestamp() - 5;
    let wrong =
        json!({ "iss": "https://other.example", "aud": "other", "exp": past, "nonce": "other", "sub": "" });
    for (claim, value) in wrong.as_object().unwrap() {
        for value in [value, &Value::Null] {
            office.refuses(502, json!({ "preferred_username": "dee", claim: value }));
        }
    }
    office.provider.state().signing_key = 1;
    office.refuses(502, dee(Value::Null));
    office.provider.state().published_key = 1;
    office.sign_on(dee(Value::Null)).is(303);
}

#[test]
fn the_providers_explanation_is_shown_as_text_and_logged() {
    let office = Office::edited(ENTRA, |recipe| recipe.replace("[\"profile\"]", "[\"groups\"]"));
    let page = office.refuses(403, json!({}));
    assert!(page.contains("invalid_client") && page.contains("Sorry. There is no &lt;groups&gt;."), "{page}");
    assert!(office.log().contains("Sorry. There is no <groups>."));

    let office = Office::of(ENTRA);
    let error = json!({ "error": "invalid_client", "error_description": "The secret has expired." });
    office.provider.state().token_error = Some(error);
    assert!(office.refuses(502, json!({})).contains("The secret has expired."));
    assert!(office.log().contains("The secret has expired."));
}

#[test]
fn after_a_sign_out_the_provider_is_told_to_ask_who_is_there() {
    let office = Office::of(KEYCLOAK);
    let prompt = || {
        office.sign_on(dee(Value::Null)).is(303);
        office.prompt()
    };
    assert_eq!(prompt(), None);
    office.sign_out();
    // An attempt that is abandoned or fails does not count.
    office.browse("GET", "/sign-on", "").is(303);
    office.refuses(502, json!({ "nonce": "other" }));
    assert_eq!([prompt(), prompt()], [Some("login".into()), None]);

    office.cookies.borrow_mut().insert("recordkeep_session".into(), "expired".into());
    office.browse("POST", "/sign-out", "").is(303);
    assert_eq!(prompt(), Some("login".into()));
}

#[test]
fn a_disabled_user_changes_nothing_by_signing_on() {
    let office = Office::of(KEYCLOAK);
    for (before, claimed) in [(json!(["/RM-Staff"]), json!([])), (json!([]), json!(["/RM-Staff"]))] {
        office.sign_on(dee(before)).is(303);
        office.f.cli().ok("disable-user dee --as root");
        assert!(office.refuses(403, dee(claimed)).contains("is disabled"));
        office.f.cli().ok("enable-user dee --as root");
    }
}

#[test]
fn a_sign_on_from_a_deep_link_leads_back_to_it() {
    let office = Office::of(KEYCLOAK);
    office.provider.state().id_token = json!({ "sub": "u-1", "preferred_username": "ann" });
    for (next, landing) in [("%2Ffind%3Fq%3Da", "/find?q=a"), ("%2F%2Felsewhere.example", "/")] {
        let page = office.browse("GET", &format!("/sign-in?next={next}"), "").body;
        assert_eq!(page.contains(&format!("/sign-on?next={next}")), landing != "/");
        let left = office.browse("GET", &format!("/sign-on?next={next}"), "").is(303);
        let back = try_send("GET", left.header("location"), &[], b"").unwrap().is(302);
        let done = office.browse("GET", back.header("location").strip_prefix(PUBLIC).unwrap(), "").is(303);
        assert_eq!(done.header("location"), landing);
    }
}
