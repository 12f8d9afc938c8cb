//! Seeded histories of random commands.

use fastrand::Rng;
use recordkeep::{EntryKind, Keyword, Profile, Right, Scope, Setup, answers::Summary};
use serde_json::json;

use super::{Fixture, request};

pub const USERS: [&str; 4] = ["root", "clerk", "manager", "guest"];
const TRUSTEES: [&str; 6] = ["clerk", "manager", "guest", "g1", "g2", "everyone"];

pub struct History {
    pub fixture: Fixture,
    pub rng: Rng,
    day: recordkeep::Day,
}

impl History {
    pub fn new(seed: u64) -> Self {
        let fixture = Fixture::with(Setup::new("root").profile(Profile::ALL[seed as usize % 2]));
        fixture.ok(r#"root add_user name=guest
            root add_group name=g1
            root add_group name=g2
            root create_folder /plain
            root define_cutoff name=soon kind=interval interval=P5D
            root define_cutoff name=case kind=event events=["ended"]
            root define_schedule name=short final=destroy after=P40D
                    transfers=[{"location":"vault","after":"P10D"}]
                    alternate={"event":"x","final":"accession","after":"P9D"}
            root define_formula name=either when=sooner(filed+30d,next(monthly,ended))
            root define_schedule name=appraise final=review after=P20D
            root set_properties /HR cutoff=soon schedule=short"#);
        Self { fixture, rng: Rng::with_seed(seed), day: "2015-03-11".parse().unwrap() }
    }

    pub fn entries(&self) -> Vec<Summary> {
        self.fixture.view().entries().map(|entry| entry.unwrap().summary).collect()
    }

    /// Tries one command, a few days later. Gives it if the rules allowed it.
    pub fn step(&mut self) -> Option<String> {
        self.day = self.day.plus_days(self.rng.i32(1..4));
        self.fixture.on(&self.day.to_string());
        let line = self.propose();
        self.fixture.attempt(request(&line)).ok().map(|_| line)
    }

    fn propose(&mut self) -> String {
        let (all, day, rng) = (self.entries(), self.day, &mut self.rng);
        let mut pick = |wanted: &dyn Fn(&Summary) -> bool| {
            rng.choice(all.iter().filter(|entry| wanted(entry)).collect::<Vec<_>>()).unwrap_or(&all[0])
        };
        let (any, other) = (
            pick(&|entry| !entry.deleted).id,
            pick(&|entry| !entry.deleted && entry.kind != EntryKind::Document),
        );
        let folder =
            pick(&|entry| entry.kind == EntryKind::RecordFolder && !entry.disposed && !entry.deleted).id;
        let (document, deleted, frozen) = (
            pick(&|entry| entry.kind == EntryKind::Document).id,
            pick(&|entry| entry.deleted).id,
            pick(&|entry| entry.frozen).id,
        );
        let (name, trustee, group) =
            (format!("n{}", rng.u8(..30)), rng.choice(TRUSTEES).unwrap(), rng.choice(["g1", "g2"]).unwrap());
        let (allow, deny) =
            (json!(rng.choose_multiple(Right::ALL, 4)), json!(rng.choose_multiple(Right::ALL, 1)));
        let (scope, inside, hold) =
            (rng.choice(Scope::ALL).unwrap(), format!("{}/{name}", other.path), rng.u8(..2));
        let until = format!("until={}", day.plus_days(rng.i32(1..90)));
        let (conclusions, retentions) =
            (["outcome=destroy", "outcome=keep", &until], ["", &format!("with={folder}"), &until]);
        let options = [
            (6, format!("create_document {inside} text={name}")),
            (2, format!("create_folder {inside}")),
            (3, format!("create_record_folder /HR/{name}")),
            (1, format!("create_series {inside}")),
            (4, format!("set_access {any} trustee={trustee} allow={allow} deny={deny} scope={scope}")),
            (1, format!("set_access {any} trustee={trustee} scope={scope}")),
            (1, format!("set_inherit {document} inherit={}", rng.bool())),
            (1, format!("add_member group={group} member={trustee}")),
            (1, format!("remove_member group={group} member={trustee}")),
            (
                1,
                format!(
                    "set_privileges trustee={group} privileges={}",
                    ["[]", r#"["records_management"]"#][rng.usize(..2)]
                ),
            ),
            (1, format!("{} name=guest", rng.choice(["disable_user", "enable_user"]).unwrap())),
            (3, format!("move {any} to={}", other.id)),
            (1, format!("rename {document} name={name}")),
            (2, format!("delete {any}")),
            (1, format!("restore {deleted}")),
            (1, format!("purge {deleted} reason=why")),
            (1, format!("replace_content {document} text={name}")),
            (1, format!("append_content {document} text={name}")),
            (3, format!("freeze {any} hold=h{hold} reason=why")),
            (6, format!("unfreeze {frozen} hold=h{hold}")),
            (1, format!("close {folder}")),
            (2, format!("reopen {folder}")),
            (1, format!("set_properties {folder} cutoff=case")),
            (
                1,
                format!(
                    "set_event {folder} event=ended date={}",
                    if rng.bool() { day.to_string() } else { "null".into() }
                ),
            ),
            (
                1,
                format!(
                    "set_alternate_event {folder} date={}",
                    if rng.bool() { day.to_string() } else { "null".into() }
                ),
            ),
            (4, format!("cutoff {folder}")),
            (1, format!("uncutoff {folder}")),
            (5, format!("transfer {folder}")),
            (6, format!("destroy {folder}")),
            (1, format!("accession {folder}")),
            (1, format!("set_properties {folder} cutoff=either schedule=appraise")),
            (2, format!("conclude_review {folder} reason=why {}", rng.choice(conclusions).unwrap())),
            (2, format!("retain {document} reason=why {}", rng.choice(retentions).unwrap())),
            (1, format!("unretain {document} reason=why")),
            (1, format!("recall {folder} reason=why")),
        ];
        let weighted: Vec<_> =
            options.iter().flat_map(|(weight, line)| std::iter::repeat_n(line, *weight)).collect();
        format!(
            "{} {}",
            if rng.u8(..4) > 0 { "root" } else { rng.choice(USERS).unwrap() },
            rng.choice(weighted).unwrap()
        )
    }
}
