//! A long job in the background, to do things to.
#![cfg(target_os = "linux")]

use std::fs;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::sandbox::{Finished, Sandbox};

/// A search along a path, which takes a superstep for each vertex.
pub const SEARCH: &str = "superstep run bfs path.txt --source 0 -o out.csv";
const LENGTH: u32 = 1500;

pub fn path_sandbox() -> Sandbox {
    let edges: String = (0..LENGTH).map(|n| format!("{n} {}\n", n + 1)).collect();
    Sandbox::with(&[("path.txt", &edges)])
}

#[track_caller]
pub fn assert_search_is_right(sandbox: &Sandbox) {
    let rows: String = (0..=LENGTH).map(|n| format!("{n},{n}\n")).collect();
    assert!(sandbox.read("out.csv") == format!("id,depth\n{rows}"));
}

/// No output, no temporary file, and no copy of the graph.
#[track_caller]
pub fn assert_nothing_is_left(sandbox: &Sandbox) {
    let mut names = [sandbox.names(), sandbox.names_in("saved")].concat();
    names.retain(|name| name != "saved" && !name.ends_with(".ssc") && !name.ends_with(".txt"));
    assert_eq!(names, [""; 0]);
}

/// The newest superstep that has a checkpoint from each of `processes`.
pub fn newest_checkpoint(sandbox: &Sandbox, processes: usize) -> Option<u64> {
    let superstep = |name: &String| name.strip_suffix(".ssc")?.split('-').nth(3)?.parse().ok();
    let saved: Vec<u64> = sandbox.names_in("saved").iter().filter_map(superstep).collect();
    saved.iter().copied().filter(|a| saved.iter().filter(|b| a == *b).count() == processes).max()
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// A negative `id` is a process group.
pub fn signal(name: &str, id: i64) {
    let kill = format!("kill -s {name} -- {id}");
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// The letter that the kernel has for the state of a process, unless it is dead.
pub fn state(id: i64) -> Option<char> {
    let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    stat.rsplit_once(") ")?.1.chars().next().filter(|&state| state != 'Z')
}

/// It is killed if the test fails first.
pub struct Running(Option<Child>);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(Some(command.spawn().unwrap()))
    }

    pub fn id(&self) -> i64 {
        self.0.as_ref().unwrap().id().into()
    }

    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    /// Its children, in the order in which they were started.
    pub fn workers(&self) -> Vec<i64> {
        let rank = |id: i64| {
            let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
            let parent: i64 = stat.rsplit_once(") ")?.1.split(' ').nth(1)?.parse().ok()?;
            let environment =
                (parent == self.id()).then(|| fs::read(format!("/proc/{id}/environ")));
            let environment = String::from_utf8_lossy(&environment?.ok()?).into_owned();
            let rank = environment.split('\0').find_map(|v| v.strip_prefix("SUPERSTEP_WORKER="))?;
            Some((rank.to_owned(), id))
        };
        let entries = fs::read_dir("/proc").unwrap().flatten();
        let ids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        let mut workers: Vec<_> = ids.filter_map(rank).collect();
        workers.sort();
        workers.into_iter().map(|(_, id)| id).collect()
    }

    pub fn finish(mut self) -> Finished {
        wait_until(|| self.child().try_wait().unwrap().is_some());
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }

    /// Checks that it fails with one error, which holds `message`.
    #[track_caller]
    pub fn fails(self, message: &str) {
        let Finished { code, stderr, .. } = self.finish();
        let errors: Vec<_> = stderr.lines().filter(|line| !line.starts_with("note:")).collect();
        assert_eq!((code, errors.len()), (Some(1), 1), "{stderr}");
        assert!(errors[0].contains(message), "{stderr}");
    }

    /// Checks that it succeeds, and returns its notes and summary.
    #[track_caller]
    pub fn succeeds(self) -> String {
        let Finished { code, stderr, .. } = self.finish();
        assert_eq!(code, Some(0), "{stderr}");
        stderr
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = (child.kill(), child.wait());
        }
    }
}
