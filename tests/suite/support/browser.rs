//! Headless Chromium, driven through WebDriver. It counts clicks; typing is free.

use std::{
    cell::Cell,
    fs,
    io::{BufRead, BufReader},
    os::unix::fs::MetadataExt,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{
    http::{Guard, try_send},
    project,
};

pub const ENTER: &str = "\u{e007}";
/// Where `.ci/run` installs it.
const AXE: &str = "target/axe/node_modules/axe-core/axe.min.js";

pub fn chromium_flags(profile: &std::path::Path) -> Vec<String> {
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --window-size=1360,900";
    let mut flags: Vec<_> = flags.split(' ').map(String::from).collect();
    flags.push(format!("--user-data-dir={}/profile", profile.display()));
    // Chromium refuses to start as root with its sandbox on.
    flags.extend((profile.metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));
    flags
}

pub struct Browser {
    session: String,
    site: String,
    clicks: Cell<usize>,
    _driver: Guard,
    scratch: TempDir,
}

fn soon<T>(attempt: impl Fn() -> Option<T>) -> Option<T> {
    (0..600).find_map(|_| {
        attempt().or_else(|| {
            thread::sleep(Duration::from_millis(50));
            None
        })
    })
}

impl Browser {
    pub fn start(site: &str, scratch: TempDir) -> Self {
        Self::start_with(site, scratch, Vec::new())
    }

    pub fn start_with(site: &str, scratch: TempDir, flags: Vec<String>) -> Self {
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
        let prefs = json!({"download.default_directory": scratch.path().join("downloads")});
        let flags = [chromium_flags(scratch.path()), flags].concat();
        let options = json!({"args": flags, "prefs": prefs});
        let session = format!("http://127.0.0.1:{port}/session");
        let mut browser = Self { session, site: site.into(), clicks: Cell::new(0), _driver: driver, scratch };
        let wanted = json!({"timeouts": {"implicit": 30_000}, "goog:chromeOptions": options});
        let started = browser.send("", json!({"capabilities": {"alwaysMatch": wanted}}));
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

    fn devtools(&self, command: &str, params: Value) -> Value {
        self.send("/goog/cdp/execute", json!({"cmd": command, "params": params}))
    }

    #[track_caller]
    pub fn script(&self, script: &str) -> Value {
        self.send("/execute/sync", json!({"script": script, "args": []}))
    }

    /// None while a page is being left.
    fn attempt(&self, script: &str) -> Option<Value> {
        let body = json!({"script": script, "args": []}).to_string();
        let reply = try_send("POST", &format!("{}/execute/sync", self.session), &[], body.as_bytes()).ok()?;
        (reply.status == 200).then(|| reply.json()["value"].take())
    }

    #[track_caller]
    pub fn waits_for(&self, condition: &str) -> &Self {
        let holds = soon(|| self.attempt(&format!("return {condition}")).filter(|holds| *holds == true));
        assert!(
            holds.is_some(),
            "not {condition} in {}",
            self.script("return location + document.body.innerText")
        );
        self
    }

    #[track_caller]
    pub fn sees(&self, text: &str) -> &Self {
        self.waits_for(&format!("document.body.innerText.includes({})", json!(text)))
    }

    /// Once it has loaded, and is not the page of work in progress.
    #[track_caller]
    fn settled(&self) -> &Self {
        self.waits_for(
            "!window.isLeft && document.readyState == 'complete' && !document.querySelector('progress')",
        )
    }

    #[track_caller]
    fn element(&self, xpath: &str) -> String {
        self.waits_for(&format!("document.evaluate({}, document).iterateNext() != null", json!(xpath)));
        let found = self.send("/element", json!({"using": "xpath", "value": xpath}));
        format!("/element/{}", found.as_object().unwrap().values().next().unwrap().as_str().unwrap())
    }

    #[track_caller]
    pub fn open(&self, path: &str) -> &Self {
        self.send("/url", json!({"url": format!("{}{path}", self.site)}));
        self.settled()
    }

    #[track_caller]
    pub fn click(&self, xpath: &str) -> &Self {
        self.clicks.set(self.clicks.get() + 1);
        self.send(&format!("{}/click", self.element(xpath)), json!({}));
        self.settled()
    }

    #[track_caller]
    pub fn follow(&self, link: &str) -> &Self {
        self.click(&format!("//a[.=\"{link}\"]"))
    }

    /// The form's answer is another page, or replaces this one's content.
    #[track_caller]
    pub fn press(&self, button: &str) -> &Self {
        self.script("document.querySelector('main').id += 'left'");
        self.click(&format!("//main//button[.='{button}']"))
            .waits_for("!document.querySelector('main[id$=left]')")
            .settled()
    }

    #[track_caller]
    pub fn choose(&self, name: &str, label: &str) -> &Self {
        self.click(&format!("//select[@name='{name}']/option[.='{label}']"))
    }

    #[track_caller]
    pub fn types(&self, name: &str, text: &str) -> &Self {
        let input = self
            .element(&format!("(//input[@name='{name}'][@type!='hidden']|//textarea[@name='{name}'])[1]"));
        self.send(&format!("{input}/clear"), json!({}));
        self.script(&format!("window.isLeft = {}", text.ends_with(ENTER)));
        self.send(&format!("{input}/value"), json!({"text": text}));
        self.settled()
    }

    #[track_caller]
    pub fn attach(&self, name: &str, files: &[String]) -> &Self {
        self.clicks.set(self.clicks.get() + 1);
        self.send(
            &format!("{}/value", self.element(&format!("//input[@name='{name}']"))),
            json!({"text": files.join("\n")}),
        );
        self
    }

    pub fn drop_files(&self, count: usize) -> &Self {
        self.clicks.set(self.clicks.get() + 1);
        self.script(&format!(
            "const dataTransfer = new DataTransfer();
            for (let n = 0; n < {count}; n++) dataTransfer.items.add(new File([`page ${{n}}`], `scan${{n}}.txt`));
            document.querySelector('.drop').dispatchEvent(new DragEvent('drop', {{dataTransfer, bubbles: true}}))"
        ));
        self
    }

    pub fn sign_in(&self, user: &str, password: &str) -> &Self {
        self.open("/sign-in")
            .types("user", user)
            .types("password", &format!("{password}{ENTER}"))
            .sees("Sign out")
    }

    pub fn resize(&self, width: u32) -> &Self {
        let metrics = json!({"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": false});
        self.devtools("Emulation.setDeviceMetricsOverride", metrics);
        self
    }

    pub fn full_size(&self) -> &Self {
        self.devtools("Emulation.clearDeviceMetricsOverride", json!({}));
        self
    }

    pub fn start_counting(&self) -> &Self {
        self.clicks.set(0);
        self
    }

    #[track_caller]
    pub fn took_at_most(&self, clicks: usize) -> &Self {
        assert!(self.clicks.get() <= clicks, "it took {} clicks", self.clicks.get());
        self.start_counting()
    }

    pub fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        let path = self.scratch.path().join(name);
        fs::write(&path, bytes).unwrap();
        path.to_str().unwrap().into()
    }

    #[track_caller]
    pub fn downloaded(&self, name: &str) -> Vec<u8> {
        let read = || {
            fs::read(self.scratch.path().join("downloads").join(name)).ok().filter(|bytes| !bytes.is_empty())
        };
        soon(read).expect(name)
    }

    fn made_by(&self, command: &str, params: Value) -> Vec<u8> {
        BASE64_STANDARD.decode(self.devtools(command, params)["data"].as_str().unwrap()).unwrap()
    }

    /// Of the page that it is on.
    pub fn a_pdf_and_an_image(&self) -> [String; 2] {
        [("letter.pdf", "Page.printToPDF"), ("photo.png", "Page.captureScreenshot")]
            .map(|(name, command)| self.file(name, self.made_by(command, json!({}))))
    }

    /// The browser's viewer has started, which it does not in a frame that is blocked.
    #[track_caller]
    pub fn shows_a_pdf(&self) -> &Self {
        let targets = || self.devtools("Target.getTargets", json!({})).to_string();
        let viewer = "chrome-extension://mhjfbmdgcfjbbpaeojofohoefgiehjai";
        assert!(soon(|| targets().contains(viewer).then_some(())).is_some(), "{}", targets());
        self
    }

    /// The page has no fault that axe-core finds, no flag, and no element from a user's text. With
    /// RECORDKEEP_SCREENSHOTS set to a directory, it is saved there.
    #[track_caller]
    pub fn checked(&self, name: &str) -> &Self {
        if let Ok(folder) = std::env::var("RECORDKEEP_SCREENSHOTS") {
            // Capturing beyond a resized window leaves later clicks off their mark.
            let is_wide = self.script("return innerHeight") != 700;
            let shot = self.made_by("Page.captureScreenshot", json!({"captureBeyondViewport": is_wide}));
            fs::write(format!("{folder}/{name}.png"), shot).unwrap();
        }
        let faults = self.script(&format!(
            "{}; const found = await axe.run({{iframes: false, resultTypes: ['violations']}});
            return [
                ...found.violations.map((own) => `${{own.id}}: ${{own.nodes[0].html}}`),
                // A certificate tells a stranger how to check it, which takes the program.
                ...(document.querySelector('.signatures') ? '' : document.body.innerText)
                    .match(/ --[a-z].*|`.*|\\bP\\d+[YMD]\\b.*/g) ?? [],
                ...[...document.querySelectorAll('#x')].map((own) => own.outerHTML),
            ]",
            fs::read_to_string(project(AXE)).expect("`.ci/run` shows how to install axe-core")
        ));
        assert_eq!(faults, json!([]), "{name}");
        self
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = try_send("DELETE", &self.session, &[], b"");
    }
}
