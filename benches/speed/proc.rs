//! Processor time and memory, as Linux reports them.

use std::fs;
use std::path::{Path, PathBuf};

/// Seconds that the calling thread has run. `/proc` only counts them at the scheduler's ticks.
pub fn own_seconds() -> f64 {
    const CLOCK_THREAD_CPUTIME_ID: i32 = 3;
    // SAFETY: this is the C library's declaration, with a `timespec` as two words.
    unsafe extern "C" {
        safe fn clock_gettime(clock: i32, time: &mut [isize; 2]) -> i32;
    }
    let mut time = [0; 2];
    assert_eq!(clock_gettime(CLOCK_THREAD_CPUTIME_ID, &mut time), 0);
    time[0] as f64 + time[1] as f64 / 1e9
}

/// Seconds that a thread has run, given its folder in `/proc`.
fn seconds(thread: impl AsRef<Path>) -> f64 {
    let text = fs::read_to_string(thread.as_ref().join("schedstat")).unwrap();
    text.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
}

/// Seconds that this process's threads of a name have run.
pub fn seconds_of(name: &str) -> f64 {
    let named =
        |thread: &Path| fs::read_to_string(thread.join("comm")).is_ok_and(|n| n.trim() == name);
    let threads = threads(std::process::id()).filter(|(thread, _)| named(thread));
    threads.map(|(_, seconds)| seconds).sum()
}

/// Each thread of a process but the first, with the seconds that it has run.
pub fn threads(process: u32) -> impl Iterator<Item = (PathBuf, f64)> {
    let threads = fs::read_dir(format!("/proc/{process}/task")).unwrap();
    (threads.map(|entry| entry.unwrap().path()))
        .filter(move |thread| !thread.ends_with(process.to_string()))
        .map(|thread| (thread.clone(), seconds(thread)))
}

/// Seconds that finished child processes have run, in and outside the kernel.
pub fn seconds_of_children() -> f64 {
    let text = fs::read_to_string("/proc/self/stat").unwrap();
    let fields = text
        .rsplit(") ")
        .next()
        .unwrap()
        .split(' ')
        .skip(13)
        .take(2);
    fields
        .map(|ticks| ticks.parse::<f64>().unwrap() / 100.0)
        .sum()
}

/// How often a thread has gone to sleep, given its folder in `/proc`.
pub fn sleeps(thread: &Path) -> f64 {
    let text = fs::read_to_string(thread.join("status")).unwrap();
    let count = (text.lines()).find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
    count.unwrap().trim().parse().unwrap()
}

/// A line of a process's status in megabytes; 0 once it has ended.
pub fn memory(process: &str, key: &str) -> f64 {
    let text = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let line = text.lines().find(|line| line.starts_with(key));
    let kilobytes = line.and_then(|line| line.split_whitespace().nth(1)?.parse::<f64>().ok());
    kilobytes.unwrap_or(0.0) / 1e3
}
