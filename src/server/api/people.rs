//! Importing people from a directory's export.

use super::{
    call::{Answer, Call},
    import_wording::worded,
    route::{Payload, post},
    router::Api,
};
use crate::{
    exchange::{
        DateOrder, Mapping, TreatAs,
        people::{PeopleImport, PeopleOptions, PeopleReport},
        sheet::Hints,
    },
    operations::Intent,
};

parameters! { PeopleTable {
    /// Only say what would happen.
    dry_run: Option<bool>,
    /// Go on even though it changes users who are already there.
    accept_changes: Option<bool>,
    /// The groups whose members the table decides, with commas between. Missing ones are created. Unless given, the
    /// existing groups that it names.
    groups: Option<String>,
    /// The table lists everyone, so disable the users who are not in it.
    everyone: Option<bool>,
    /// Users, and groups of users, to leave as they are, with commas between.
    except: Option<String>,
    /// With `everyone`: refuse if more users than this are not in the table. Unless given, a tenth, and at least 3.
    max_leavers: Option<u32>,
    /// Enable the disabled users whom the table lists as active.
    rejoin: Option<bool>,
    /// What rows are that resemble a user who is not in the table. A correction renames the user.
    treat_as: Option<TreatAs>,
    /// How to read a last day such as 01/02/2020.
    date_order: Option<DateOrder>,
    /// Columns with unusual headings, as role=Heading;role=Heading.
    map: Option<String>,
    /// Columns that play no role, and the numbers of rows to leave out, with semicolons between them.
    ignore: Option<String>,
    /// The sheet of a workbook.
    sheet: Option<String>,
    /// The encoding of a text file that has no byte-order mark.
    encoding: Option<String>,
} }

pub fn declare(api: &mut Api) {
    let import = post("/v1/imports/people", "Add, change and disable users to match a directory's export");
    api.json(import.takes(Payload::Bytes("application/octet-stream")), import_people);
}

fn import_people(call: &mut Call, asked: PeopleTable) -> Answer<PeopleReport> {
    let hints = Hints::from_text(asked.map.as_deref(), asked.ignore.as_deref())?;
    let hints = Hints { sheet: asked.sheet, encoding: asked.encoding, ..hints };
    let names = |list: Option<String>| {
        list.iter().flat_map(|list| list.split(',')).map(|name| name.trim().into()).collect()
    };
    let options = PeopleOptions {
        mapping: Mapping { hints, order: asked.date_order, treat_as: asked.treat_as, ..Mapping::default() },
        groups: names(asked.groups),
        everyone: asked.everyone == Some(true),
        except: names(asked.except),
        max_leavers: asked.max_leavers.map(|most| most as usize),
        rejoin: asked.rejoin == Some(true),
    };
    let (by, dry_run) = (call.sender(), asked.dry_run == Some(true));
    let import = worded(PeopleImport::plan(&by, &call.body, &options, Intent::of(dry_run)))?;
    if dry_run {
        return Ok(import.report);
    }
    if import.report.has_changes() && asked.accept_changes != Some(true) {
        refuse!(
            WrongState,
            "this changes users who are already there; look at it with dry_run=true, then send accept_changes=true"
        );
    }
    import.run(&by)?;
    Ok(import.report)
}
