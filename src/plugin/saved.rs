//! Decides whether a state from the host reaches the framework, or is kept aside as it came.

use serde_json::Value;

use crate::instance::{Refused, Shared, state};

/// Several hundred times the state of the largest room.
const MAX_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// The framework may load it.
    Sound,
    /// It is ours, but newer or damaged. The host is told that all went well, since some hosts
    /// drop a plugin whose state fails to load, and the state with it.
    Refused,
    /// It is cut short or no state at all, and the host is told that loading failed.
    Unreadable,
}

/// Reads a host's stream to its end. `read` fills the start of a buffer, and returns the length.
pub fn read_to_end(mut read: impl FnMut(&mut [u8]) -> usize) -> Option<Vec<u8>> {
    let (mut bytes, mut buffer) = (Vec::new(), [0; 4096]);
    while bytes.len() <= MAX_BYTES {
        match read(&mut buffer) {
            0 => return Some(bytes),
            length => bytes.extend_from_slice(buffer.get(..length)?),
        }
    }
    None
}

/// `write` takes the start of what it is given, and returns the length, or 0 if it fails.
pub fn write_all(mut bytes: &[u8], mut write: impl FnMut(&[u8]) -> usize) -> bool {
    while !bytes.is_empty() {
        match write(bytes) {
            0 => return false,
            length => bytes = bytes.get(length..).unwrap_or_default(),
        }
    }
    true
}

/// Judges the `json` within `bytes`. Unless it is sound, later saves write `bytes` back.
pub fn admit(shared: &Shared, bytes: &[u8], json: &[u8]) -> Verdict {
    let (verdict, cause) = match serde_json::from_slice::<Value>(json) {
        Err(error) => (Verdict::Unreadable, state::damaged(error)),
        Ok(json) => match state::check(&json) {
            Ok(()) => return Verdict::Sound,
            Err(cause) => (Verdict::Refused, cause),
        },
    };
    nice_plug::nice_error!("The saved state was not loaded, because {cause}.");
    if !bytes.is_empty() {
        let bytes = bytes.to_vec();
        shared.edits.keep_refused(Refused { bytes, cause });
    }
    verdict
}
