//! Head-related transfer functions: what each ear makes of a sound from each direction.
//!
//! A response is kept as a delay and a minimum-phase filter. The two are interpolated apart, so a
//! direction between two measured ones does not comb.
//!
//! `kemar.bin` is derived from the KEMAR measurements of Bill Gardner and Keith Martin, copyright
//! 1994 MIT Media Laboratory, which are free to use if the authors are cited. `docs/headphones.md`
//! says how it is made.

mod grid;
mod hdf5;
mod prepare;
mod sofa;
#[cfg(test)]
mod tests;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::text::FileError;
pub use grid::Cell;

/// The sample rate of the filters.
pub const RATE: f64 = 48_000.0;

/// The length of a filter. It fits into the engine's shortest tick.
pub const TAPS: usize = 112;

/// Seconds by which an ear can be ahead of the middle of the head, or behind it.
pub const MAX_DELAY: f64 = 1e-3;

/// A tap of 1 in a table, which leaves room for +18 dB.
const UNITY: f32 = 4096.0;

/// One ear's table has an entry for each node of the grid: the delay in microseconds, then the
/// taps, all as little-endian 16-bit integers.
const ENTRY_BYTES: usize = 2 * (1 + TAPS);

/// The left ear's table. The right ear is its mirror image, as it is in the measurements.
static KEMAR: &[u8] = include_bytes!("kemar.bin");

/// A set of responses. The default is the embedded one.
#[derive(Clone, Default)]
pub struct Hrtf(Option<Arc<[Vec<u8>; 2]>>);

impl Hrtf {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Self(Some(Arc::new(prepare::tables(&sofa::read(path)?)))))
    }

    /// In seconds. The left ear is 0 and the right is 1.
    pub fn delay(&self, ear: usize, cell: &Cell) -> f64 {
        let delay = |(node, weight)| weight * value(self.entry(ear, node)[0]);
        1e-6 * f64::from(cell.corners.map(delay).iter().sum::<f32>())
    }

    pub fn filter(&self, ear: usize, cell: &Cell) -> [f32; TAPS] {
        let mut taps = [0.0; TAPS];
        for (node, weight) in cell.corners {
            for (tap, &stored) in taps.iter_mut().zip(&self.entry(ear, node)[1..]) {
                *tap += weight / UNITY * value(stored);
            }
        }
        taps
    }

    fn entry(&self, ear: usize, node: usize) -> &[[u8; 2]] {
        let (table, node) = match &self.0 {
            Some(tables) => (&tables[ear][..], node),
            None if ear == 0 => (KEMAR, node),
            None => (KEMAR, grid::mirrored(node)),
        };
        table[node * ENTRY_BYTES..][..ENTRY_BYTES].as_chunks().0
    }
}

fn value(bytes: [u8; 2]) -> f32 {
    i16::from_le_bytes(bytes).into()
}

/// A SOFA file that is read once, by the first thread that needs it.
pub struct SofaFile {
    path: PathBuf,
    outcome: OnceLock<Result<Hrtf, FileError>>,
}

impl SofaFile {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            outcome: OnceLock::new(),
        }
    }

    /// The file's set, or the embedded one if the file is of no use.
    pub fn hrtf(&self) -> Hrtf {
        let outcome = self.outcome.get_or_init(|| Hrtf::read(&self.path));
        outcome.clone().unwrap_or_default()
    }

    /// Why the file is of no use, once that is known.
    pub fn error(&self) -> Option<&FileError> {
        self.outcome.get()?.as_ref().err()
    }
}

impl PartialEq for SofaFile {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path
    }
}

impl fmt::Debug for SofaFile {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.path.fmt(formatter)
    }
}
