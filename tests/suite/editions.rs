//! A new edition of a schedule reaches every folder, or names it.

use crate::support::{Fixture, Ran, column, http::Server};

fn import(f: &Fixture, row: &str, options: &str) -> Ran {
    let table = format!("Series No.,Title,Retention,Disposition,Notes,Remark\n{row}\n");
    f.cli().feed(&format!("import-schedule - --into /Plan --as root {options}"), table)
}

/// Folders of /Plan/A, each with one record of 2010.
fn with_folders(row: &str, names: &str) -> Fixture {
    let f = Fixture::new();
    import(&f, row, "").exits(0);
    for name in names.split(' ') {
        f.cli().apply(&format!(
            "root create_record_folder /Plan/A/{name} filed=2010-01-10
            root create_document /Plan/A/{name}/r filed=2010-01-10"
        ));
    }
    f
}

fn due(f: &Fixture, folder: &str) -> String {
    f.cli().json(&format!("show /Plan/A/{folder}"))["next_step"]["due"].as_str().unwrap_or("never").into()
}

#[test]
fn a_longer_edition_lengthens_the_folders_that_it_can_and_names_the_rest() {
    let f = with_folders("A,Claims,3 years,Destroy,,", "cut held open own");
    f.cli().apply(
        "root set_properties /Plan/A/own schedule=three
        root cutoff /Plan/A/cut
        root cutoff /Plan/A/held
        root freeze /Plan/A/held reason=suit",
    );
    let longer = "A,Claims,300 years,Destroy,,";
    import(&f, longer, "")
        .exits(2)
        .says("/Plan/A/cut is cut off, and is put on")
        .says("/Plan/A/held keeps its old rule");
    let folders = import(&f, longer, "--dry-run --json").json()["rows"][0]["folders"].take();
    assert_eq!(column(&folders, "path"), ["/Plan/A/cut", "/Plan/A/held", "/Plan/A/own"]);
    assert_eq!(column(&folders, "updated"), ["true", "false", "false"]);
    assert_eq!(due(&f, "cut"), "2013-01-10");
    import(&f, longer, "--yes").exits(0).says("/Plan/A/held keeps its old rule");
    assert_eq!([due(&f, "cut"), due(&f, "held")], ["2310-01-10", "2013-01-10"]);
    assert_eq!(column(&f.cli().json("report outdated")["rows"], "path"), ["/Plan/A/held"]);
    f.cli().apply("root unfreeze /Plan/A/held");
    f.cli().run("process destroy /Plan --yes --as root").exits(1).says("left out");
    // The same file again reaches what could not be reached before.
    import(&f, longer, "--yes").exits(0).says("/Plan/A/held is cut off, and is put on");
    assert_eq!(due(&f, "held"), "2310-01-10");
    import(&f, longer, "").exits(0).says("Nothing changes");
}

#[test]
fn a_shorter_edition_leaves_a_cut_off_folder_as_it_is() {
    let f = with_folders("A,Claims,30 years,Destroy,,", "cut");
    f.cli().apply("root cutoff /Plan/A/cut");
    import(&f, "A,Claims,3 years,Destroy,,", "--yes").exits(0).says("/Plan/A/cut keeps its old rule");
    assert_eq!(due(&f, "cut"), "2040-01-10");
    import(&f, "A,Claims,3 years,Destroy,,", "").exits(0).says("Nothing changes");
}

#[test]
fn a_new_period_is_never_counted_from_the_old_editions_event_unseen() {
    let f = with_folders("A,Contracts,200 years after signing,Destroy,,", "lease");
    f.cli().apply("root set_event /Plan/A/lease event=signing date=2010-01-10");
    import(&f, "A,Contracts,3 years after expiration,Destroy,,", "--yes")
        .exits(0)
        .says("/Plan/A/lease has an event date")
        .says("loses the date of \"signing\" (2010-01-10)");
    f.cli().run("cutoff /Plan/A/lease --as root").exits(1).says("expiration");
}

#[test]
fn a_folder_with_a_date_takes_a_later_cutoff_on_the_same_event() {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=HR kind=event events=["left"]
        root set_properties /HR cutoff=HR
        root set_event /HR/2015 event=left date=2015-03-10"#);
    let later = Fixture::new();
    later.ok("root define_cutoff name=HR kind=time_event cycle=calendar_year events=[\"left\"]
        root set_properties /HR cutoff=HR");
    let plan = later.cli().ok("export-schedule").out;
    f.cli().feed("import-schedule - --into / --yes --as root", plan).exits(0).says("takes the new cutoff");
    let folder = f.cli().json("show /HR/2015");
    assert_eq!((&folder["cutoff_eligible"], &folder["closed"]), (&"2016-01-01".into(), &true.into()));
}

#[test]
fn a_row_that_comes_to_need_review_by_any_cell_loses_its_schedule_and_gets_it_back() {
    let plain = "A,Minutes,3 years,Destroy,,";
    for unclear in ["A,Minutes,3 years,Destroy,Now permanent,", "A,Minutes,3 years,Destroy,,Now permanent"] {
        let f = with_folders(plain, "cut open");
        f.cli().apply("root cutoff /Plan/A/cut");
        let schedule = || f.cli().json("show /Plan/A")["retention"]["schedule"].is_object();
        for _ in 0..2 {
            import(&f, unclear, "--yes").exits(0).says("needs review").says("/Plan/A/cut is cut off");
            assert!(!schedule(), "{unclear}");
            f.cli().run("destroy /Plan/A/cut --yes --as root").exits(1).says("withdrawn");
            import(&f, plain, "--yes").exits(0).says("no longer needs review");
            assert!(schedule(), "{unclear}");
        }
        // What a person settles stands, for as long as the row says the same.
        import(&f, unclear, "--yes").exits(0);
        f.cli().ok("set-properties /Plan/A --cutoff yearly --schedule three --as root");
        f.cli().ok("set-fields /Plan/A --remove needs_review --as root");
        import(&f, unclear, "").exits(0).says("Nothing changes");
    }
}

#[test]
fn an_edition_follows_a_series_that_was_renamed_or_moved() {
    for (change, path) in [("rename /Plan/A Claims", "/Plan/Claims"), ("move /Plan/A /HR", "/HR/A")] {
        let f = with_folders("A,Claims,3 years,Destroy,,", "cut");
        f.cli().ok(&format!("{change} --as root"));
        f.cli().apply(&format!("root cutoff {path}/cut"));
        import(&f, "A,Claims,3 years,Destroy,,", "").exits(0).says("Nothing changes");
        import(&f, "A,Claims,Permanent,,,", "--yes")
            .exits(0)
            .says(&format!("{path}/cut is cut off, and is put on"));
        f.cli().run("show /Plan/A").exits(1);
        assert_eq!(f.cli().json(&format!("show {path}/cut"))["retention"]["schedule"]["version"], 2);
    }
}

#[test]
fn an_edition_reaches_or_names_whatever_else_uses_its_definitions() {
    let f = with_folders("A,Claims,3 years,Destroy,,", "own");
    f.cli().apply(
        "root set_properties /HR cutoff=A schedule=A
        root cutoff /HR/2015
        root set_properties /Plan/A/own cutoff=A schedule=A",
    );
    import(&f, "A,Claims,30 years,Destroy,,", "--yes").exits(0).says("/HR/2015 is cut off, and is put on");
    import(&f, "A,Claims,30 years unless settled,Destroy,,", "--yes")
        .exits(0)
        .says("/HR/other is not reached")
        .says("/Plan/A/own is not reached")
        .says(r#"stays under the schedule "A""#);
}

#[test]
fn an_edition_counts_the_folders_that_its_importer_may_not_browse() {
    let f = with_folders("A,Claims,3 years,Destroy,,", "secret");
    f.cli().apply(
        r#"root cutoff /Plan/A/secret
        root set_privileges trustee=clerk privileges=["records_management"]
        root set_access /Plan/A/secret trustee=clerk deny=["browse","read"]"#,
    );
    let (server, table) =
        (Server::start(&f.cli()), "Series No.,Title,Retention,Disposition\nA,Claims,30 years,Destroy\n");
    let answer = server
        .post(&server.token("clerk"), "/v1/imports/schedule?into=/Plan&accept_changes=true", table)
        .is(200)
        .json()
        .to_string();
    assert!(
        answer.contains("1 record folder that you may not browse") && !answer.contains("secret"),
        "{answer}"
    );
}

#[test]
fn a_certificate_cites_a_rows_authority_only_for_the_rule_that_the_row_gave() {
    let table = |retention: &str, authority: &str| {
        format!(
            "Series No.,Title,Retention,Disposition,Authority\nA,Claims,{retention},Destroy,{authority}\n"
        )
    };
    let cases = [
        ("add-user nothing", "OLD"),
        ("set-properties /Plan/A/f --schedule three", "null"),
        ("define-schedule A --final destroy --after P1D", "null"),
        ("import-schedule - --into /Plan --yes", "null"),
    ];
    for (change, authority) in cases {
        let f = Fixture::new();
        let run = |args: &str, input: String| f.cli().feed(&format!("{args} --as root"), input).exits(0);
        run("import-schedule - --into /Plan", table("3 years after closure", "OLD"));
        f.cli().apply(
            "root create_record_folder /Plan/A/f filed=2010-01-10
            root set_event /Plan/A/f event=closure date=2010-01-10",
        );
        // Once an edition names another event, a folder with the old one's date cannot be cut off.
        let mut steps = [change, "cutoff /Plan/A/f"];
        if change.starts_with("import") {
            steps.reverse();
        }
        for step in steps {
            run(step, table("5 years after audit", "NEW"));
        }
        let seq = f.cli().json("destroy /Plan/A/f --despite r --yes --as root")["seq"].clone();
        let stated = f.cli().json(&format!("certificate {seq}"))["statement"]["authority"].to_string();
        assert_eq!(stated.trim_matches('"'), authority, "{change}");
    }
}

#[test]
fn an_edition_that_moves_the_period_into_a_formula_brings_nothing_forward() {
    let f = with_folders("A,Claims,30 years after closing,Destroy,,", "dated");
    f.cli().apply(
        "root set_properties /HR schedule=A
        root set_event /Plan/A/dated event=closing date=2016-01-01",
    );
    import(&f, "A,Claims,30 years after closing or until audited,Destroy,,", "--yes").exits(0);
    assert_eq!(f.cli().json("show /HR")["retention"]["schedule_text"], "destroy 30 years after cutoff");
    f.cli().run("cutoff /Plan/A/dated --as root").exits(1);
}

#[test]
fn an_edition_that_would_leave_a_folder_with_half_a_rule_is_refused() {
    let (plain, compound) = ("A,Claims,30 years,Destroy,,", "A,Claims,30 years or until audited,Destroy,,");
    for (first, second, own) in [(plain, compound, "cutoff=yearly"), (compound, plain, "schedule=three")] {
        let f = with_folders(first, "own");
        f.cli().apply(&format!("root set_properties /Plan/A/own {own}"));
        import(&f, second, "--yes").exits(1).says("/Plan/A/own inherits only one");
        f.cli().apply("root set_properties /Plan/A/own cutoff=yearly schedule=three");
        import(&f, second, "--yes").exits(0);
    }
}
