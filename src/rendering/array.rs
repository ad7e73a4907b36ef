//! All that rendering knows of a room. It is built off the audio thread and never changes.

use std::sync::Arc;

use glam::DVec3;

use super::anchor::{Anchored, Obstacle};
use super::directivity::Expansions;
use super::equaliser::Equaliser;
use super::outline::Outline;
use super::pre_filter::PreFilters;
use super::spectrum::{Bands, Spectrum};
use crate::acoustics::air;
use crate::layout::{Geometry, Layout, Role, SecondarySource, Shape};
use crate::simd::{LANES, each};

/// An array whose mean normal is longer than this faces one way. A shorter one surrounds the listener.
const ONE_SIDED: f64 = 0.25;

pub struct Subwoofer {
    /// Its channel, counted from 0.
    pub output: usize,
    /// With `z` from the height of the array.
    pub position: DVec3,
}

/// Eight secondary sources. The last batch is filled up with copies that have no size.
#[repr(align(64))]
pub(super) struct LoudspeakerBatch {
    positions: [[f64; LANES]; 3],
    normals: [[f64; LANES]; 3],
    pub sizes: [f64; LANES],
}

impl LoudspeakerBatch {
    fn new(secondary_sources: &[SecondarySource]) -> Self {
        let at = |lane: usize| secondary_sources.get(lane).unwrap_or(&secondary_sources[0]);
        Self {
            positions: [0, 1, 2].map(|axis| each(|lane| at(lane).position[axis])),
            normals: [0, 1, 2].map(|axis| each(|lane| at(lane).normal[axis])),
            sizes: each(|lane| secondary_sources.get(lane).map_or(0.0, |e| e.size)),
        }
    }

    #[inline(always)]
    pub fn position(&self, lane: usize) -> DVec3 {
        let [x, y, z] = &self.positions;
        DVec3::new(x[lane], y[lane], z[lane])
    }

    #[inline(always)]
    pub fn normal(&self, lane: usize) -> DVec3 {
        let [x, y, z] = &self.normals;
        DVec3::new(x[lane], y[lane], z[lane])
    }
}

/// What depends on the speed of sound alone, and takes long to work out.
pub(super) struct Tables {
    pub pre_filters: PreFilters,
    pub expansions: Expansions,
    /// Nepers that the air takes in a metre.
    pub air_absorption: Bands,
}

pub struct Array {
    pub geometry: Geometry,
    pub subwoofers: Vec<Subwoofer>,
    pub anchored: Result<Anchored, Obstacle>,
    pub speed_of_sound: f64,
    pub(super) outline: Outline,
    /// The secondary sources again, arranged so that loops over them vectorise.
    pub(super) batches: Vec<LoudspeakerBatch>,
    /// For each secondary source, 1 where the array goes on round it, and 0 at its edge.
    pub(super) openness: Vec<f64>,
    /// The size of the largest secondary source.
    pub(super) widest: f64,
    /// Where a source that stands on the listener is heard from.
    pub(super) ahead: DVec3,
    pub(super) equaliser: Equaliser,
    pub(super) tables: Arc<Tables>,
}

impl Array {
    /// Muted loudspeakers are left out, so that their neighbours stand in for them.
    pub fn new(layout: &Layout, speed_of_sound: f64) -> Self {
        let nepers =
            |band| air::absorption(Spectrum::frequency(band)) * std::f64::consts::LN_10 / 20.0;
        let tables = Tables {
            pre_filters: PreFilters::new(speed_of_sound),
            expansions: Expansions::new(),
            air_absorption: std::array::from_fn(|band| nepers(band) as f32),
        };
        Self::with_tables(layout, false, speed_of_sound, Arc::new(tables))
    }

    /// The same as [`Self::new`], but quick.
    pub fn for_layout(&self, layout: &Layout) -> Self {
        Self::with_tables(layout, false, self.speed_of_sound, Arc::clone(&self.tables))
    }

    /// As it would be if no loudspeaker were muted.
    pub fn unmuted(&self, layout: &Layout) -> Self {
        Self::with_tables(layout, true, self.speed_of_sound, Arc::clone(&self.tables))
    }

    fn with_tables(
        layout: &Layout,
        unmuted: bool,
        speed_of_sound: f64,
        tables: Arc<Tables>,
    ) -> Self {
        let geometry = if unmuted {
            layout.full_geometry()
        } else {
            layout.geometry()
        }
        .clone();
        let outline = Outline::new(&geometry);
        let secondary_sources = &geometry.secondary_sources;
        let facing: DVec3 = secondary_sources
            .iter()
            .map(|secondary_source| secondary_source.normal)
            .sum();
        Self {
            subwoofers: subwoofers(layout, unmuted),
            anchored: Anchored::find(layout),
            speed_of_sound,
            batches: (secondary_sources.chunks(LANES).map(LoudspeakerBatch::new)).collect(),
            openness: outline.openness(&geometry),
            widest: secondary_sources.iter().map(|e| e.size).fold(0.0, f64::max),
            ahead: match facing.truncate().length() > ONE_SIDED * secondary_sources.len() as f64 {
                true => -facing.with_z(0.0).normalize(),
                false => DVec3::Y,
            },
            equaliser: Equaliser::new(tables.pre_filters.wavenumbers, geometry.spacing),
            tables,
            outline,
            geometry,
        }
    }

    /// Below this frequency no source aliases: `c / (2 · spacing)`.
    pub fn aliasing_frequency(&self) -> f64 {
        self.speed_of_sound / (2.0 * self.geometry.spacing)
    }

    pub(super) fn is_wall(&self) -> bool {
        matches!(self.geometry.shape, Shape::Wall(_))
    }
}

/// Those that are not muted. If all are, the bass is still sent to them, and so is silent.
fn subwoofers(layout: &Layout, unmuted: bool) -> Vec<Subwoofer> {
    let all = layout
        .loudspeakers()
        .iter()
        .filter(|l| l.role == Role::Subwoofer);
    let keep_all = unmuted || all.clone().all(|l| l.calibration.muted);
    all.filter(|l| keep_all || !l.calibration.muted)
        .map(|subwoofer| Subwoofer {
            output: subwoofer.channel - 1,
            position: subwoofer.position - DVec3::Z * layout.geometry().height,
        })
        .collect()
}
