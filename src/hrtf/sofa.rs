//! The impulse responses in a SOFA file (AES69).

use std::fs;
use std::ops::RangeInclusive;
use std::panic;
use std::path::Path;

use glam::DVec3;

use super::hdf5::{DAMAGED, File, MAX_BYTES};
use crate::text::{FileError, quote};

const MAX_MEASUREMENTS: usize = 65_536;
const RATES: RangeInclusive<f64> = 8_000.0..=384_000.0;
const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

pub struct Measurements {
    pub rate: f64,
    /// Not empty.
    pub pairs: Vec<Pair>,
}

/// Both ears' responses to one source, the left first. Neither is silent.
pub struct Pair {
    /// Metres from the head to the source, in the project's axes for a head that faces +y.
    pub source: DVec3,
    pub samples: [Vec<f32>; 2],
    /// Samples that were taken off the front.
    pub delays: [f64; 2],
}

pub fn read(path: &Path) -> Result<Measurements, FileError> {
    let unreadable = |error| FileError::unreadable(path, error);
    let metadata = path.metadata().map_err(unreadable)?;
    if metadata.len() > MAX_BYTES as u64 {
        let limit = MAX_BYTES >> 20;
        let cause = format!("the file is over the limit of {limit} MB for a SOFA file");
        return Err(FileError::new(path, cause));
    }
    // A pipe or a device might never end.
    if !metadata.is_file() && !metadata.is_dir() {
        return Err(FileError::new(path, "this is not an ordinary file"));
    }
    let bytes = fs::read(path).map_err(unreadable)?;
    parse(&bytes).map_err(|cause| FileError::new(path, cause))
}

pub fn parse(bytes: &[u8]) -> Result<Measurements, String> {
    if !bytes.starts_with(SIGNATURE) {
        return Err("this is not a SOFA file".into());
    }
    // A panic in the parser must not end a host.
    panic::catch_unwind(|| measurements(&File::open(bytes)?))
        .unwrap_or_else(|_| Err(DAMAGED.into()))
}

fn measurements(file: &File) -> Result<Measurements, String> {
    if file.attribute("Conventions")?.as_deref() != Some("SOFA") {
        return Err("this is an HDF5 file, but not a SOFA file".into());
    }
    if let Some(kind) = file.attribute("DataType")?.filter(|kind| kind != "FIR") {
        return Err(format!(
            "its data are of the type {}, not impulse responses as in SimpleFreeFieldHRIR",
            quote(&kind)
        ));
    }
    let responses = Variable::required(file, "Data.IR")?;
    let [count, receivers, length] = responses.shape[..] else {
        return Err("Data.IR does not have three dimensions".into());
    };
    if receivers != 2 {
        return Err(format!(
            "an HRTF set has two receivers, one for each ear, and this file has {receivers}"
        ));
    }
    if count > MAX_MEASUREMENTS {
        return Err(format!(
            "its {count} measurements are over the limit of {MAX_MEASUREMENTS}"
        ));
    }
    let rate = f64::from(Variable::required(file, "Data.SamplingRate")?.values[0]);
    if !RATES.contains(&rate) {
        let (min, max) = RATES.into_inner();
        return Err(format!(
            "its sample rate must be from {min} to {max} Hz, not {rate}"
        ));
    }
    let delays = Variable::optional(file, "Data.Delay")?;
    let mut pairs = Vec::new();
    let rows = responses.values.chunks_exact(2 * length);
    for (index, (row, source)) in rows.zip(sources(file, count)?).enumerate() {
        let samples = [&row[..length], &row[length..]].map(<[f32]>::to_vec);
        let delays = (delays.as_ref()).map_or(Ok([0.0; 2]), |delays| delays.row(index))?;
        let sounds = |samples: &Vec<f32>| samples.iter().any(|&sample| sample != 0.0);
        if samples.iter().all(sounds) && source.length() > 1e-6 {
            pairs.push(Pair {
                source,
                samples,
                delays,
            });
        }
    }
    keep_farthest(&mut pairs);
    let has_side = |side: f64| (pairs.iter()).any(|pair| side * pair.source.normalize().x > 0.3);
    if !has_side(-1.0) || !has_side(1.0) {
        return Err("this is no HRTF set: it lacks sound from the left or the right".into());
    }
    Ok(Measurements { rate, pairs })
}

/// Of a set that was measured at several distances, the far ones suit loudspeakers.
fn keep_farthest(pairs: &mut Vec<Pair>) {
    let mut distances: Vec<_> = pairs.iter().map(|pair| pair.source.length()).collect();
    distances.sort_by(f64::total_cmp);
    if let Some(far) = distances.get(distances.len() * 3 / 4) {
        pairs.retain(|pair| pair.source.length() > 0.8 * far);
    }
}

/// Some sets move the source, and others turn the head.
fn sources(file: &File, count: usize) -> Result<Vec<DVec3>, String> {
    let sources = Variable::required(file, "SourcePosition")?;
    let places = Variable::optional(file, "ListenerPosition")?;
    let views = Variable::optional(file, "ListenerView")?;
    let source = |index| {
        let point = |variable: &Option<Variable>, usual| {
            (variable.as_ref()).map_or(Ok(usual), |variable| variable.point(index))
        };
        let offset = sources.point(index)? - point(&places, DVec3::ZERO)?;
        // SOFA has +x ahead and +y to the left.
        let ahead = point(&views, DVec3::X)?.normalize_or(DVec3::X);
        let right = ahead.cross(DVec3::Z).normalize_or(DVec3::NEG_Y);
        let axes = [right, ahead, right.cross(ahead)];
        Ok(DVec3::from(axes.map(|axis| axis.dot(offset))))
    };
    (0..count).map(source).collect()
}

struct Variable {
    name: &'static str,
    shape: Vec<usize>,
    /// Finite, as many as the shape says, and at least one.
    values: Vec<f32>,
    spherical: bool,
}

impl Variable {
    fn required(file: &File, name: &'static str) -> Result<Self, String> {
        Self::optional(file, name)?.ok_or(format!("this is no HRTF set: it has no {name}"))
    }

    fn optional(file: &File, name: &'static str) -> Result<Option<Self>, String> {
        let Some(array) = file.array(name)? else {
            return Ok(None);
        };
        if !array.values.iter().all(|value| value.is_finite()) {
            return Err(format!("{name} holds a value that is not a number"));
        }
        let kind = array.attribute("Type")?;
        Ok(Some(Self {
            name,
            shape: array.shape,
            values: array.values,
            spherical: kind.is_some_and(|kind| kind.eq_ignore_ascii_case("spherical")),
        }))
    }

    /// A single row holds for all measurements.
    fn row<const N: usize>(&self, index: usize) -> Result<[f64; N], String> {
        match self.values.as_chunks::<N>() {
            ([row], []) => Ok(row.map(f64::from)),
            (rows, []) if index < rows.len() => Ok(rows[index].map(f64::from)),
            _ => Err(format!("{} does not match the size of Data.IR", self.name)),
        }
    }

    fn point(&self, index: usize) -> Result<DVec3, String> {
        let row = self.row(index)?;
        if !self.spherical {
            return Ok(row.into());
        }
        let [azimuth, elevation] = [row[0], row[1]].map(f64::to_radians);
        let level = glam::DVec2::from_angle(azimuth) * elevation.cos();
        Ok(row[2] * level.extend(elevation.sin()))
    }
}
