//! Routes for owners, boxes and external objects. Lending and ordering one at a time are ordinary commands.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    call::Call,
    route::{Plain, get, post},
    router::Api,
};
use crate::{
    model::{Day, EntryRef, Seq},
    operations::{Intent, ItemResult, NewObject, Scan, ScanTask, Scanning},
    present::labels_page,
    query::{ObjectCheck, PullFilter},
    server::{
        Problem,
        download::{HTML, attachment},
    },
};

parameters! { OfOwner {
    /// Only this group's; or for a user, those of all their groups.
    owner: Option<String>,
} }
parameters! { WhichOrders {
    /// Only those that are addressed to the caller.
    mine: Option<bool>,
    /// Only the order that this event gave.
    order: Option<Seq>,
    /// Only the records of this disposal list.
    list: Option<String>,
} }
parameters! { WhichLabels {
    /// A record or record folder; or a series, for all of its record folders.
    entry: Option<EntryRef>,
    /// A shelf. With neither, all shelves.
    shelf: Option<String>,
} }
parameters! { Trying {
    /// Only say what would happen.
    dry_run: Option<bool>,
} }

/// Objects to register. One that is refused does not stop the rest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Registering {
    /// A record folder; or a series, in which each goes into the record folder for its date's period.
    into: EntryRef,
    #[schemars(length(min = 1, max = 10_000))]
    objects: Vec<NewObject>,
}

/// Objects to ask about.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Asking {
    #[schemars(length(max = 10_000))]
    uris: Vec<String>,
}

/// Objects whose destruction to confirm. One that is refused does not stop the rest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ConfirmingObjects {
    /// Their URIs, or their records' UUIDs.
    #[schemars(length(min = 1))]
    objects: Vec<String>,
    /// The person, firm or program that destroys them.
    by: String,
    /// How.
    method: String,
}

/// What a scanner has read. One scan that is refused does not stop the rest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ScanBatch {
    task: ScanTask,
    /// Barcodes, with each shelf before its boxes.
    #[schemars(length(min = 1))]
    scans: Vec<String>,
    /// For lend: who borrows them.
    to: Option<String>,
    /// For lend: the day by which they must be back.
    until: Option<Day>,
    /// For confirm: who destroyed them.
    by: Option<String>,
    /// For confirm: how.
    method: Option<String>,
}

/// What became of each item of a batch.
#[derive(Serialize, JsonSchema)]
struct ItemResults {
    /// Whether none was refused, and none shows a discrepancy.
    ok: bool,
    /// In order.
    results: Vec<ItemResult>,
}

/// One answer for each object.
#[derive(Serialize, JsonSchema)]
struct ObjectChecks {
    /// In order.
    results: Vec<ObjectCheck>,
}

impl From<Vec<ItemResult>> for ItemResults {
    fn from(results: Vec<ItemResult>) -> Self {
        Self { ok: !results.iter().any(ItemResult::needs_attention), results }
    }
}

impl Trying {
    fn intent(self) -> Intent {
        Intent::of(self.dry_run == Some(true))
    }
}

pub fn declare(api: &mut Api) {
    let holdings = get("/v1/holdings", "What each owner has, and what of it comes due");
    api.json(holdings.dated().paged(), |call, OfOwner { owner }| {
        call.page(call.view()?.holdings(owner.as_deref())?)
    });
    api.json(get("/v1/shelves", "The shelves").dated().paged(), |call, _: Plain| {
        call.page(call.view()?.shelves()?)
    });
    api.file(
        get("/v1/labels", "Barcode labels, as a page to print"),
        "text/html",
        |call, asked: WhichLabels| {
            let view = &call.caller.view;
            let labels = match asked {
                WhichLabels { entry: Some(entry), shelf: None } => view.labels(&[entry])?,
                WhichLabels { entry: None, shelf } => view.shelf_labels(shelf.as_slice())?,
                _ => return Err(Problem::unusable("give `entry` or `shelf`, but not both")),
            };
            Ok(attachment("labels.html", HTML, labels_page(&labels)?))
        },
    );
    let scans =
        post("/v1/scans", "Shelve, lend, return or confirm what a scanner has read, or audit shelves by it");
    api.json(scans.takes_json::<ScanBatch>(), |call, asked: Trying| {
        let ScanBatch { task, scans, to, until, by, method } = call.json()?;
        let how = Scanning { task, to, until, by, method };
        Ok(ItemResults::from(call.sender().scan(&how, &Scan::each_of(scans), asked.intent())?))
    });
    let orders = get("/v1/orders", "The boxes, records and objects that may be destroyed today, by place");
    api.json(orders.paged(), |call: &mut Call, WhichOrders { mine, order, list }| {
        let keeper = (mine == Some(true)).then(|| call.caller.user.clone());
        call.page(call.caller.view.pull_list(&PullFilter { keeper, order, list })?)
    });
    declare_objects(api);
}

fn declare_objects(api: &mut Api) {
    let register =
        post("/v1/objects", "Register objects that another system keeps; it is safe to send again");
    api.json(register.takes_json::<Registering>(), |call, asked: Trying| {
        let Registering { into, objects } = call.json()?;
        Ok(ItemResults::from(call.sender().register_objects(&into, &objects, asked.intent())?))
    });
    let check = post("/v1/object-checks", "Say whether each object may be deleted, and if not, why");
    api.json(check.takes_json::<Asking>(), |call, _: Plain| {
        Ok(ObjectChecks { results: call.caller.view.check_objects(&call.json::<Asking>()?.uris)? })
    });
    let confirm =
        post("/v1/object-confirmations", "Confirm the destruction of objects; it is safe to send again");
    api.json(confirm.takes_json::<ConfirmingObjects>(), |call, asked: Trying| {
        let ConfirmingObjects { objects, by, method } = call.json()?;
        let how =
            Scanning { task: ScanTask::Confirm, to: None, until: None, by: Some(by), method: Some(method) };
        Ok(ItemResults::from(call.sender().scan(&how, &Scan::each_of(objects), asked.intent())?))
    });
}
