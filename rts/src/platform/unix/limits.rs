//! How much memory the process may have.

use std::path::Path;
use std::sync::LazyLock;

fn page_bytes() -> usize {
    // SAFETY: `sysconf` takes any name.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// The computer's memory in bytes, or what the process's control group may use of it.
pub(crate) fn physical_memory() -> usize {
    static BYTES: LazyLock<usize> = LazyLock::new(|| {
        // SAFETY: as above.
        let pages = usize::try_from(unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) });
        let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let all = pages.map_or(4 << 30, |pages| pages * page_bytes());
        group_limit(&groups, Path::new("/sys/fs/cgroup")).map_or(all, |limit| limit.min(all))
    });
    *BYTES
}

/// The lowest limit on any of these control groups, of either version, or on one that holds it.
fn group_limit(groups: &str, root: &Path) -> Option<usize> {
    let files = groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
        [_, "", group] => Some((root.to_owned(), group, "memory.max")),
        [_, kinds, group] if kinds.split(',').any(|kind| kind == "memory") => {
            Some((root.join("memory"), group, "memory.limit_in_bytes"))
        }
        _ => None,
    });
    let limits = files.flat_map(|(top, group, file)| {
        let read = move |group: &Path| std::fs::read_to_string(top.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read)
    });
    limits.min()
}

/// How much more the process may map, if `ulimit -v` or `ulimit -d` has a say.
pub(crate) fn address_space_left() -> Option<usize> {
    // Each limit, with the column of `statm` that counts against it.
    let left = [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)].map(|(resource, column)| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `limit` can be written.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then(|| {
            let sizes = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
            let pages: usize = sizes.split(' ').nth(column).and_then(|it| it.parse().ok()).unwrap_or(0);
            (limit.rlim_cur as usize).saturating_sub(pages * page_bytes())
        })
    });
    left.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_above_a_group_counts() {
        let root = std::env::temp_dir().join(format!("spineless-groups-{}", std::process::id()));
        for (file, limit) in
            [("a/memory.max", "5000\n"), ("a/b/memory.max", "max\n"), ("memory/c/memory.limit_in_bytes", "700\n")]
        {
            std::fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            std::fs::write(root.join(file), limit).unwrap();
        }
        let limits = ["0::/a/b\n", "4:cpu:/a\n3:blkio,memory:/c/d\n", "0::/\n", ""].map(|it| group_limit(it, &root));
        std::fs::remove_dir_all(root).unwrap();
        assert_eq!(limits, [Some(5000), Some(700), None, None]);
    }
}
