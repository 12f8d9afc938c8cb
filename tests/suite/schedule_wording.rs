//! How the words and columns of a schedule are read.

use serde_json::Value;

use crate::{
    import_schedule::{REVIEW, import},
    support::{Fixture, column},
};

/// "final after; cutoff" for an imported row, and otherwise its status.
fn meanings(report: &Value) -> Vec<String> {
    let meaning = |row: &Value| match row["status"].as_str().unwrap() {
        "imported" if row["final"] == "keep" => "keep".into(),
        "imported" => format!("{} {}; {}", row["final"], row["after"], row["cutoff"]).replace('"', ""),
        status => {
            assert!(row["final"].is_null() && row["after"].is_null() && row["reason"].is_string(), "{row}");
            status.into()
        }
    };
    report["rows"].as_array().unwrap().iter().map(meaning).collect()
}

fn short(meaning: &str) -> String {
    meaning.replace("on the day of the latest filing", "filing").replace("the latest filing or", "filing or")
}

#[track_caller]
fn check(header: &str, cases: &[(&str, &str)]) {
    let table = cases
        .iter()
        .enumerate()
        .fold(format!("{header}\n"), |table, (n, (cells, _))| format!("{table}R{n},Title,{cells}\n"));
    let report = import(&Fixture::new(), table, "").exits(0).json();
    let wrong: Vec<_> =
        cases.iter().zip(meanings(&report)).filter(|((_, expected), got)| short(got) != *expected).collect();
    assert!(wrong.is_empty() && meanings(&report).len() == cases.len(), "{wrong:#?}");
}

const FISCAL: &str = "destroy P3Y; at the end of the fiscal year of the latest filing";
const CALENDAR: &str = "destroy P2Y; at the end of the calendar year of the latest filing";

#[test]
fn the_usual_ways_to_write_a_period_are_understood() {
    check(
        "Series No.,Record Title,Retention Period,Final Disposition",
        &[
            ("7 years,Destroy", "destroy P7Y; filing"),
            ("Not less than 5 years,Shred or recycle", "destroy P5Y; filing"),
            ("Current + 2 years,To be destroyed", CALENDAR),
            (
                "2 years after the end of the calendar year in which created,Non-confidential destruction",
                CALENDAR,
            ),
            ("While active,Destroy", "destroy P0D; on no longer active"),
            ("Life of asset,Destroy", "destroy P0D; on life of asset"),
            ("7YRS.,SHRED", "destroy P7Y; filing"),
            ("Seven (7) years,Secure destruction", "destroy P7Y; filing"),
            ("twenty-five years,Destroy", "destroy P25Y; filing"),
            ("6 mo,delete", "destroy P6M; filing"),
            ("1 year and 6 months,Destroy", "destroy P1Y6M; filing"),
            ("1.5 years,Destroy", "destroy P18M; filing"),
            ("\"1,095 days\",Destroy", "destroy P1095D; filing"),
            ("2 weeks,Destroy", "destroy P14D; filing"),
            ("P7Y,Destroy", "destroy P7Y; filing"),
            ("\"Retain 5 years, then destroy\",", "destroy P5Y; filing"),
            ("Destroy when 3 years old,Temporary", "destroy P3Y; filing"),
            ("3 fiscal years,Destroy", FISCAL),
            ("FY+3,Destroy", FISCAL),
            ("3 years after the end of the fiscal year,Destroy", FISCAL),
            ("CY+2,Destroy", CALENDAR),
            ("Current year + 2 years,Destroy", CALENDAR),
            ("2 years after separation,Destroy", "destroy P2Y; on separation"),
            ("Termination + 7 years,Destroy", "destroy P7Y; on termination"),
            ("AC+5,Destroy", "destroy P5Y; on closed"),
            ("until superseded,Destroy", "destroy P0D; when every record is superseded"),
            ("Until superseded + 1 year,Destroy", "destroy P1Y; when every record is superseded"),
            ("10 years,Transfer to State Archives", "accession P10Y; filing"),
            ("15 years,Permanent", "accession P15Y; filing"),
            ("permanent,", "keep"),
            ("Indefinitely,Archive", "keep"),
            ("999,Retain", "keep"),
            ("99 years,Permanent", "keep"),
            ("9999,", "keep"),
            ("-1,", "keep"),
        ],
    );
}

#[test]
fn a_row_that_is_unclear_or_at_odds_with_itself_gets_no_schedule() {
    let rows = [
        "7,Destroy",
        "7 years,",
        ",Destroy",
        "7 years,Do not destroy yet",
        "7-Apr,Destroy",
        "up to 7 years,Destroy",
        "-7 years,Destroy",
        "7+ years,Destroy",
        "10 business days,Destroy",
        "1.095 days,Destroy",
        "0 years,Destroy",
        "permanent,Destroy",
        "999 years,Destroy",
        "99,Destroy",
        "Destroy after 3 years,Archive",
        "2 years 3 years,Destroy",
        "XY+3,Destroy",
        "5 years unless litigated,Destroy",
        "1 year,Destroy,slipped",
        "1/2 year,Destroy",
        "varies,Destroy",
        "Retain current certificate plus 1,Destroy",
        "Retain according to court directive,Destroy",
        "Not more than 2 years,Destroy",
        "Completion of audit,Destroy",
        "2 years and 1 audit,Destroy",
        "Permanent unless microfilmed,",
        "3 years,Destroy if scanned",
        "#REF!,Destroy",
        "7 years,Non-destruction",
        "7 years,Non-permanent",
        "7 years,Dispose to State Records",
        "Annually,Destroy",
        "PERM+3,Destroy",
        "Until transferred to State Archives,Destroy",
        "3 years after closure retain indefinitely,Destroy",
    ];
    check("id,title,retention,disposition", &rows.map(|cells| (cells, REVIEW)));
}

#[test]
fn periods_may_come_in_several_columns_and_other_columns_may_object() {
    check(
        "Code,Name,Years,Months,Trigger,Action,Notes,Archival value",
        &[
            ("7,,,Destroy,,", "destroy P7Y; filing"),
            ("1,6,Contract expires,Destroy,,no", "destroy P1Y6M; on contract expires"),
            ("3,0,FE,Destroy,,", FISCAL),
            ("7,,,Destroy,Keep the final report permanently,", REVIEW),
            ("7,,,Destroy,,yes", "review P7Y; filing"),
            ("7,,closing or audit,Destroy,,", "destroy P7Y; on closing or audit"),
            (",,closing,Destroy,,", REVIEW),
        ],
    );
}

#[test]
fn any_other_cell_that_asks_for_more_is_heeded_or_sends_the_row_to_review() {
    let plain = "destroy P3Y; filing";
    let cases = [
        ("Notes", "Keep 10 years if federally funded", REVIEW),
        (
            "Notes",
            "Retain until audit is complete",
            "destroy P0D; 3 years after filing or on audit is complete, whichever is later",
        ),
        ("Notes", "Transfer to State Archives", REVIEW),
        ("Remarks", "After termination of employment", "destroy P3Y; on termination of employment"),
        ("Notes", "Now permanent", REVIEW),
        ("Notes", "The period runs from closure", REVIEW),
        ("Destroy Note", "Contact the State Archives first.", "review P3Y; filing"),
        ("Comments", "Some of these may have historical value.", "review P3Y; filing"),
        ("Notes", "On microfilm", plain),
        ("Notes", "Includes drafts and 1 year of copies", plain),
        (
            "Disposition Instructions",
            "Destroy after employee separates",
            "destroy P3Y; on employee separates",
        ),
        ("Disposition Instructions", "Destroy when 3 years old", plain),
        ("Description", "Letters. Destroy 10 years after separation", REVIEW),
        ("Description", "Files of permanent staff after hiring", plain),
        ("Action", "Archive", REVIEW),
        ("Action", "Shred", plain),
        ("Special Instructions", "Retain permanently", REVIEW),
        ("Records Center", "7 years", REVIEW),
        ("Counted from", "Separation", "destroy P3Y; on separation"),
        ("Years", "FY+3", FISCAL),
        ("Storage Format", "Paper", plain),
        ("Prevention program", "yes", plain),
        ("Owner", "Finance", plain),
        ("Owner", "Keep for ever", REVIEW),
        ("Col5", "7", REVIEW),
        ("A", "X", REVIEW),
        ("Cuándo", "Terminación", REVIEW),
        ("Copy retention", "1 year", plain),
        ("Copy retention", "9 years", REVIEW),
        ("Code", "AC", "destroy P3Y; on closed"),
    ];
    for (heading, cell, expected) in cases {
        check(
            &format!("id,title,retention,disposition,{heading}"),
            &[(&format!("3 years,Destroy,{cell}"), expected)],
        );
    }
    check(
        "id,title,Office Retention,Storage Retention,Total Retention,disposition",
        &[
            ("2,3 years,5 years,Destroy", "destroy P5Y; filing"),
            ("AC,5,AC+5,Destroy", "destroy P5Y; on closed"),
            ("Until separation,5 years,5 years,Destroy", "destroy P5Y; on separation"),
            ("2,3,,Destroy", "destroy P5Y; filing"),
            ("2 years,Permanent,2 years,Destroy", REVIEW),
            ("2 years,5 years,2 years,Destroy", REVIEW),
        ],
    );
    check("id,title,Retention (months),disposition", &[("CY+2,Destroy", REVIEW)]);
    check("id,title,retention,years,disposition", &[("AC,3,Destroy", "destroy P3Y; on closed")]);
}

#[test]
fn naras_layout_is_read_in_each_edition() {
    check(
        "\u{feff}GRS ID,Record Title,Disposition,Retention (Years),Retention Type,Event Type \
         (General),Superseded by,Full Disposition Instruction,,",
        &[
            ("Temporary,3,Creation_Age,,", "destroy P3Y; filing"),
            ("Temporary,30d,Creation_Age,N/A,", "destroy P30D; filing"),
            ("Temporary,30m,Creation_Age,,", "destroy P30M; filing"),
            ("Temporary,72h,Creation_Age,,", "destroy P3D; filing"),
            ("Temporary,0,Event_Age,End of service ,", "destroy P0D; on End of service"),
            ("Temporary,3,Event_Age,End of FY,", FISCAL),
            ("Permanent,15,Creation_Age,,", "accession P15Y; filing"),
            ("Permanent,N/A,N/A,N/A,", REVIEW),
            ("Permanent,15,Creation_Age,,,Transfer when 15 years old.", "accession P15Y; filing"),
            (
                "Temporary,7-Apr,Event_Age,Final action,,Destroy 4-7 years after closing.",
                "destroy P4Y; on Final action",
            ),
            ("Temporary,3,Creation_Age,,,Destroy 3 years after award.", "destroy P3Y; on award"),
            ("Temporary,3,Creation_Age,,,Destroy when 3 years old unless in use.", REVIEW),
            (
                "Temporary,3,Creation_Age,,,\"Destroy when 3 years old or when no longer needed, whichever is later.\"",
                "destroy P0D; 3 years after filing or on no longer needed, whichever is later",
            ),
            ("Temporary,3,Creation_Age,,,,Permanent", REVIEW),
            ("Temporary,7-Apr,Event_Age,Final action,", REVIEW),
            ("Temporary,3,Event_Age,N/A,", REVIEW),
            ("Temporary,3,Creation_Age,Final action,", REVIEW),
            ("Temporary,3,Creation_Age,,,Destroy when 30 years old.", REVIEW),
            ("N/A,NA,N/A,N/A,DAA-2", "skipped"),
        ],
    );
}

#[test]
fn purviews_keep_never_becomes_destroy() {
    check(
        "LabelName,Comment,RetentionAction,RetentionDuration,RetentionType,EventType,ComplianceTagForNextStage",
        &[
            ("KeepAndDelete,2555,CreationAgeInDays,,", "destroy P2555D; filing"),
            ("Delete,30,EventAgeInDays,Employee leaves,", "destroy P30D; on Employee leaves"),
            ("Delete,30,ModificationAgeInDays,,", "destroy P30D; on last modified"),
            ("Keep,2555,CreationAgeInDays,,", "keep"),
            ("Keep,Unlimited,TaggedAgeInDays,,", "keep"),
            ("KeepAndDelete,Unlimited,CreationAgeInDays,,", REVIEW),
            ("Delete,30,EventAgeInDays,,", REVIEW),
            ("KeepAndDelete,30,CreationAgeInDays,,Next", REVIEW),
            (",,,,", REVIEW),
        ],
    );
}

#[test]
fn purviews_reviewers_and_notes_are_heeded() {
    check(
        "LabelName,Comment,Notes,IsRecordLabel,RetentionAction,RetentionDuration,RetentionType,ReviewerEmail,Extra",
        &[
            (",TRUE,KeepAndDelete,365,CreationAgeInDays,,", "destroy P365D; filing"),
            (",TRUE,KeepAndDelete,365,CreationAgeInDays,records@example.org,", "review P365D; filing"),
            ("Do not destroy,TRUE,KeepAndDelete,365,CreationAgeInDays,,", REVIEW),
            (",TRUE,KeepAndDelete,365,CreationAgeInDays,,7 years", REVIEW),
        ],
    );
}

#[test]
fn whole_instructions_are_read_and_a_choice_is_never_early() {
    let cases = [
        ("Retain 10 years, destroy", "destroy P10Y; filing"),
        ("Retain for 3 years, and then destroy records.", "destroy P3Y; filing"),
        (
            "Retain until superseded, obsolete, or rescinded; destroy",
            "destroy P0D; on superseded, obsolete, or rescinded",
        ),
        ("3 anniversary years. Destroy", "destroy P3Y; filing"),
        ("2 years plus current; destroy", CALENDAR),
        ("3 years plus current fiscal year; destroy", FISCAL),
        ("2 school years; destroy", "destroy P2Y; on end of the school year"),
        ("3 fiscal years after closing; destroy", "destroy P3Y; at the end of the fiscal year of closing"),
        ("Retain until age 25, then destroy", "destroy P25Y; on birth"),
        ("7 years after age 18; destroy", "destroy P25Y; on birth"),
        ("2 years in office, 5 years in storage, then destroy", "destroy P7Y; filing"),
        ("Cut off at end of FY; hold 1 year; transfer to the Records Center; hold 2 years; destroy.", FISCAL),
        ("RETAIN UNTIL: Fiscal year close PLUS: 3 years THEN: Destroy", FISCAL),
        ("RETAIN UNTIL: Complete PLUS: 5 years THEN: Destroy*", "review P5Y; on complete"),
        ("3 years (FY); destroy", FISCAL),
        ("1 year in office after closure, 5 years in storage; destroy", "destroy P6Y; on closure"),
        ("AV; destroy", "destroy P0D; on no longer valuable"),
        ("CE + 2; destroy", CALENDAR),
        ("LA+3; destroy", "destroy P3Y; on end of the asset's life"),
        ("PM", "keep"),
        ("Permanent, in agency", "keep"),
        ("Permanent - microfilm", "keep"),
        ("Permanent. Offer to the library after 5 years", "keep"),
        ("Retain minutes permanently, transfer to State Archives after 20 years", "accession P20Y; filing"),
        ("5 years; archival review", "review P5Y; filing"),
        ("6 years, then transfer to the State Archives for appraisal", "review P6Y; filing"),
        ("7 years, destroy or archive", "review P7Y; filing"),
        ("4 to 7 years; destroy", "destroy P4Y; filing"),
        (
            "3 years or until audited; destroy",
            "destroy P0D; 3 years after filing or on audited, whichever is later",
        ),
        (
            "The later of 3 years or audit; destroy",
            "destroy P0D; 3 years after filing or on audit, whichever is later",
        ),
        (
            "Destroy after 3 years provided audited",
            "destroy P0D; 3 years after filing or on audited, whichever is later",
        ),
        (
            "Destroy when 1 year old or when paid, as appropriate",
            "destroy P0D; 1 year after filing or on paid, whichever is later",
        ),
        (
            "Destroy when 1 year old or when paid, whichever is first",
            "destroy P0D; 1 year after filing or on paid, whichever is sooner",
        ),
        (
            "Retain 4 years, destroy after completion",
            "destroy P0D; 4 years after filing or 4 years after completion, whichever is later",
        ),
        (
            "Destroy 5 years after closing or payment, whichever is later",
            "destroy P0D; 5 years after closing or 5 years after payment, whichever is later",
        ),
    ];
    let quoted = cases.map(|(text, _)| format!("\"{text}\""));
    let cases: Vec<_> = quoted.iter().map(String::as_str).zip(cases.map(|(_, meaning)| meaning)).collect();
    check("id,title,retention", &cases);
}

/// Whatever is put into a sound instruction, the row needs review or goes no sooner.
#[test]
fn no_added_clause_is_passed_over() {
    let sound = [
        "Retain 3 years, destroy",
        "Destroy 3 years after closing",
        "FY+3; shred",
        "Keep 3 years then delete",
    ];
    let added = [
        "unless audited",
        "except minutes",
        "or 9 years",
        "10 years if federal",
        "permanent",
        "until paid",
        "see note 4",
        "archival review",
        "not",
    ];
    let mut table = "id,retention\n".to_owned();
    for (text, words) in sound.into_iter().flat_map(|text| added.map(|words| (text, words))) {
        for (place, _) in text.match_indices(' ').chain([(text.len(), "")]) {
            let (before, after) = text.split_at(place);
            for mark in ["", ",", ";"] {
                table += &format!("R{},\"{before}{mark} {words}{mark}{after}\"\n", table.len());
            }
        }
    }
    let plain: String = sound.iter().enumerate().map(|(id, text)| format!("{id},\"{text}\"\n")).collect();
    let read = |table: String| import(&Fixture::new(), table, "--dry-run").exits(0).json();
    let (plain, report) = (meanings(&read(format!("id,retention\n{plain}"))), read(table));
    let rows = column(&report["rows"], "source").into_iter().zip(meanings(&report));
    let unchanged: Vec<_> = rows.filter(|(_, meaning)| plain.contains(meaning)).collect();
    assert!(unchanged.is_empty() && !plain.contains(&REVIEW.into()), "{unchanged:#?}");
}

#[test]
fn roles_are_found_in_odd_headings_and_in_cells() {
    let tables = [
        "series_id,series_title,trigger_event,duration_years,disposition_method\nA1,Bids,Closed,7,Destroy\n",
        "1. Item No.,2. Title,3. Ret. Code,4. Years,5. Disposition\nA1,Bids,AC,7,Destroy\n",
        "Nr,Omschrijving,Termijn,Daarna\nA1,Bids,7 years after closed,Destroy\n",
        "Item,Title,Retention,,Disposition\n,,Code,Years,\nA1,Bids,AC,7,Destroy\n",
    ];
    for table in tables {
        let report = import(&Fixture::new(), table, "").exits(0).json();
        assert_eq!(meanings(&report), ["destroy P7Y; on closed"], "{table}");
        assert_eq!([&report["rows"][0]["id"], &report["rows"][0]["title"]], ["A1", "Bids"], "{table}");
    }
    let f = Fixture::new();
    import(&f, "A1,Bids,7 years,Destroy\nA2,Maps,2 years,Destroy\n", "").exits(2).says("no header row");
    import(&f, "Nr,Name,Text,Frist\n1,Jobs,\"a; b; c; d; e; f\",5\n", "")
        .exits(2)
        .says(r#""Text", "Frist""#)
        .says("--map");
    let mapped = "--map id=Class --map retention=How~long --map disposition=Outcome";
    assert_eq!(import(&f, "Class,How long,Outcome\nA,7 years,Keep\n", mapped).json()["layout"], "table");
}

#[test]
fn an_unsettled_column_is_named_and_one_decision_settles_its_rows() {
    let (f, table) = (
        Fixture::new(),
        "id,retention,Kiedy,\nA,3 years; destroy,zamknięcie,\nB,3 years; destroy,,\nC,1 year; destroy,,x\n",
    );
    let read = |options: &str| meanings(&import(&f, table, &format!("--dry-run {options}")).exits(0).json());
    let [three, one] =
        ["P3Y", "P1Y"].map(|after| format!("destroy {after}; on the day of the latest filing"));
    assert_eq!(read(""), [REVIEW, &three, REVIEW]);
    import(&f, table, "--dry-run").says("--ignore D").says(r#""heading":"Kiedy","use":"unsettled""#);
    assert_eq!(read("--ignore Kiedy --ignore D"), [&three, &three, &one].map(String::as_str));
    assert_eq!(
        read("--map trigger=Kiedy --map archival=D"),
        ["destroy P3Y; on zamknięcie", &three, &one.replace("destroy", "review")]
    );
    import(&f, table, "--ignore Gdzie").exits(2).says("no column \"Gdzie\"");
    import(&f, table, "--map notes=Kiedy --ignore Kiedy").exits(2).says("named twice");
}

#[test]
fn a_row_that_the_next_may_continue_or_that_stands_under_a_rule_needs_review() {
    let table = "All periods run from the end of the fiscal year,,\nid,title,retention\nA,a,3 years; destroy\n\
        ,,after closing\nB,b,3 years; destroy\nStaff (counted from leaving),,\nC,c,3 years; destroy\n\
        Finance,,\nD,d,3 years; destroy\nTotal,4,\n";
    let imported = |options: &str| {
        let report = import(&Fixture::new(), table, options).exits(0).json();
        let rows = report["rows"].as_array().unwrap().iter().filter(|row| row["status"] == "imported");
        rows.map(|row| row["id"].as_str().unwrap()).collect::<String>()
    };
    assert_eq!(["", "--ignore 1", "--ignore 1 --ignore 4 --ignore 6"].map(imported), ["", "BD", "ABCD"]);
    let two_units = "id,Retention (months)\nA,2\nid,Retention (years)\nB,2\n";
    import(&Fixture::new(), two_units, "").exits(2).says("row 3 is a second header");
}

#[test]
fn a_heading_can_give_the_start_and_a_disposal_action_the_whole_rule() {
    let cases = [
        ("Years after termination", "destroy P3Y; on termination"),
        ("Post-closure retention", "destroy P3Y; on closure"),
        ("Retention (FY)", FISCAL),
        ("Retention period (fiscal years)", FISCAL),
        ("Years after end of fiscal year", FISCAL),
        ("Years until review", "review P3Y; filing"),
    ];
    for (heading, expected) in cases {
        check(&format!("id,title,{heading},disposition"), &[("3,Destroy", expected)]);
    }
    check(
        "No,Description,Disposal action",
        &[("Destroy 7 years after action completed", "destroy P7Y; on action completed")],
    );
}

#[test]
fn no_bracket_or_terse_remark_lets_a_record_go_unreviewed() {
    let brackets = "major cases permanent|do not destroy originals|minors 21 years|and audit|longer for \
        minors|see note 3";
    let remarks = "Do not shred.|Board copy is never destroyed.|Preserve one set.|From date of expiry.|AC = expiry|\
        Following termination.|Once the loan is repaid.|Based on date of last contact|+ current year|Life of the asset|\
        Minors: to age 25|Or end of warranty|Pending audit|Under litigation|Not before the appeal period expires|AC|FY";
    let others = [
        "Contracts (from expiry),3 years,,,,,",
        "Minutes (signed set is permanent),3 years,,,,,",
        "t,3 years,,Microfilm (permanent),,,",
        "t,3 years,,,No,,",
        "t,3 years,,,,Act: 12 years from expiry,",
        "t,3 years,,,,,\"\"\"\"",
        "t,3 years,,,,,Same as above",
    ];
    let brackets = brackets.split('|').map(|words| format!("t,3 years after closure ({words}),,,,,"));
    let rows = brackets
        .chain(remarks.split('|').map(|words| format!("t,3 years,{words},,,,")))
        .chain(others.map(Into::into));
    let table: String = rows.enumerate().map(|(id, cells)| format!("R{id},{cells},Destroy\n")).collect();
    let header = "id,title,retention,notes,format,Destroy?,authority,trigger,disposition";
    let read = meanings(&import(&Fixture::new(), format!("{header}\n{table}"), "").exits(0).json());
    let is_plain = |(_, meaning): &(&str, String)| {
        ["destroy P3Y; filing", "destroy P3Y; on closure"].contains(&&*short(meaning))
    };
    assert_eq!(table.lines().zip(read).filter(is_plain).collect::<Vec<_>>(), []);
}
