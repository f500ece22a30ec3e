//! The list of hosts.

use std::fs::File;
use std::io::Read;
use std::net::{Ipv6Addr, SocketAddr};
use std::path::Path;

use crate::{Error, Result};

const MAX_BYTES: u64 = 1 << 20;

pub(super) fn read(path: &Path) -> Result<Vec<String>> {
    let file = path.display();
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|open| open.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| Error::Invalid(format!("{file}: {cause}")))? as u64 > MAX_BYTES {
        return Err(Error::Invalid(format!("{file}: a file of hosts has at most 1 MiB")));
    }
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let mut hosts = Vec::new();
    for (line, number) in bytes.split(|&byte| byte == b'\n').zip(1u64..) {
        let malformed = |cause| Error::Invalid(format!("{file}:{number}: {cause}"));
        let entry = line.split(|&byte| byte == b'#').next().unwrap_or(line);
        let host = str::from_utf8(entry).map_err(|_| malformed("not UTF-8 text".into()))?.trim();
        if !host.is_empty() {
            check(host, &hosts).map_err(malformed)?;
            hosts.push(host.to_owned());
        }
    }
    if hosts.is_empty() {
        return Err(Error::Invalid(format!("{file}: no hosts; expected one host:port a line")));
    }
    Ok(hosts)
}

/// Checks the form of `host` without resolving it, as its name may not exist yet.
pub(super) fn check(host: &str, earlier: &[String]) -> Result<(), String> {
    let Some((name, port)) = host.rsplit_once(':').filter(|(name, _)| is_name(name)) else {
        return Err(format!("expected host:port or [IPv6]:port, found {host:?}"));
    };
    if !port.parse::<u16>().is_ok_and(|port| port > 0) {
        return Err(format!("the port of {name} must be from 1 to 65535, found {port:?}"));
    }
    if host.parse::<SocketAddr>().is_ok_and(|address| address.ip().is_unspecified()) {
        return Err(format!("{name} is not an address at which others can reach a process"));
    }
    match earlier.iter().position(|other| other.eq_ignore_ascii_case(host)) {
        Some(process) => Err(format!("{host} is already the address of process {process}")),
        None => Ok(()),
    }
}

/// A checked `host` without its port.
pub(super) fn name(host: &str) -> &str {
    host.rsplit_once(':').map_or(host, |(name, _)| name)
}

/// `address`, with the port of `host` if it has none of its own.
pub(super) fn with_port_of(host: &str, address: &str) -> String {
    let port = &host[name(host).len()..];
    if address.parse::<Ipv6Addr>().is_ok() {
        format!("[{address}]{port}")
    } else if is_name(address) {
        format!("{address}{port}")
    } else {
        address.into()
    }
}

fn is_name(name: &str) -> bool {
    let plain = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    match name.strip_prefix('[').and_then(|name| name.strip_suffix(']')) {
        Some(address) => address.parse::<Ipv6Addr>().is_ok(),
        None => !name.is_empty() && name.chars().all(plain),
    }
}
