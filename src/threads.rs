//! Locking and joining that outlive another thread's panic.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

/// Ignores poisoning, so that a fault on one thread does not spread to the host's.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits for a thread that has been told to stop, and may be parked.
pub fn wake_and_join(thread: &mut Option<JoinHandle<()>>) {
    if let Some(thread) = thread.take() {
        thread.thread().unpark();
        // A panic there has been logged, and must not reach the host.
        let _ = thread.join();
    }
}
