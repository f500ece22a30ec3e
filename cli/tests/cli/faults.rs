//! What a supervisor and its checkpoints do about a fault.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::Read;
use std::os::unix::process::CommandExt;

use crate::running::*;
use crate::sandbox::Sandbox;

const SAVING: &str = "--checkpoint saved --checkpoint-every 20";

/// The search on three processes, once it has a checkpoint.
fn under_way(sandbox: &Sandbox, flags: &str) -> (Running, Vec<i64>) {
    let line = format!("{SEARCH} --processes 3 {flags}");
    let job = Running::start(sandbox.command(&line).process_group(0));
    let mut workers = Vec::new();
    wait_until(|| {
        workers = job.workers();
        workers.len() == 3
    });
    wait_until(|| newest_checkpoint(sandbox, 3) > Some(0));
    (job, workers)
}

#[track_caller]
fn assert_recovers(sandbox: &Sandbox, job: Running, cause: &str) {
    let notes = job.succeeds();
    assert!(notes.contains(cause) && notes.contains("resumed at superstep"), "{notes}");
    assert_search_is_right(sandbox);
    fs::remove_file(sandbox.path("out.csv")).unwrap();
    assert_nothing_is_left(sandbox);
}

#[test]
fn a_worker_killed_in_mid_run_is_restarted() {
    let sandbox = path_sandbox();
    let (job, workers) = under_way(&sandbox, SAVING);
    signal("KILL", workers[0]);
    assert_recovers(&sandbox, job, "process 0 died");
}

#[test]
fn a_worker_killed_in_mid_checkpoint_is_restarted() {
    let sandbox = path_sandbox();
    let (job, workers) = under_way(&sandbox, "--checkpoint saved --checkpoint-every 2");
    let is_saving = || {
        let open = fs::read_dir(format!("/proc/{}/fd", workers[1])).unwrap().flatten();
        let mut files = open.filter_map(|fd| fs::read_link(fd.path()).ok());
        files.any(|file| file.extension().is_some_and(|ending| ending == "tmp"))
    };
    wait_until(|| {
        signal("STOP", workers[1]);
        wait_until(|| state(workers[1]) == Some('T'));
        let caught = is_saving();
        signal(if caught { "KILL" } else { "CONT" }, workers[1]);
        caught
    });
    assert_recovers(&sandbox, job, "process 1 died");
}

#[test]
fn a_frozen_worker_is_killed_and_restarted() {
    let sandbox = path_sandbox();
    let (job, workers) = under_way(&sandbox, &format!("{SAVING} --timeout 2"));
    signal("STOP", workers[2]);
    assert_recovers(&sandbox, job, "process 2 was silent for 2 s");
    assert_eq!(state(workers[2]), None);
}

#[test]
fn restarts_are_bounded_and_the_job_can_be_resumed_later() {
    let sandbox = path_sandbox();
    let (job, first) = under_way(&sandbox, &format!("{SAVING} --restarts 1"));
    signal("KILL", first[1]);
    wait_until(|| job.workers().get(2).is_some_and(|worker| !first.contains(worker)));
    signal("KILL", job.workers()[2]);
    job.fails("process 2 died (signal: 9 (SIGKILL)); no restarts left");
    assert_nothing_is_left(&sandbox);

    let line = format!("{SEARCH} --processes 3 {SAVING} --resume");
    assert_recovers(&sandbox, Running::start(&mut sandbox.command(&line)), "reached");
}

#[test]
fn a_job_that_has_printed_rows_is_not_restarted() {
    let sandbox = Sandbox::with(&[]);
    sandbox.succeeds("superstep generate road --side 200 -o road.txt");
    let line = format!("superstep run pagerank road.txt --iterations 1 --processes 2 {SAVING}");
    let mut job = Running::start(&mut sandbox.command(&line));
    // The rows are more than the pipes hold, so the job cannot end while they are not read.
    let mut stdout = job.child().stdout.take().unwrap();
    stdout.read_exact(&mut [0; 8]).unwrap();
    signal("KILL", job.workers()[0]);
    assert!(!std::io::read_to_string(stdout).unwrap().contains("id,rank"));
    job.fails("not restarted");
}

#[test]
fn no_worker_or_file_outlives_the_supervisor() {
    // Ctrl-C goes to the whole group.
    for (name, sign) in [("INT", -1), ("TERM", 1), ("KILL", 1)] {
        let sandbox = path_sandbox();
        let (job, workers) = under_way(&sandbox, SAVING);
        signal("STOP", workers[1]);
        signal(name, sign * job.id());
        let finished = job.finish();
        assert_eq!((finished.code, &*finished.stderr), (None, ""), "{name}");
        wait_until(|| workers.iter().all(|&worker| state(worker).is_none()));
        assert_nothing_is_left(&sandbox);
    }
}

#[test]
fn a_damaged_checkpoint_falls_back_to_the_one_before() {
    for processes in [1, 2] {
        let sandbox = path_sandbox();
        let flags = if processes == 1 { "" } else { "--processes 2" };
        let line = format!("{SEARCH} --checkpoint saved --checkpoint-every 400 {flags}");
        sandbox.succeeds(&line);
        let newest = newest_checkpoint(&sandbox, processes).unwrap();
        let names = sandbox.names_in("saved");
        let name = names.iter().rfind(|name| name.contains(&format!("{newest}-process"))).unwrap();
        let file = sandbox.path("saved").join(name);
        let mut bytes = fs::read(&file).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(file, bytes).unwrap();

        let job = Running::start(&mut sandbox.command(&format!("{line} --resume")));
        assert_recovers(&sandbox, job, "resumed at superstep 1200");
    }
}

#[test]
fn a_checkpoint_of_other_parameters_is_refused() {
    for flags in ["", "--processes 2"] {
        let sandbox = path_sandbox();
        let line = format!("superstep run pagerank path.txt --checkpoint saved {flags}");
        sandbox.succeeds(&line);
        sandbox.fails(&format!("{line} --resume --damping 0.5 -o out.csv"), 1, "checkpoint");
    }
}

#[test]
fn a_version_1_checkpoint_of_a_command_resumes() {
    const NAME: &str = "run-0-superstep-000020-process-0-of-1.ssc";
    let (sandbox, golden) =
        (Sandbox::with(&[]), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden"));
    for name in [NAME, "flavors-v1.ssg"] {
        std::fs::copy(format!("{golden}/{name}"), sandbox.path(name)).unwrap();
    }
    let line = "superstep run pagerank flavors-v1.ssg --iterations 25";
    let resumed = sandbox.succeeds(&format!("{line} --checkpoint . --resume"));
    assert!(resumed.stderr.contains("resumed at superstep 20"), "{}", resumed.stderr);
    assert_eq!(resumed.stdout, sandbox.succeeds(line).stdout);
}
