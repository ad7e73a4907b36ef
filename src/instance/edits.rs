//! What the user's edits mean for the host's project: it needs saving, and a state that could not
//! be loaded may now be replaced.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use crate::threads::lock;

/// Asks the host for a turn on its main thread. Any thread but the audio thread may call it.
pub type Wake = Box<dyn Fn() + Send + Sync>;

/// A saved state that was not loaded.
pub struct Refused {
    /// Exactly as the host gave them.
    pub bytes: Vec<u8>,
    pub cause: String,
}

/// Not for the audio thread.
#[derive(Default)]
pub struct Edits {
    unreported: AtomicBool,
    refused: Mutex<Option<Arc<Refused>>>,
    wake: RwLock<Option<Wake>>,
}

impl Edits {
    /// Notes an edit of the document. The host may save from within this call, so the caller must
    /// hold none of the instance's locks.
    pub fn record(&self) {
        self.drop_refused();
        self.unreported.store(true, SeqCst);
        if let Some(wake) = &*self.wake.read().unwrap_or_else(PoisonError::into_inner) {
            wake();
        }
    }

    /// Whether the host has yet to be told of an edit.
    pub fn is_unreported(&self) -> bool {
        self.unreported.load(SeqCst)
    }

    /// Like [`Self::is_unreported`], for the caller who then tells it.
    pub fn take_unreported(&self) -> bool {
        self.unreported.swap(false, SeqCst)
    }

    /// Once this returns, the earlier function is not running and never will again.
    pub fn set_wake(&self, wake: Option<Wake>) {
        *self.wake.write().unwrap_or_else(PoisonError::into_inner) = wake;
    }

    /// What a save must write in place of the instance's own state.
    pub fn refused(&self) -> Option<Arc<Refused>> {
        lock(&self.refused).clone()
    }

    pub fn keep_refused(&self, refused: Refused) {
        *lock(&self.refused) = Some(Arc::new(refused));
    }

    pub fn drop_refused(&self) {
        *lock(&self.refused) = None;
    }
}
