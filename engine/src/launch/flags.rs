//! Takes the flags of a [`Launch`] out of a command line.

use std::ffi::OsString;
use std::str::FromStr;
use std::time::Duration;

use superstep_storage::wording::{Setting, reword};

use super::Launch;
use crate::{Error, Result};

impl Launch {
    /// The settings on this process's command line, and the arguments that are left.
    ///
    /// The flags are `--processes N`, `--hosts FILE`, `--process I`, `--listen ADDRESS`, `--threads N`,
    /// `--placement P`, `--checkpoint DIR`, `--checkpoint-every N`, `--resume`,
    /// `--timeout SECONDS` and `--restarts N`. Nothing after `--` is taken.
    ///
    /// # Errors
    /// If a value is missing or malformed, or the flags contradict each other.
    pub fn from_args() -> Result<(Self, Vec<OsString>)> {
        Self::parse(super::arguments().into_iter())
    }

    fn parse(mut words: impl Iterator<Item = OsString>) -> Result<(Self, Vec<OsString>)> {
        let (mut launch, mut rest) = (Self::default(), Vec::new());
        while let Some(word) = words.next() {
            let text = word.to_str().unwrap_or_default();
            let (flag, joined) = text.split_once('=').map_or((text, None), |(a, b)| (a, Some(b)));
            let mut value = || {
                let value = joined.map(OsString::from).or_else(|| words.next());
                value.ok_or_else(|| Error::Invalid(format!("{flag} needs a value")))
            };
            match flag {
                "--processes" => launch.processes = Some(read(flag, value()?)?),
                "--hosts" => launch.hosts = Some(value()?.into()),
                "--process" => launch.process = Some(read(flag, value()?)?),
                "--listen" => launch.listen = Some(read(flag, value()?)?),
                "--threads" => launch.threads = Some(read(flag, value()?)?),
                "--placement" => launch.placement = read(flag, value()?)?,
                "--checkpoint" => launch.checkpoint = Some(value()?.into()),
                "--checkpoint-every" => launch.checkpoint_every = read(flag, value()?)?,
                "--resume" if joined.is_none() => launch.resume = true,
                "--timeout" => {
                    // What is no duration is left for `check` to refuse.
                    let seconds = read(flag, value()?)?;
                    launch.timeout = Duration::try_from_secs_f64(seconds).unwrap_or_default();
                }
                "--restarts" => launch.restarts = read(flag, value()?)?,
                "--" => rest.extend([word].into_iter().chain(words.by_ref())),
                _ => rest.push(word),
            }
        }
        let with_flags = |error: Error| reword(&error.to_string(), &[""; 0], Setting::long_flag);
        launch.check().map_err(|error| Error::Invalid(with_flags(error)))?;
        Ok((launch, rest))
    }
}

fn read<T: FromStr<Err: std::fmt::Display>>(flag: &str, value: OsString) -> Result<T> {
    let text = value.to_string_lossy();
    text.parse().map_err(|cause| Error::Invalid(format!("{flag} {text}: {cause}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<(Launch, Vec<OsString>)> {
        Launch::parse(line.split(' ').map(OsString::from))
    }

    #[test]
    fn other_arguments_are_handed_back_in_order() {
        let (launch, rest) = parse("a --processes=3 --mine=1 --timeout 0.5 -- --resume").unwrap();
        assert_eq!((launch.processes, launch.timeout.as_millis()), (Some(3), 500));
        assert_eq!(rest, ["a", "--mine=1", "--", "--resume"]);
    }

    #[test]
    fn a_mistake_names_its_flag() {
        for line in ["--processes", "--processes x", "--resume", "--hosts h", "--timeout -1"] {
            let flag = line.split(' ').next().unwrap();
            assert!(parse(line).unwrap_err().to_string().contains(flag), "{line}");
        }
    }
}
