//! Describes the cluster that this process is to join.

use std::env;
use std::path::Path;

use super::Launch;
use crate::{Cluster, Error, Result};

/// The cluster in a file of hosts.
pub(super) fn hosts(launch: &Launch, file: &Path) -> Result<Cluster> {
    let secret = env::var("SUPERSTEP_SECRET").ok().filter(|secret| !secret.is_empty());
    let secret = secret.ok_or_else(|| {
        Error::Invalid("`hosts` needs the cluster's shared secret in SUPERSTEP_SECRET".into())
    })?;
    let mut cluster = Cluster::new(Cluster::read_hosts(file)?, launch.process.unwrap_or(0), secret)
        .timeout(launch.timeout)
        .join_timeout(2 * launch.timeout);
    if let Some(address) = &launch.listen {
        cluster = cluster.bind(address);
    }
    Ok(match launch.on_failure {
        Some(hook) => cluster.on_failure(hook),
        None => cluster,
    })
}
