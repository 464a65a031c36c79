//! How much memory the system lets this process have. Linux states that in files, which other systems lack.

use std::sync::LazyLock;

use crate::machine::DEFAULT_MAX_MEMORY;

/// The bytes of address space that the C library may set aside for two more threads, such as those that await
/// signals.
const ARENAS: u64 = 128 << 20;

/// The memory limit of a new engine, in whole MiB.
pub(super) static MAX_MEMORY: LazyLock<usize> = LazyLock::new(|| {
    // The rest is for what the engine does not count: code, stacks, the allocator's slack and arrays that are moving.
    let shares = [
        address_space().map(|bytes| (bytes.saturating_sub(ARENAS) / 5 * 3).max(bytes / 8)),
        control_group().map(|bytes| bytes / 3 * 2),
    ];
    let bytes = shares.into_iter().flatten();
    let least = bytes.fold(DEFAULT_MAX_MEMORY as u64, u64::min);
    ((least >> 20).max(1) << 20) as usize
});

fn read(path: &str) -> Option<String> {
    std::fs::read_to_string(path).ok()
}

/// What `ulimit -v` and `ulimit -d` leave, in bytes.
fn address_space() -> Option<u64> {
    let limits = read("/proc/self/limits")?;
    let left = |(resource, usage): (&str, &str)| {
        let limit = number_after(resource, &limits)?;
        let kibibytes = number_after(usage, &read("/proc/self/status")?)?;
        Some(limit.saturating_sub(kibibytes << 10))
    };
    let resources = [
        ("Max address space", "VmSize:"),
        ("Max data size", "VmData:"),
    ];
    resources.into_iter().filter_map(left).min()
}

/// The first value in the line with a label, unless that is a word such as `unlimited`.
fn number_after(label: &str, table: &str) -> Option<u64> {
    let values = table.lines().find_map(|line| line.strip_prefix(label))?;
    values.split_whitespace().next()?.parse().ok()
}

/// The limit of the process's cgroup, in bytes.
fn control_group() -> Option<u64> {
    least_of_groups(&read("/proc/self/cgroup")?, read)
}

/// The least limit of the groups in a `membership` list, of either version, and of the groups that hold them.
fn least_of_groups(membership: &str, read: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let least = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|it| it == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let groups = std::iter::successors(Some(group.trim_end_matches('/')), |group| {
            Some(group.rsplit_once('/')?.0)
        });
        let limit = |group| read(&format!("{mount}{group}/{file}"))?.trim().parse().ok();
        groups.filter_map(limit).min()
    };
    membership.lines().filter_map(least).min()
}

#[cfg(test)]
mod tests {
    use super::least_of_groups;

    #[test]
    fn the_tightest_enclosing_group_counts() {
        let read = |path: &str| {
            let limit = match path.strip_prefix("/sys/fs/cgroup/")? {
                "a/b/memory.max" => "max\n",
                "a/memory.max" => "500\n",
                "memory.max" => "900\n",
                "memory/memory.limit_in_bytes" => "700\n",
                _ => return None,
            };
            Some(limit.to_owned())
        };
        let least = |membership| least_of_groups(membership, read);
        assert_eq!(least("0::/a/b\n"), Some(500));
        assert_eq!(least("0::/\n"), Some(900));
        assert_eq!(least("3:cpu:/a\n2:memory:/unseen\n"), Some(700));
        assert_eq!(least("3:cpu:/a\n"), None);
    }
}
