//! Importing a schedule in the console: its questions, and its next edition.

use crate::support::{
    Fixture,
    form::{send, untouched},
    http::Server,
};

struct Console {
    server: Server,
    token: String,
}

impl Console {
    fn on(f: &Fixture) -> Self {
        let server = Server::start(&f.cli());
        Self { token: server.token("root"), server }
    }

    fn page(&self, address: &str) -> String {
        self.server.get(&self.token, address).is(200).body
    }

    #[track_caller]
    fn send(&self, page: &str, typed: &str) -> String {
        send(&self.server, &self.token, "/import", page, typed).is(200).body
    }

    #[track_caller]
    fn preview(&self, table: &str, typed: &str) -> String {
        self.send(
            &self.page("/import"),
            &format!("file={} {typed}", table.replace(' ', "~").replace('\n', "\\n")),
        )
    }
}

/// The first row of each group that the preview asks about.
fn questions(page: &str) -> Vec<String> {
    untouched(page).into_iter().filter_map(|(name, _)| Some(name.strip_suffix("_ending")?.into())).collect()
}

#[test]
fn rows_share_an_answer_only_if_they_agree_in_every_word_that_bears_on_retention() {
    let f = Fixture::new();
    let console = Console::on(&f);
    let caution =
        format!("CAUTION: those of <minors> {} must be kept until age 21.", "and others ".repeat(15));
    let table = format!(
        "id,title,description,years,months,trigger,comments\nA,a,Letters,3,,AC,\nB,b,Forms,3,,AC,\nC,c,,,3,AC,\n\
         D,d,,3,,AC,{caution}\nE,e,Retain 9 years if federal,3,,AC,\n"
    );
    let page = console.preview(&table, "");
    assert_eq!(questions(&page), ["row2", "row4", "row5", "row6"]);
    let asked = page.split("Each row").next().unwrap();
    for words in ["2 rows: “3 years; AC”", "“3 months; AC”", "kept until age 21", "mentions a longer period"]
    {
        assert!(asked.contains(words), "{words}: {asked}");
    }
    assert!(!page.contains("<minors>"));
    console.send(&page, "do=import row2_after_years=3 row2_ending=destroy");
    let needs_review =
        |id| f.cli().json(&format!("show /Schedule/{id}"))["fields"].get("needs_review").is_some();
    assert_eq!(["A", "B", "C", "D", "E"].map(needs_review), [false, false, true, true, true]);
    assert_eq!(questions(&console.preview(&table, "")), ["row4", "row5", "row6"]);
}

#[test]
fn an_answer_in_a_new_edition_lengthens_the_folders_that_are_cut_off() {
    let f = Fixture::new();
    let table =
        |words: &str, about: &str| format!("id,title,description,retention\nA,Cases,{about},{words}\n");
    f.cli().feed("import-schedule - --into /Plan --as root", table("3 years; destroy", "Files")).exits(0);
    f.cli().apply(
        "root create_record_folder /Plan/A/f filed=2010-01-10
        root create_document /Plan/A/f/r filed=2010-01-10
        root cutoff /Plan/A/f",
    );
    let console = Console::on(&f);
    let unanswered = console.preview(&table("see counsel", "Files"), "");
    assert!(unanswered.contains("1 series loses its rule"), "{unanswered}");
    let answered =
        console.send(&unanswered, "do=import row2_after_years=40 row2_from=filing row2_ending=destroy");
    assert!(
        answered.contains("1 series gets a new rule, 0 series lose") && !answered.contains("has no rule now")
    );
    assert!(answered.contains("is cut off, and is put on the new schedule"), "{answered}");
    assert!(console.send(&answered, "do=import").contains("Imported"));
    assert_eq!(f.cli().json("show /Plan/A/f")["next_step"]["due"], "2050-01-10");

    // The answer stands until the row says something new about retention.
    assert!(questions(&console.preview(&table("see counsel", "Case files"), "")).is_empty());
    assert_eq!(questions(&console.preview(&table("see counsel", "Keep these permanently"), "")), ["row2"]);
}

#[test]
fn the_forms_defaults_import_a_new_edition_where_and_as_the_last_one_was() {
    let f = Fixture::new();
    let console = Console::on(&f);
    let table = |years: u8| format!("ID,Title,Retention\nA,Bids,{years}\nB,Maps,5\n");
    let first = console.preview(&table(3), "into=/County default=destroy");
    console.send(&console.send(&first, "column_C=years"), "do=import");
    let second = console.preview(&table(4), "");
    assert!(
        second.contains("It is read as the last edition was") && questions(&second).is_empty(),
        "{second}"
    );
    assert!(
        console.send(&second, "do=import").contains("1 series gets a new rule, 0 series lose their rule")
    );
    assert_eq!(f.cli().json("show /County/A")["retention"]["schedule_text"], "destroy 4 years after cutoff");
    f.cli().run("show /Schedule").exits(1);
    assert!(console.preview(&table(4), "forget_choices=true").contains("2 series lose their rule"));
}

#[test]
fn the_preview_asks_for_the_end_of_the_fiscal_year_once() {
    let f = Fixture::new();
    let console = Console::on(&f);
    let table = "ID,Retention\nA,FY+3; destroy\n";
    let asked = console.preview(table, "");
    assert!(asked.contains("When does your fiscal year end?") && asked.contains("taken to end in September"));
    let answered = console.send(&asked, "fiscal_year_end=3");
    assert!(console.send(&answered, "do=import").contains("fiscal year ends in March"));
    assert!(!console.preview(table, "").contains("When does your fiscal year end?"));
    assert!(console.page("/settings").contains("March"));
}
