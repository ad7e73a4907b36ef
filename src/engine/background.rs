//! Keeps the engine's own threads out of the way of the host's audio thread.

/// Call at the start of a thread that the audio thread wakes.
///
/// Linux lets a thread that wakes take the processor from the one that woke it, so an audio thread
/// without real-time rights would wait for a whole job. A batch thread never does that, and gets its
/// usual share otherwise.
pub fn enter() {
    #[cfg(target_os = "linux")]
    // SAFETY: all zeros is a valid `sched_param`, and the call only reads it. If the system refuses,
    // the thread goes on as it was.
    unsafe {
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_BATCH, &std::mem::zeroed());
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn linux_takes_it_for_a_batch_thread() {
        let status = std::thread::spawn(|| {
            super::enter();
            std::fs::read_to_string("/proc/thread-self/stat").unwrap()
        });
        let status = status.join().unwrap();
        let policy = status.rsplit(") ").next().unwrap().split(' ').nth(38);
        assert_eq!(policy, Some(&*libc::SCHED_BATCH.to_string()));
    }
}
