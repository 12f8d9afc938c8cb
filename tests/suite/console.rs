//! The console in headless Chromium, driven through WebDriver.

use std::{
    io::{BufRead, BufReader},
    os::unix::fs::MetadataExt,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use serde_json::{Value, json};

use crate::support::{
    Cli,
    http::{Guard, Server, try_send},
};

pub fn chromium_flags(profile: &std::path::Path) -> Vec<String> {
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --window-size=1360,900";
    let mut flags: Vec<_> = flags.split(' ').map(String::from).collect();
    flags.push(format!("--user-data-dir={}/profile", profile.display()));
    // Chromium refuses to start as root with its sandbox on.
    flags.extend((profile.metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));
    flags
}

struct Browser {
    session: String,
    site: String,
    _driver: Guard,
}

impl Browser {
    fn start(site: &str, profile: &std::path::Path) -> Self {
        let mut driver = Guard(
            Command::new("chromedriver")
                .arg("--port=0")
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let mut lines = BufReader::new(driver.0.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port = lines
            .find_map(|line| {
                Some(line.split_once("successfully on port ")?.1.trim_end_matches('.').to_owned())
            })
            .unwrap();
        thread::spawn(move || lines.count());
        let args = chromium_flags(profile);
        let mut browser =
            Self { session: format!("http://127.0.0.1:{port}/session"), site: site.into(), _driver: driver };
        let started = browser.send("", json!({
            "capabilities": {"alwaysMatch": {"timeouts": {"implicit": 10_000}, "goog:chromeOptions": {"args": args}}},
        }));
        browser.session += &format!("/{}", started["sessionId"].as_str().unwrap());
        browser
    }

    #[track_caller]
    fn send(&self, path: &str, body: Value) -> Value {
        try_send("POST", &format!("{}{path}", self.session), &[], body.to_string().as_bytes())
            .unwrap()
            .is(200)
            .json()["value"]
            .take()
    }

    fn script(&self, script: &str) -> Value {
        self.send("/execute/sync", json!({"script": script, "args": []}))
    }

    #[track_caller]
    fn element(&self, xpath: &str) -> String {
        let found = self.send("/element", json!({"using": "xpath", "value": xpath}));
        format!("/element/{}", found.as_object().unwrap().values().next().unwrap().as_str().unwrap())
    }

    fn open(&self, path: &str) -> &Self {
        self.send("/url", json!({"url": format!("{}{path}", self.site)}));
        self
    }

    #[track_caller]
    fn click(&self, xpath: &str) -> &Self {
        self.send(&format!("{}/click", self.element(xpath)), json!({}));
        self
    }

    #[track_caller]
    fn fill(&self, form: &str, name: &str, text: &str) -> &Self {
        self.send(
            &format!("{}/value", self.element(&format!("{form}//*[@name='{name}']"))),
            json!({"text": text}),
        );
        self
    }

    #[track_caller]
    fn sees(&self, text: &str) -> &Self {
        let page = || {
            self.script("return document.body ? document.body.innerText : ''").as_str().unwrap().to_owned()
        };
        let appears = (0..100).any(|_| {
            page().contains(text) || {
                thread::sleep(Duration::from_millis(100));
                false
            }
        });
        assert!(appears, "no {text:?} in {}", page());
        self
    }

    /// With RECORDKEEP_SCREENSHOTS set to a directory, saves the whole page there.
    fn shoot(&self, name: &str) -> &Self {
        use base64::Engine;
        if let Ok(folder) = std::env::var("RECORDKEEP_SCREENSHOTS") {
            let shot = self.send(
                "/goog/cdp/execute",
                json!({"cmd": "Page.captureScreenshot", "params": {"captureBeyondViewport": true}}),
            );
            std::fs::write(
                format!("{folder}/{name}.png"),
                base64::prelude::BASE64_STANDARD.decode(shot["data"].as_str().unwrap()).unwrap(),
            )
            .unwrap();
        }
        self
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = try_send("DELETE", &self.session, &[], b"");
    }
}

const ENTER: &str = "\u{e007}";

fn signed_in(scratch: &std::path::Path) -> (Cli, Server, Browser) {
    let cli = Cli::on(scratch.join("demo"));
    let server = Server::start_with(&cli, "demo --serve");
    let password =
        server.welcome["welcome"][1].as_str().unwrap().strip_prefix("Password: ").unwrap().to_owned();
    let browser = Browser::start(&server.url, scratch);
    browser
        .open("/")
        .sees("Sign in")
        .shoot("sign-in")
        .fill("", "user", "ann")
        .fill("", "password", &format!("{password}{ENTER}"))
        .sees("Overview");
    (cli, server, browser)
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_records_manager_places_a_hold_goes_back_in_time_and_destroys_around_it() {
    let scratch = tempfile::tempdir().unwrap();
    let (cli, _server, browser) = signed_in(scratch.path());
    browser.sees("last verified").shoot("home");
    let due = cli.json("report due")["rows"][0].take();
    let (folder, hold) = (due["path"].as_str().unwrap(), "//form[@data-do='freeze']");
    let cell = |verdict: &str| format!("//button[@aria-label='ann, delete: {verdict}']");

    browser.click("//nav//a[.='File plan']").sees("Vendor invoices").shoot("plan").fill(
        "",
        "q",
        &format!("lumen{ENTER}"),
    );
    browser.click(&format!("//a[.='{folder}/Lumen Signals.txt']")).element(&cell("allowed"));
    browser
        .click("//summary[.='Place a hold']")
        .fill(hold, "hold", "signals")
        .fill(hold, "reason", "Signal failure inquiry")
        .shoot("entry-form");
    browser
        .click(&format!("{hold}//button"))
        .sees("under the hold \"signals\"")
        .click("//summary[contains(.,'unavailable')]")
        .sees("which takes away delete");
    browser.click(&cell("granted, but restricted")).sees("Taken by the hold \"signals\"").shoot("entry-why");

    let earlier = cli.json("report holds --hold signals")["rows"][0]["date"]
        .as_str()
        .unwrap()
        .parse::<recordkeep::Day>()
        .unwrap()
        .plus_days(-30);
    browser.script(&format!(
        "const form = document.querySelector('.as-of'); form.as_of.value = '{earlier}'; form.submit()"
    ));
    browser.sees(&format!("the end of {earlier}")).element(&cell("allowed"));
    browser.click("//nav//a[.='Holds']").sees("wage claim").sees(&format!("the end of {earlier}"));
    assert_eq!(browser.script("return document.body.innerText.includes('signals')"), false);

    browser
        .click("//a[.='Back to today']")
        .sees("Signal failure inquiry")
        .shoot("holds")
        .click("//nav//a[.='Disposition']")
        .sees("Ready for cutoff")
        .shoot("queue");
    browser
        .click(&format!("//tr[td/a[.='{folder}']]//a[.='Destroy…']"))
        .sees("This takes 2 records")
        .sees("It leaves 1 record")
        .shoot("confirm");
    browser
        .click("//input[@type='checkbox']")
        .click("//button[.='Destroy 2 records']")
        .sees("leaving the folder partial");
    browser
        .click("//a[.='Certificate of destruction']")
        .sees("Records kept back")
        .sees("the hold “signals”")
        .shoot("certificate");
    cli.ok(&format!("content {}/Lumen~Signals.txt", folder.replace(' ', "~"))).says("Lumen Signals");

    browser.open("/entry?entry=/Contracts/Acme paving").sees("Timeline").shoot("folder");
    browser.open("/verify").click("//button[.='Verify now']").sees("Verified:").shoot("verify");
    for (page, text) in [
        ("people", "Procurement"),
        ("log", "What happened"),
        ("compliance", "repeated refusals"),
        ("account", "Change your password"),
    ] {
        browser.open(&format!("/{page}")).sees(text).shoot(page);
    }
    browser
        .open("/entry?entry=/Invoice")
        .sees("did you mean")
        .shoot("trouble")
        .click("//button[.='Sign out']")
        .sees("No password yet?");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn files_go_in_through_forms_and_names_full_of_markup_stay_text() {
    const NAME: &str = "<img id=x src=x onerror=alert(1)>\"'><b id=x>&amp;";
    let scratch = tempfile::tempdir().unwrap();
    let (cli, _server, browser) = signed_in(scratch.path());
    let file = scratch.path().join("plan.csv");
    std::fs::write(
        &file,
        format!(
            "id,title,retention,disposition\n\
             \"{0}\",\"{0}\",0 years after filing of claim,destroy\nB,Unclear,as directed,destroy\n",
            NAME.replace('"', "\"\"")
        ),
    )
    .unwrap();
    browser
        .open("/schedules")
        .click("//summary[.='Import a schedule']")
        .shoot("schedules")
        .fill("", "into", "/Imported")
        .fill("", "file", file.to_str().unwrap());
    browser.click("//button[.='Preview']").sees("1 imported, 1 for review").sees(NAME).shoot("import");
    cli.run("show /Imported").exits(1);
    browser.click("//button[.='Import']").sees("Imported into");

    let (series, form) = (format!("/Imported/{NAME}"), "//form[@data-do='create_document']");
    let commands = [
        json!({"do": "add_user", "name": NAME}),
        json!({"do": "create_record_folder", "path": format!("{series}/f")}),
        json!({"do": "freeze", "entry": series, "hold": NAME, "reason": NAME}),
    ];
    cli.feed(
        "apply -",
        commands.map(|command| command.to_string().replacen('{', "{\"as\":\"ann\",", 1)).join("\n"),
    )
    .exits(0);
    browser.open("/plan?under=/Imported").click("//a[.='f']").click("//summary[.='File a document']").fill(
        form,
        "content",
        file.to_str().unwrap(),
    );
    browser
        .click(&format!("{form}//button"))
        .sees("created the document")
        .click("//a[.='plan.csv']")
        .sees("Download");
    let entry = browser.script("return location.pathname + location.search");
    for page in [
        "/",
        "/plan",
        "/holds",
        "/report?report=covered",
        "/people",
        "/log",
        "/schedules",
        entry.as_str().unwrap(),
    ] {
        browser.open(page).sees(NAME);
        assert_eq!(browser.script("return document.querySelectorAll('#x').length"), 0, "{page}");
    }
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_records_manager_defines_a_formula_retains_a_record_and_concludes_a_review() {
    let scratch = tempfile::tempdir().unwrap();
    let (cli, _server, browser) = signed_in(scratch.path());
    let submit = |title: &str, verb: &str, fields: &[(&str, &str)]| {
        let form = format!("//form[@data-do='{verb}']");
        browser.click(&format!("//summary[.='{title}']"));
        fields.iter().for_each(|(name, text)| _ = browser.fill(&form, name, text));
        browser.click(&format!("{form}//button"))
    };
    browser.open("/schedules");
    submit(
        "Define a cutoff formula",
        "define_formula",
        &[("name", "aged"), ("when", "sooner(filed + 2y, end)")],
    )
    .sees("2 years after the latest filing or on end, whichever is sooner");
    cli.apply(
        "ann define_schedule name=appraise final=review after=P1Y
        ann create_series /Plans
        ann set_properties /Plans cutoff=aged schedule=appraise
        ann create_record_folder /Plans/old filed=2010-01-01
        ann create_document /Plans/old/map filed=2010-06-01
        ann cutoff /Plans/old",
    );
    browser.open("/entry?entry=/Plans/old/map").sees("has been due for review since 2013-06-01");
    submit("Retain beyond the schedule", "retain", &[("reason", "The only copy")])
        .sees("for ever: The only copy");
    browser.open("/queue").click("//tr[td/a[.='/Plans/old']]//a[.='Review…']").sees("2010-06-01 + 2 years");
    browser
        .shoot("dates")
        .click("//summary[.='Conclude the review']")
        .click("//select[@name='outcome']/option[.='destroy']");
    browser.fill("//form[@data-do='conclude_review']", "reason", &format!("No value{ENTER}"));
    browser.sees("has no date for its destruction yet").sees("the end of the retention of /Plans/old/map");
}
