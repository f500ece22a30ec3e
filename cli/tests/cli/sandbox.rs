//! A temporary folder to run commands in.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// A file of `../shared/data`, in a form that a command line can hold.
pub fn data(path: &str) -> String {
    format!("{}/../../shared/data/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub struct Sandbox(TempDir);

pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Sandbox {
    /// A folder that holds these files, each given by its name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(sandbox.path(name), text).unwrap());
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        self.names_in("")
    }

    /// None if there is no such folder.
    pub fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A command line, split at spaces, whose first word names one of our binaries.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let binary = format!("{}{}", words.next().unwrap(), std::env::consts::EXE_SUFFIX);
        let mut command =
            Command::new(PathBuf::from(env!("CARGO_BIN_EXE_superstep")).with_file_name(binary));
        command.args(words).current_dir(&self.0).env("TMPDIR", self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn pipe(&self, stdin: &str, line: &str) -> Finished {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(stdin.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }

    #[track_caller]
    pub fn succeeds(&self, line: &str) -> Finished {
        let finished = self.pipe("", line);
        assert_eq!(finished.code, Some(0), "{line}: {}", finished.stderr);
        finished
    }

    /// Checks the exit code and the message, and that no file came or went.
    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, message: &str) {
        let before = self.names();
        let finished = self.pipe("", line);
        assert_eq!(finished.code, Some(code), "{line}: {}", finished.stderr);
        assert!(finished.stderr.contains(message), "{line}: {}", finished.stderr);
        assert_eq!(self.names(), before);
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.succeeds(line).stdout).unwrap()
    }
}
