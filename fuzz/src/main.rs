//! Lets libFuzzer drive the reader that `TARGET` names. `fuzz/run` builds and starts it.
#![no_main]

#[path = "../../tests/library/damage/readers.rs"]
mod readers;

use std::sync::LazyLock;
use std::{env, fs};

use readers::{READERS, Reader};
use tempfile::TempDir;

static CHOSEN: LazyLock<(&Reader, TempDir)> = LazyLock::new(|| {
    let name = env::var("TARGET").expect("TARGET names a reader");
    let reader = READERS.iter().find(|reader| reader.name == name).expect("no such target");
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    // libFuzzer reads its corpus from the current folder, after this.
    for (number, seed) in (reader.seeds)().iter().enumerate() {
        fs::write(format!("seed-{number}"), seed).unwrap();
    }
    (reader, tempfile::tempdir().unwrap())
});

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&CHOSEN); }, |bytes: &[u8]| {
    CHOSEN.0.check(bytes, CHOSEN.1.path());
});
