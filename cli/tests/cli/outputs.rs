//! Outputs that are no plain new file, and an input that is overwritten.
#![cfg(unix)]

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::sandbox::{Finished, Sandbox};

const COMPONENTS: &str = "id,component\n1,1\n2,1\n";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("g.txt", "1 2\n"), ("log", "before\n"), ("errors", "before\n")])
}

#[test]
fn a_stream_that_is_named_by_its_path_is_appended_to() {
    for processes in ["", "--processes 2"] {
        let sandbox = sandbox();
        let append = |name| File::options().append(true).open(sandbox.path(name)).unwrap();
        let line = format!(
            "superstep run components g.txt -o /dev/stdout --stats /dev/stderr -q {processes}"
        );
        let status = sandbox.command(&line).stdout(append("log")).stderr(append("errors")).status();
        assert!(status.unwrap().success());
        assert_eq!(sandbox.read("log"), format!("before\n{COMPONENTS}"));
        assert!(sandbox.read("errors").starts_with("before\n{"));
    }
}

#[test]
fn a_read_only_output_is_refused() {
    let sandbox = sandbox();
    fs::set_permissions(sandbox.path("log"), PermissionsExt::from_mode(0o444)).unwrap();
    sandbox.fails("superstep run components g.txt -o log", 1, "log: the file is read-only");
    assert_eq!(sandbox.read("log"), "before\n");
}

#[test]
fn a_dangling_link_stays_and_its_target_is_written() {
    let sandbox = sandbox();
    symlink("result.csv", sandbox.path("link.csv")).unwrap();
    sandbox.succeeds("superstep run components g.txt -o link.csv");
    assert!(sandbox.path("link.csv").is_symlink());
    assert_eq!(sandbox.read("result.csv"), COMPONENTS);

    symlink("loop.csv", sandbox.path("loop.csv")).unwrap();
    sandbox.fails("superstep run components g.txt -o loop.csv", 1, "loop.csv: its links go round");
}

#[test]
fn a_result_for_each_vertex_is_graphml_with_the_graph() {
    let sandbox =
        Sandbox::with(&[("g.csv", "source,target,weight\n<a>,b,2\nc,b,3\n"), ("t.csv", "x\n1\n")]);
    for processes in [1, 2] {
        sandbox.succeeds(&format!(
            "superstep run bfs g.csv --source <a> -o g.graphml --processes {processes}"
        ));
        let xml = sandbox.read("g.graphml");
        assert!(
            xml.contains(r#"<key id="d1" for="node" attr.name="depth" attr.type="long"/>"#),
            "{xml}"
        );
        assert!(
            xml.contains("<node id=\"b\"><data key=\"d1\">1</data></node>\n<node id=\"c\"></node>"),
            "{xml}"
        );
        assert_eq!(sandbox.succeeds("superstep export g.graphml").stdout, sandbox.read("g.csv"));
    }
    sandbox.fails(
        "dencast dbscan t.csv --eps 1 --min-samples 1 -o t.graphml",
        2,
        "cannot write this as .graphml",
    );
}

#[test]
fn an_input_that_is_overwritten_while_it_is_mapped_is_named() {
    for is_cut_short in [true, false] {
        let sandbox = Sandbox::with(&[]);
        sandbox.succeeds("superstep generate road --side 500 -o g.ssg");
        // The export waits at a full pipe, with most of the graph still to read.
        let mut child = sandbox.command("superstep export g.ssg --threads 1").spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 100]).unwrap();
        let mut file =
            File::options().write(true).truncate(is_cut_short).open(sandbox.path("g.ssg")).unwrap();
        file.write_all(b"new").unwrap();
        let finished = Finished::from(child.wait_with_output().unwrap());
        assert_eq!(finished.code, Some(1), "{}", finished.stderr);
        assert!(finished.stderr.contains("g.ssg: the file was overwritten while it was in use"));
    }
}
