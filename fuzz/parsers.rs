//! Runs the target that `TARGET` names, after writing its samples to the folder `CORPUS`.
#![no_main]

use std::{env, fs, sync::OnceLock};

use recordkeep::testing::fuzz_targets::{TARGETS, Target, samples};

static CHOSEN: OnceLock<Target> = OnceLock::new();

fn choose() {
    let (name, corpus) = (env::var("TARGET").expect("TARGET"), env::var("CORPUS").expect("CORPUS"));
    for (number, sample) in samples(&name).iter().enumerate() {
        fs::write(format!("{corpus}/sample{number}"), sample).expect("a writable corpus");
    }
    CHOSEN.get_or_init(|| TARGETS.iter().find(|(known, _)| *known == name).expect("a known target").1);
}

libfuzzer_sys::fuzz_target!(init: choose(), |bytes: &[u8]| CHOSEN.get().expect("a target")(bytes));
