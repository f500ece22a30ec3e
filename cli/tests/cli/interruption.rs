//! A command that is stopped part-way leaves the old output whole, and no temporary file.
#![cfg(unix)]

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::sandbox::Sandbox;

#[test]
fn a_signal_leaves_the_folder_as_it_was() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let sandbox = Sandbox::with(&[("g.csv", "old"), (".superstep-other.tmp", "another job's")]);
        let mut child =
            sandbox.command("superstep export - -o g.csv --stats s.json").spawn().unwrap();
        // More than a pipe holds: once it is taken, the outputs are open and the input is being read.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all("1 2\n".repeat(1 << 19).as_bytes()).unwrap();

        let kill = format!("kill -s {name} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(sandbox.names(), [".superstep-other.tmp", "g.csv"]);
        assert_eq!(sandbox.read("g.csv"), "old");
    }
}

#[test]
fn a_write_cut_short_leaves_the_old_output() {
    // A limit on the size of files kills the process in mid-write or, with its signal ignored,
    // fails the write as a full disk does.
    for name in ["g.ssg", "g.csv"] {
        for trap in ["", "trap '' XFSZ;"] {
            let sandbox = Sandbox::with(&[(name, "old")]);
            let script = format!(
                "{trap} ulimit -c 0; ulimit -f 16; exec \"$0\" generate road --side 99 -o {name}"
            );
            let output = Command::new("sh")
                .args(["-c", &script, env!("CARGO_BIN_EXE_superstep")])
                .current_dir(sandbox.path(""))
                .output()
                .unwrap();
            assert_eq!(sandbox.read(name), "old");
            if trap.is_empty() {
                assert!(output.status.signal().is_some());
            } else {
                assert_eq!(output.status.code(), Some(1));
                assert!(String::from_utf8_lossy(&output.stderr).contains(name));
                assert_eq!(sandbox.names(), [name]);
            }
        }
    }
}
