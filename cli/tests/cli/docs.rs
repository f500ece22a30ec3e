//! The commands in the docs run as they stand, in a folder that holds only `examples`.

use std::fs;
use std::path::Path;

use crate::sandbox::Sandbox;

#[test]
fn the_first_command_prints_what_the_readme_shows() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let readme = fs::read_to_string(root.join("README.md")).unwrap();
    let (_, flags) = readme.split_once("-- cluster examples/flavors.csv").unwrap();
    let sandbox = Sandbox::with(&[("in.csv", include_str!("../../../examples/flavors.csv"))]);
    let finished =
        sandbox.succeeds(&format!("dencast cluster in.csv {}", flags.lines().next().unwrap()));
    let (summary, _timings) = finished.stderr.split_once('(').unwrap();
    assert!(readme.contains(&format!("```text\n{}{summary}(", finished.stdout)));
}

#[test]
fn every_command_in_the_docs_works() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files = |folder| fs::read_dir(root.join(folder)).unwrap().map(|file| file.unwrap().path());
    let mut ran = 0;
    for page in files("docs").chain([root.join("README.md")]).filter(|page| page.is_file()) {
        let sandbox = Sandbox::with(&[]);
        fs::create_dir(sandbox.path("examples")).unwrap();
        for file in files("examples") {
            fs::copy(&file, sandbox.path("examples").join(file.file_name().unwrap())).unwrap();
        }
        let text = fs::read_to_string(page).unwrap().replace("\\\n", "");
        let text = text.replace("cargo run --release --bin dencast --", "dencast");
        let blocks = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
        for line in blocks.flat_map(str::lines) {
            if line.starts_with("superstep ") || line.starts_with("dencast ") {
                sandbox.succeeds(line);
                ran += 1;
            }
        }
    }
    assert!(ran >= 20, "only {ran} commands were found");
}
