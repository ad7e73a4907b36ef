//! Processor time and memory, as Linux reports them.

use std::fs;
use std::path::Path;

/// Seconds that a thread has run, given its folder in `/proc`.
pub fn seconds(thread: impl AsRef<Path>) -> f64 {
    let text = fs::read_to_string(thread.as_ref().join("schedstat")).unwrap();
    text.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
}

/// Seconds that this process's threads of a name have run.
pub fn seconds_of(name: &str) -> f64 {
    let threads = fs::read_dir("/proc/self/task")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let named =
        |thread: &Path| fs::read_to_string(thread.join("comm")).is_ok_and(|n| n.trim() == name);
    threads.filter(|thread| named(thread)).map(seconds).sum()
}

/// Seconds that finished child processes have run, outside the kernel.
pub fn seconds_of_children() -> f64 {
    let text = fs::read_to_string("/proc/self/stat").unwrap();
    let mut fields = text.rsplit(") ").next().unwrap().split(' ');
    fields.nth(13).unwrap().parse::<f64>().unwrap() / 100.0
}

/// A line of a process's status in megabytes; 0 once it has ended.
pub fn memory(process: &str, key: &str) -> f64 {
    let text = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let line = text.lines().find(|line| line.starts_with(key));
    let kilobytes = line.and_then(|line| line.split_whitespace().nth(1)?.parse::<f64>().ok());
    kilobytes.unwrap_or(0.0) / 1e3
}
