//! Input at or past a limit, with only 1 GB of address space.
#![cfg(target_os = "linux")]

use std::fs;
use std::process::Command;

use crate::sandbox::{Finished, Sandbox};

const GRAPH: &str = "superstep info";
const TABLE: &str = "dencast dbscan --eps 1 --min-samples 1 -o /dev/null";

fn capped(line: &str, input: impl AsRef<[u8]>) -> Finished {
    let sandbox = Sandbox::with(&[]);
    fs::write(sandbox.path("in"), input).unwrap();
    let inner = sandbox.command(&format!("{line} in --threads 2"));
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 1000000; exec \"$@\"", "sh"]).current_dir(sandbox.path(""));
    shell.arg(inner.get_program()).args(inner.get_args()).output().unwrap().into()
}

#[track_caller]
fn refused(line: &str, input: impl AsRef<[u8]>, cause: &str) {
    let Finished { code, stderr, .. } = capped(line, input);
    assert!(matches!(code, Some(1 | 2)) && stderr.contains(cause), "{code:?}: {stderr}");
}

#[test]
fn a_line_too_long_or_too_wide_is_refused() {
    for line in [GRAPH, TABLE] {
        refused(line, vec![b'7'; 65 << 20], "in:1: the line is longer than 64 MiB");
        refused(line, "1,".repeat(1 << 20) + "1\n", "more than 1048576 fields");
    }
    let arff = "@relation r\n@attribute x real\n@data\n".to_owned() + &"1,".repeat(1 << 21);
    refused(TABLE, arff, "in:4: the line has more than 1048576 fields");
}

#[test]
fn a_header_that_claims_a_huge_size_is_refused() {
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n";
    refused(GRAPH, format!("{matrix}4000000000 4000000000 1\n1 2\n"), "out of all proportion");
    refused(GRAPH, format!("{matrix}2 2 9000000000000000000\n1 2\n"), "but the file has 1");
    refused(GRAPH, "p sp 9000000000 1\na 1 2 3\n", "more than a graph can have");
    refused(GRAPH, "% sym\n% 1 4000000000 4000000000\n1 2\n", "out of all proportion");
    refused(&format!("{GRAPH} --format metis"), "4000000000 1\n2\n1\n", "the header says");
    let header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (9000000000, 9), }\n";
    let npy = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header].concat();
    refused(TABLE, npy, "the header promises");
    refused(&format!("{GRAPH} --partitions 65537"), "1 2\n", "65536");
}

#[test]
fn input_at_a_limit_is_read() {
    for id in [i64::MAX, i64::MIN, u32::MAX.into()] {
        let finished = capped(&format!("{GRAPH} --partitions 65536"), format!("0 {id}\n"));
        assert!(finished.stdout.contains("\n2,1,true,false,integer"), "{}", finished.stderr);
    }
    let finished = capped(TABLE, ("1,".repeat((1 << 20) - 1) + "1\n").repeat(2));
    assert!(finished.stderr.contains("1 cluster: 2 core"), "{}", finished.stderr);
}

#[test]
fn a_full_disk_is_an_error_that_names_the_output() {
    let sandbox = Sandbox::with(&[("g.txt", "1 2\n")]);
    sandbox.fails("superstep run degrees g.txt -o /dev/full", 1, "/dev/full: No space left");
    let full = fs::File::create("/dev/full").unwrap();
    let output = sandbox.command("superstep export g.txt").stdout(full).output().unwrap();
    let finished = Finished::from(output);
    assert!(finished.code == Some(1) && finished.stderr.contains("standard output: No space left"));
}
