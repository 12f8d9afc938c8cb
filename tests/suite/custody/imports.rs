//! Places, barcodes and owners from tables.

use serde_json::json;

use crate::support::Fixture;

const INVENTORY: &str =
    "Box,Title,Date,Place,Barcode,Owner\nOne,Pay,2010,A-1,B1,Finance\nOne,Tax,2010,A-1,B1,Finance\n";
const MAPPED: &str =
    "import-records - --into /HR --map place=Place --map barcode=Barcode --map owner=Owner --as root";

#[test]
fn an_inventory_gives_places_only_where_columns_are_mapped_to_them() {
    let f = Fixture::new();
    f.ok("root add_group name=Finance");
    let cli = f.cli();
    cli.feed("import-records - --into /HR --as root", INVENTORY).exits(0);
    let record = cli.json("show /HR/One/Pay");
    assert_eq!(
        [&record["custody"], &record["owner"], &record["fields"]["Place"]],
        [&json!(null), &json!(null), &json!("A-1")]
    );

    cli.feed(MAPPED, INVENTORY.replace("One", "Two").replace("Pay", "Rent").replace("Tax", "Fees")).exits(0);
    let record = cli.json("show /HR/Two/Rent");
    assert_eq!(
        [&record["custody"], &record["owner"], &record["custody_details"]["place"]],
        ["in", "Finance", "A-1"]
    );
    assert_eq!(cli.json("show /HR/Two")["custody_details"]["barcode"], "B1");
}

#[test]
fn a_second_run_changes_nothing_and_a_wrong_owner_is_named() {
    let f = Fixture::new();
    let cli = f.cli();
    cli.feed(MAPPED, INVENTORY).exits(1).says("Finance");
    cli.run("show /HR/One").exits(1);
    cli.apply("root add_group name=Finance");
    cli.feed(MAPPED, INVENTORY).exits(0);
    let events = cli.json("verify")["events"].take();
    cli.feed(MAPPED, INVENTORY).exits(0);
    assert_eq!(cli.json("verify")["events"], events);
}

#[test]
fn a_schedule_carries_its_owners_out_and_in_again() {
    let [from, to] = [(); 2].map(|()| Fixture::new());
    [&from, &to].iter().for_each(|f| _ = f.ok("root add_group name=Finance"));
    let table = "id,title,retention,disposition,Department\nA,Invoices,7 years,Destroy,Finance";
    from.cli().feed("import-schedule - --into /Plan --map owner=Department --as root", table).exits(0);
    let exported = from.cli().ok("export-schedule /Plan").out;
    to.cli().feed("import-schedule - --into /Plan --as root", exported).exits(0);
    for f in [from, to] {
        assert_eq!(f.cli().json("find owner:Finance")["entries"][0]["title"], "Invoices");
    }
}
