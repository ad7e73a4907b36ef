//! A list of living things, through which each finds the others. Not for the audio thread.

use std::sync::{Arc, Mutex, Weak};

use crate::threads::lock;

/// Its lock is held only to copy or change the list, so it has no place in any order of locks.
pub struct Registry<T> {
    members: Mutex<Vec<Weak<T>>>,
}

/// Takes its member off the list when it is dropped.
pub struct Membership<T> {
    registry: Arc<Registry<T>>,
    member: Weak<T>,
}

impl<T> Default for Registry<T> {
    fn default() -> Self {
        Self {
            members: Mutex::default(),
        }
    }
}

impl<T> Membership<T> {
    pub fn new(registry: &Arc<Registry<T>>, member: &Arc<T>) -> Self {
        lock(&registry.members).push(Arc::downgrade(member));
        Self {
            registry: Arc::clone(registry),
            member: Arc::downgrade(member),
        }
    }

    /// In the order in which they joined. The caller may come to hold the last reference to one, and
    /// so must hold no lock when it lets them go.
    pub fn others(&self) -> Vec<Arc<T>> {
        let members = lock(&self.registry.members).clone();
        let others = members.iter().filter(|other| !other.ptr_eq(&self.member));
        others.filter_map(Weak::upgrade).collect()
    }
}

impl<T> Drop for Membership<T> {
    fn drop(&mut self) {
        lock(&self.registry.members).retain(|other| !other.ptr_eq(&self.member));
    }
}
