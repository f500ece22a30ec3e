//! Processes that are started one by one, and find each other in a file of hosts.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use crate::running::*;
use crate::sandbox::Sandbox;

struct Hosts {
    sandbox: Sandbox,
    addresses: Vec<String>,
}

impl Hosts {
    /// Each host gets a loopback address of its own, so that no other test takes its port.
    fn new(count: usize) -> Self {
        static NEXT: AtomicU8 = AtomicU8::new(1);
        let address = |_| {
            let listener = TcpListener::bind(format!("127.0.1.{}:0", NEXT.fetch_add(1, Relaxed)));
            listener.unwrap().local_addr().unwrap().to_string()
        };
        let hosts = Self { sandbox: path_sandbox(), addresses: (0..count).map(address).collect() };
        fs::write(hosts.sandbox.path("hosts.txt"), hosts.addresses.join("\n")).unwrap();
        hosts
    }

    fn start(&self, process: usize, secret: &str, flags: &str) -> Running {
        let line = format!("{SEARCH} --hosts hosts.txt --process {process} {flags}");
        Running::start(self.sandbox.command(&line).env("SUPERSTEP_SECRET", secret))
    }
}

const SECRET: &str = "a secret for these tests";

#[test]
fn a_stray_connection_does_not_disturb_the_job() {
    let hosts = Hosts::new(2);
    let first = hosts.start(0, SECRET, "");
    wait_until(|| TcpStream::connect(&hosts.addresses[0]).is_ok());
    let _silent = TcpStream::connect(&hosts.addresses[0]).unwrap();
    let mut browser = TcpStream::connect(&hosts.addresses[0]).unwrap();
    browser.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    let notes = hosts.start(1, SECRET, "--listen 127.0.2.1").succeeds();
    assert_eq!(
        notes,
        format!(
            "note: process 1 listens on 127.0.2.1:{}\n",
            hosts.addresses[1].split(':').nth(1).unwrap()
        )
    );
    assert_search_is_right(&hosts.sandbox);
    first.succeeds();
}

#[test]
fn a_wrong_secret_ends_both_processes() {
    let hosts = Hosts::new(2);
    let first = hosts.start(0, SECRET, "--timeout 1.5");
    hosts.start(1, "the secret of another job", "--timeout 1.5").fails("secret");
    first.fails("process 1");
    assert_nothing_is_left(&hosts.sandbox);
}

#[test]
fn a_missing_secret_is_an_error() {
    Hosts::new(2).start(0, "", "").fails("SUPERSTEP_SECRET");
}

#[test]
fn a_process_that_never_arrives_is_named() {
    let hosts = Hosts::new(3);
    let present = [0, 2].map(|process| hosts.start(process, SECRET, "--timeout 1"));
    present.into_iter().for_each(|process| process.fails("process 1"));
    assert_nothing_is_left(&hosts.sandbox);
}

#[test]
fn a_dead_or_frozen_peer_is_named_and_the_job_can_be_resumed() {
    for fault in ["KILL", "STOP"] {
        let hosts = Hosts::new(3);
        let start = |more: &str| {
            let flags = format!("--checkpoint saved --checkpoint-every 20 {more}");
            [0, 1, 2].map(|process| hosts.start(process, SECRET, &flags))
        };
        let [first, victim, last] = start("--timeout 2");
        wait_until(|| newest_checkpoint(&hosts.sandbox, 3) > Some(0));
        signal(fault, victim.id());
        first.fails("error: process 1 ");
        last.fails("error: process 1 ");
        drop(victim);
        assert_eq!(hosts.sandbox.names(), ["hosts.txt", "path.txt", "saved"]);

        let notes = start("--resume").map(Running::succeeds);
        assert!(notes[0].contains("resumed at superstep"), "{}", notes[0]);
        assert_search_is_right(&hosts.sandbox);
    }
}

#[test]
fn a_job_that_was_killed_on_four_processes_resumes_on_three() {
    let hosts = Hosts::new(4);
    let flags = "--checkpoint saved --checkpoint-every 20 --resume";
    let [first, second, third, victim] =
        [0, 1, 2, 3].map(|process| hosts.start(process, SECRET, flags));
    wait_until(|| newest_checkpoint(&hosts.sandbox, 4) > Some(0));
    signal("KILL", victim.id());
    [first, second, third].into_iter().for_each(|process| process.fails("error: process 3 "));

    fs::write(hosts.sandbox.path("hosts.txt"), hosts.addresses[..3].join("\n")).unwrap();
    let notes = [0, 1, 2].map(|process| hosts.start(process, SECRET, flags)).map(Running::succeeds);
    assert!(notes[0].contains("resumed at superstep"), "{}", notes[0]);
    assert_search_is_right(&hosts.sandbox);
    assert!(!hosts.sandbox.names_in("saved").iter().any(|name| name.ends_with("-of-4.ssc")));
}

#[test]
fn a_failed_write_fails_every_process() {
    let hosts = Hosts::new(2);
    std::os::unix::fs::symlink("/dev/full", hosts.sandbox.path("out.csv")).unwrap();
    let both = [0, 1].map(|process| hosts.start(process, SECRET, ""));
    both.into_iter().for_each(|process| process.fails("out.csv"));
}
