//! How much more memory this process may take.

use std::fs;
use std::path::Path;

/// The bytes that this process can still take, where the system says. On Linux that is the least of what is
/// available, and what is left under its own limits and those of each control group above it.
pub fn available() -> Option<u64> {
    available_under(Path::new("/"))
}

fn available_under(root: &Path) -> Option<u64> {
    let kilobytes = |file: &str, label: &str| Some(1024 * number_after(&root.join(file), label)?);
    let left_under = |limit: &str, used: &str| {
        let limit = number_after(&root.join("proc/self/limits"), limit)?;
        Some(limit.saturating_sub(kilobytes("proc/self/status", used).unwrap_or(0)))
    };
    let limits = [
        kilobytes("proc/meminfo", "MemAvailable:"),
        left_under("Max address space", "VmSize:"),
        left_under("Max data size", "VmData:"),
        left_in_control_groups(root),
    ];
    limits.into_iter().flatten().min()
}

/// The names that one version of control groups has for things.
struct Version {
    mount: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` that count cached files, which the kernel frees before it kills.
    cached: [&'static str; 2],
}

const VERSION_1: Version = Version {
    mount: "sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cached: ["total_inactive_file ", "total_active_file "],
};

const VERSION_2: Version = Version {
    mount: "sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    cached: ["inactive_file ", "active_file "],
};

/// In a container, the mount may show only the end of the group's path. So its own top is looked at too.
fn left_in_control_groups(root: &Path) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let left_in = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let version = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
            _ => return None,
        };
        let above = Path::new(group.trim_start_matches('/')).ancestors();
        above.filter_map(|group| version.left(&root.join(version.mount).join(group))).min()
    };
    groups.lines().filter_map(left_in).min()
}

impl Version {
    fn left(&self, folder: &Path) -> Option<u64> {
        let limit = number_after(&folder.join(self.limit), "")?;
        let usage = number_after(&folder.join(self.usage), "").unwrap_or(0);
        let cached =
            self.cached.iter().filter_map(|label| number_after(&folder.join("memory.stat"), label));
        Some(limit.saturating_sub(usage.saturating_sub(cached.sum())))
    }
}

fn number_after(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in
            [("proc/meminfo", "MemFree: 1 kB\nMemAvailable: 100 kB\n")].iter().chain(files)
        {
            let file = root.path().join(name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, text).unwrap();
        }
        available_under(root.path())
    }

    #[test]
    fn the_tightest_limit_counts_less_what_is_in_use() {
        assert_eq!(available_with(&[]), Some(102_400));
        let nested = [
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "9000\n"),
            ("sys/fs/cgroup/job/memory.current", "5000\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon 3000\ninactive_file 1500\nactive_file 500\n"),
        ];
        assert_eq!(available_with(&nested), Some(6000));
        let old_container = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "8000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "1000\n"),
        ];
        assert_eq!(available_with(&old_container), Some(7000));
        let own = [
            ("proc/self/limits", "Max data size 4096 unlimited bytes\n"),
            ("proc/self/status", "VmData:\t1 kB\n"),
        ];
        assert_eq!(available_with(&own), Some(3072));
    }
}
