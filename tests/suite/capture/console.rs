use super::{MARCH, mbox, message, office, only, paths};
use crate::support::{
    form::{act, send},
    http::Server,
};

const HOSTILE: &str = "Content-Type: multipart/mixed; boundary=b\nIn-Reply-To: <Offer@example.org>\n\n--b\n\
    Content-Type: text/html\n\n<p>Agreed.</p><script>alert(1)</script><img \
    src=\"https://tracker.example/p.gif\">\n--b\nContent-Type: text/html\nContent-Disposition: attachment; \
    filename=\"<b>terms.html\"\n\n<script>two</script>\n--b--\n";

#[test]
fn a_message_is_shown_as_text_with_its_attachments_and_its_thread() {
    let (f, cli) = office();
    let messages = [
        message("Thanks", "12 Mar 2020 09:00:00 +0000", "In-Reply-To: <Answer@example.org>\n"),
        message("Answer", "11 Mar 2020 09:00:00 +0000", HOSTILE),
        message("Offer", MARCH, ""),
        message(
            "Private",
            "13 Mar 2020 09:00:00 +0000",
            "References: <Offer@example.org> <Thanks@example.org>\n",
        ),
        message("Unrelated", MARCH, ""),
    ];
    cli.ok(&format!("import-mail {} --into /Mail --as manager", f.file("a.mbox", mbox(&messages))));
    let id = |subject: &str| only(&cli, &format!("subject={subject}"))["id"].as_str().unwrap().to_owned();
    cli.ok(&format!("set-access {} clerk --deny read --as root", id("Private")));
    cli.ok("log-reads /Mail --as root");
    let server = Server::start(&cli);
    let token = server.token("clerk");
    let page = server.get(&token, &format!("/entry?entry={}", id("Answer"))).is(200).body;
    assert!(
        page.contains("Ann Lind &lt;ann@example.org&gt;")
            && page.contains("Agreed.")
            && page.contains("&lt;b&gt;terms")
    );
    assert!(
        !page.contains("<script>")
            && !page.contains("<img")
            && !page.contains("Private")
            && !page.contains("Unrelated")
    );
    let thread = page.split_once("Thread").unwrap().1;
    let places = ["Offer.eml", "Answer.eml", "Thanks.eml"].map(|name| thread.find(name).unwrap());
    assert!(places.is_sorted());
    assert!(
        server
            .get(&server.token("manager"), &format!("/entry?entry={}", id("Thanks")))
            .body
            .contains("Private.eml")
    );

    let address = |subject, number| format!("/attachment?entry={}&number={number}", id(subject));
    let file = server.get(&token, &address("Answer", 1)).is(200);
    assert_eq!(
        [file.body.trim(), file.header("content-type")],
        ["<script>two</script>", "application/octet-stream"]
    );
    assert!(file.header("content-disposition").starts_with("attachment"));
    server.get(&token, &address("Answer", 2)).is(404);
    server.get(&token, &address("Private", 1)).is(403);
    assert!(cli.ok("report reads --as root").out.contains("opened"));
}

#[test]
fn mail_is_imported_and_a_rule_is_tried_through_the_console_and_the_api() {
    let (_f, cli) = office();
    let server = Server::start(&cli);
    let token = server.token("manager");
    let typed = |subject| message(subject, MARCH, "").replace(' ', "~").replace('\n', "\\n");
    let tried = act(
        &server,
        &token,
        "set_filing_rule",
        &format!("name=bids into=/Mail query=bid files={}", typed("Bid")),
    )
    .is(200);
    assert!(
        tried.body.contains("/Mail/2020/2020-03-10 Bid.eml")
            && cli.json("filing-rules")["rules"][0].is_null()
    );
    send(&server, &token, "/act", &tried.body, "").is(303);
    assert!(server.get(&token, "/filing-rules").body.contains("items that match “bid”"));
    assert!(server.get(&token, "/act?do=set_filing_rule&rule=bids").body.contains("value=\"/Mail\""));

    let form = server.get(&token, "/import-mail").is(200).body;
    let import = |typed: String| send(&server, &token, "/import-mail", &form, &typed).body;
    assert!(import(format!("dry_run=true files={}", typed("Bid"))).contains("would file 1 message"));
    assert!(import(format!("files={}", typed("Lunch"))).contains("no filing rule takes it"));
    assert!(import(format!("mailbox=bo files={}", typed("Bid"))).contains("#f-mailbox"));
    assert!(import(format!("mailbox=bo@example.org files={}", typed("Bid"))).contains("Filed 1 message"));

    let post =
        |query: &str| server.post(&token, &format!("/v1/imports/mail?{query}"), message("Lunch", MARCH, ""));
    let rule = "rule=%7B%22do%22:%22set_filing_rule%22,%22name%22:%22all%22,%22into%22:%22/HR%22%7D";
    assert_eq!(post(&format!("dry_run=true&{rule}")).json()["records"][0]["rule"], "all");
    assert!(post(rule).body.contains("only in a dry run"));
    assert_eq!(post("into=/Mail").is(200).json()["filed"], 1);
    assert_eq!(paths(&cli, "under:/Mail").len(), 2);
    server.get(&server.token("clerk"), "/v1/filing-rules").is(403);
}
