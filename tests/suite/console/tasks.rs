//! Each person's work, with no terminal, and in few clicks.

use serde_json::json;

use super::demo;
use crate::support::{
    Cli,
    browser::{Browser, ENTER},
    csv_rows,
    http::{Server, try_send},
};

const PASSWORD: &str = "a long password";

fn set_up() -> (Cli, Server, Browser) {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli::on(scratch.path().join("county"));
    let server = Server::start_with(&cli, "serve --setup");
    let (browser, link) = (Browser::start(&server.url, scratch), server.welcome["setup"].as_str().unwrap());
    browser.open("/setup?key=guess").sees("has not been set up yet");
    browser.open(link.strip_prefix(&server.url).unwrap()).checked("setup");
    browser.types("organisation", "Alder County").choose("zone", "America/Chicago").choose("fiscal", "June");
    browser.types("admin", "rita").types("approvers", "head").types("wait", "0");
    browser
        .types("password", PASSWORD)
        .types("again", "another one")
        .press("Make the ledger")
        .sees("The two passwords differ");
    browser
        .types("password", PASSWORD)
        .types("again", PASSWORD)
        .press("Make the ledger")
        .sees("First steps")
        .checked("new");
    let again = format!("key={}&admin=eve", link.split_once("key=").unwrap().1);
    assert_eq!(
        try_send("POST", &format!("{}/setup", server.url), &[], again.as_bytes()).unwrap().status,
        404
    );
    (cli, server, browser)
}

#[test]
#[ignore = "needs Chromium, chromedriver and axe-core"]
fn a_new_office_gets_from_its_schedule_to_a_certificate() {
    let (cli, _server, browser) = set_up();
    assert_eq!(cli.json("safeguards")["organisation"], "Alder County");
    browser
        .follow("People")
        .follow("head")
        .follow("Set a password")
        .types("password", PASSWORD)
        .types("again", PASSWORD);
    browser
        .press("Set the password")
        .sees("The password was set")
        .follow("People")
        .follow("Roles on the file plan")
        .follow("Give access");
    browser.types("trustee", "head").press("Give access").sees("gains or loses access");
    browser.press("Give access").sees("Done, as event");

    let schedule = "Code,Title,Retention,Disposition,Review after\nFIN-1,Invoices,3 fiscal years,destroy,x\n\
        HR-1,Staff files,5 years after leaving,destroy,\nA-1,Permits,as directed,destroy,\nA-2,Licences,as \
        directed,destroy,\n";
    browser
        .follow("Import")
        .checked("import")
        .attach("file", &[browser.file("schedule.csv", schedule)])
        .press("Preview");
    browser
        .sees("3 for review")
        .checked("import-columns")
        .choose("column_E", "Ignore it")
        .press("Update the preview")
        .sees("2 for review");
    browser
        .sees("2 rows: ")
        .start_counting()
        .types("row4_after_years", "6")
        .choose("row4_ending", "Destroy")
        .checked("import-rows");
    browser.press("Import").sees("4 imported").took_at_most(3).checked("imported");
    assert_eq!(cli.json("show /Schedule/A-2")["retention"]["schedule"]["name"], "6 years, then destroy");

    let boxes = (0..120).map(|number| format!("FIN-1,Box {number},Invoice {number},2010-03-04,\n"));
    let inventory = format!("Series,Box,Title,Date,Employee\n{}", boxes.collect::<String>());
    browser
        .follow("Import")
        .follow("Box inventory")
        .attach("file", &[browser.file("boxes.csv", inventory)])
        .press("Preview");
    browser.sees("120 new records").checked("import-inventory");
    cli.run("show /Schedule/FIN-1/Box~1").exits(1);
    browser.press("Import").sees("Imported").took_at_most(5);
    cli.apply(
        "rita create_record_folder /Schedule/HR-1/Lee\nrita set_fields /Schedule/HR-1/Lee \
        fields={\"employee\":\"E1\"}",
    );
    let feed =
        browser.file("left.csv", "Employee,Event,Date\nE1,leaving,2021-03-31\nE9,leaving,2021-04-30\n");
    browser
        .follow("Import")
        .follow("Event dates")
        .attach("file", &[feed])
        .press("Preview")
        .sees("unmatched")
        .checked("import-events");
    browser.press("Import").sees("Imported").took_at_most(5);
    assert_eq!(cli.json("show /Schedule/HR-1/Lee")["retention"]["events"]["leaving"], "2021-03-31");

    browser
        .follow("Disposition")
        .sees("To cut off (121)")
        .checked("queue")
        .press("Cut off")
        .sees("121 folders")
        .checked("cut-off");
    browser.press("Cut off").sees("Done: 121 changes").took_at_most(4);
    browser
        .follow("Disposition")
        .follow("To destroy (121)")
        .press("Propose a list")
        .sees("120 records")
        .checked("propose");
    browser.press("Propose a list").sees("awaiting approval").took_at_most(4).checked("list");

    browser
        .sign_in("head", PASSWORD)
        .resize(390)
        .sees("Waiting for you")
        .checked("phone-home")
        .click("//button[.='Menu']")
        .follow("Home")
        .start_counting();
    browser
        .click("//td/a")
        .click("//input[@aria-label='Strike Invoice 0']")
        .types("reason", "Still needed")
        .checked("phone-approve");
    assert_eq!(browser.script("return document.documentElement.scrollWidth <= innerWidth"), true);
    browser.press("Approve the destruction").sees("struck out").took_at_most(4);

    browser
        .resize(1360)
        .sign_in("rita", PASSWORD)
        .start_counting()
        .click("//td/a")
        .follow("Carry out the list");
    browser
        .sees("This destroys 119 records")
        .checked("carry-out")
        .press("Carry out the list")
        .sees("Done: 119")
        .took_at_most(4);
    browser
        .follow("Disposal lists")
        .click("//td/a")
        .checked("list-done")
        .follow("Certificate")
        .sees("Alder County")
        .took_at_most(4);
    browser.checked("certificate");
    assert_eq!(cli.json("find is:disposed~kind:record")["entries"].as_array().unwrap().len(), 119);
    cli.ok("verify");
}

#[test]
#[ignore = "needs Chromium, chromedriver and axe-core"]
fn a_clerk_drops_in_twenty_files_finds_one_and_reads_it() {
    let (cli, _server, browser, password) = demo();
    browser
        .sign_in("bo", &password)
        .start_counting()
        .follow("Add records")
        .types("into", "/Contracts/Zenith");
    browser
        .attach("files", &browser.a_pdf_and_an_image())
        .drop_files(18)
        .sees("20 files are chosen")
        .checked("file");
    browser.types("date", "03042020").types("field0", "vendor").types("value0", "Zenith");
    // There is no such folder yet, and the files stay chosen.
    browser.press("File them").sees("That was not done").sees("20 files are chosen").checked("file-refused");
    cli.apply("ann create_record_folder /Contracts/Zenith");
    browser
        .types("into", "/Contracts/Zenith")
        .press("File them")
        .sees("Filed: 20 documents")
        .took_at_most(5)
        .checked("folder");
    assert_eq!(
        cli.json("show /Contracts/Zenith/scan7.txt")["fields"],
        json!({"vendor": "Zenith", "date": "2020-03-04"})
    );
    cli.ok("content /Contracts/Zenith/scan7.txt").says("page 7");

    browser.types("q", &format!("photo{ENTER}")).follow("photo.png").sees("Download");
    browser.waits_for("document.querySelector('img.preview').naturalWidth > 0").checked("image");
    browser
        .types("q", &format!("letter{ENTER}"))
        .follow("letter.pdf")
        .sees("Download")
        .shows_a_pdf()
        .checked("pdf");
}

#[test]
#[ignore = "needs Chromium, chromedriver and axe-core"]
fn counsel_holds_what_a_search_finds_and_takes_its_export() {
    let (cli, _server, browser, password) = demo();
    browser
        .sign_in("carmen", &password)
        .start_counting()
        .follow("Find")
        .types("under", "/Invoices")
        .types("by", "dev");
    browser.types("from", &format!("01012000{ENTER}")).sees("As a query").checked("find");
    browser
        .click("(//tr[not(.//*[.='disposed'])]/td[@class='tick']/input)[last()]")
        .sees("With the 1 ticked")
        .press("Place a hold");
    browser
        .sees("This holds 1 entry")
        .types("hold", "lumen")
        .types("reason", "Inquiry")
        .checked("hold")
        .press("Place a hold");
    browser.sees("by 1 hold").checked("matter").follow("Download its export").took_at_most(6);
    assert!(browser.downloaded("lumen.zip").starts_with(b"PK"));
    assert_eq!(cli.json("matter lumen")["opened"]["reason"], "Inquiry");

    browser
        .follow("Find")
        .types("under", "/Personnel")
        .choose("kind", "Records")
        .press("Find")
        .press("Place a hold");
    browser
        .types("hold", "lumen")
        .types("reason", "Inquiry")
        .press("Place a hold")
        .sees("Done")
        .took_at_most(6);
    assert_eq!(cli.json("find under:/Personnel~kind:record~NOT~hold:lumen")["entries"], json!([]));
    browser.follow("Release the matter").sees("This releases each").checked("release");
    assert_eq!(cli.json("matter lumen")["open"], true);
}

#[test]
#[ignore = "needs Chromium, chromedriver and axe-core"]
fn an_auditor_learns_who_could_and_why_and_takes_the_evidence() {
    let (cli, _server, browser, password) = demo();
    let created = cli.json("show /Contracts/Acme~paving")["created"]["day"].as_str().unwrap().to_owned();
    browser
        .sign_in("elise", &password)
        .start_counting()
        .types("q", &format!("acme paving{ENTER}"))
        .follow("Acme paving");
    browser
        .follow("Who could")
        .types("year", &created[..4])
        .press("Show")
        .sees("on /Contracts, through Procurement")
        .took_at_most(4)
        .checked("who");
    browser.types("year", &format!("221{ENTER}")).sees(&format!("It came into the ledger on {created}"));
    browser.follow("When, and why").sees("How that date is worked out").took_at_most(4).checked("dates");

    browser
        .follow("Reports")
        .click("//a[starts-with(., 'Everything on hold')]")
        .follow("CSV")
        .took_at_most(4);
    let today = browser.script("return document.querySelector('.lead').innerText.slice(-11, -1)");
    let today = today.as_str().unwrap();
    let saved = csv_rows(
        &String::from_utf8(browser.downloaded(&format!("Everything on hold as of {today}.csv"))).unwrap(),
    );
    assert_eq!(saved.len() - 1, cli.json("report covered")["rows"].as_array().unwrap().len());
    browser.follow("Verify").follow("Download a checkpoint").follow("Download the key").took_at_most(4);
    let name = format!("recordkeep-{}.checkpoint", cli.json("verify")["events"]);
    let [checkpoint, key] = [&name, "verifier.key"].map(|name| browser.file(name, browser.downloaded(name)));
    cli.ok(&format!("verify --checkpoint {checkpoint} --key {key}"));
    browser
        .attach("checkpoint", &[checkpoint])
        .press("Verify now")
        .sees("events of your checkpoint")
        .checked("verified");
}

#[test]
#[ignore = "needs Chromium, chromedriver and axe-core"]
fn an_administrator_grants_a_role_and_sees_what_is_set() {
    let (cli, _server, browser, password) = demo();
    browser
        .sign_in("ann", &password)
        .follow("File plan")
        .click("//td/a[contains(@href, 'entry')]")
        .follow("Access")
        .follow("Give access");
    browser.types("trustee", "faird").click("//input[@value='Contributor']").press("Give access");
    assert_eq!(
        browser.sees("That was not done").script("return document.querySelector('.faulty input').value"),
        "faird"
    );
    browser
        .checked("refused")
        .types("trustee", "bo")
        .press("Give access")
        .sees("Who gains or loses access")
        .press("Give access")
        .sees("Done")
        .follow("Access")
        .checked("access");
    browser.click("//tr[td[starts-with(., 'bo')]]//a[.='Change']");
    assert_eq!(browser.script("return document.querySelector('[name=role]:checked').value"), "Contributor");
    browser
        .click("//input[@value='Reader']")
        .click("//summary")
        .click("//input[@name='allow'][@value='annotate']")
        .checked("role");
    browser
        .press("Change the access of bo")
        .sees("Who gains or loses access")
        .checked("loses")
        .press("Change the access of bo")
        .sees("Done");
    assert_eq!(cli.json("show /Board~minutes")["access"][0]["allow"], json!(["browse", "read", "annotate"]));
}
