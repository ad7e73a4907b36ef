//! Okamoto's local sound field: an anchor plays, and the straight array in front of it cancels it
//! on a line by spectral division (eqs. 11 and 14).

use std::f64::consts::PI;

use complex_bessel::{besselk_scaled, hankel2_scaled};
use glam::DVec3;
use num_complex::{Complex32, Complex64};

use super::taper::Tukey;
use crate::layout::{Layout, Role, Shape};

/// Metres that a loudspeaker may stand off the line.
const STRAIGHT: f64 = 0.02;

/// Metres that the anchor may stand behind it.
const DEPTHS: std::ops::RangeInclusive<f64> = 0.02..=1.5;

/// Entries in each table of the ratio.
const TABLE: usize = 256;

/// Why a layout cannot play the `local` mode.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Obstacle {
    #[error(
        "The local quiet zone needs a straight line of loudspeakers with an anchor behind it, and this array is not a straight line."
    )]
    NotStraight,
    #[error(
        "The local quiet zone needs an anchor, and this layout has none: add a loudspeaker with the role 'anchor' just behind the array."
    )]
    NoAnchor,
    #[error(
        "The local quiet zone needs its anchor 0.02 to 1.5 m behind the array and between its ends, and the anchor on channel {0} is not."
    )]
    Misplaced(usize),
}

/// A straight array with its anchor.
pub struct Anchored {
    /// The anchor's channel, counted from 0.
    pub output: usize,
    /// With `z` from the height of the array.
    pub anchor: DVec3,
    /// The point of the array in front of the anchor, and the way that the array faces.
    pub foot: DVec3,
    pub normal: DVec3,
    /// Each element's place along the array, from the foot, and its width.
    elements: Vec<(f64, f64)>,
    spacing: f64,
}

impl Anchored {
    /// Uses the first anchor that is well placed.
    pub fn find(layout: &Layout) -> Result<Self, Obstacle> {
        let geometry = layout.geometry();
        let elements = &geometry.elements;
        let first = elements[0].position;
        let positions = elements.iter().map(|element| element.position - first);
        let farthest = positions.max_by(|a, b| a.length().total_cmp(&b.length()));
        let along = farthest
            .and_then(DVec3::try_normalize)
            .ok_or(Obstacle::NotStraight)?;
        let across = along.cross(DVec3::Z);
        let normal = across * across.dot(elements[0].normal).signum();
        let straight = elements.iter().all(|element| {
            (element.position - first).dot(normal).abs() <= STRAIGHT
                && element.normal.dot(normal) > 0.5
        });
        if !straight || matches!(geometry.shape, Shape::Wall(_)) {
            return Err(Obstacle::NotStraight);
        }
        let mut obstacle = Obstacle::NoAnchor;
        for loudspeaker in layout
            .loudspeakers()
            .iter()
            .filter(|l| l.role == Role::Anchor)
        {
            let anchor = loudspeaker.position - DVec3::Z * geometry.height;
            let foot = first + along * (anchor - first).dot(along);
            let elements: Vec<_> = (elements
                .iter()
                .map(|e| ((e.position - foot).dot(along), e.size)))
            .collect();
            let between = [-1.0, 1.0].map(|side| elements.iter().any(|(x, _)| side * x > 0.0));
            if between == [true; 2] && DEPTHS.contains(&(foot - anchor).dot(normal)) {
                return Ok(Self {
                    output: loudspeaker.channel - 1,
                    anchor,
                    foot,
                    normal,
                    elements,
                    spacing: geometry.spacing,
                });
            }
            obstacle = Obstacle::Misplaced(loudspeaker.channel);
        }
        Err(obstacle)
    }

    /// The array's gains at each wavenumber that cancel the anchor `distance` in front of it.
    pub fn cancel(&self, distance: f64, taper: f64, wavenumbers: &[f64]) -> Vec<Vec<Complex32>> {
        let reach = |side: f64| {
            let edges = self
                .elements
                .iter()
                .map(|(x, width)| side * x + width / 2.0);
            edges.fold(0.0, f64::max)
        };
        let room = [reach(-1.0), reach(1.0)];
        let tukey = Tukey::new(taper, room[0] + room[1], room, self.spacing);
        // The sum over kx repeats along the array; this puts the repeats eight lengths away.
        let highest = PI / self.spacing;
        let steps = (4.0 * room[0].max(room[1]).max(3.0) / self.spacing).min(2048.0) as usize;
        let step = highest / steps as f64;
        let kx = |i: usize| (i as f64 + 0.5) * step;
        let cosines = |i| -> Vec<f32> {
            let scale = |x: f64, width: f64| -tukey.at(x + room[0]) * width * step / PI;
            let elements = self.elements.iter();
            elements
                .map(|&(x, width)| (scale(x, width) * (kx(i) * x).cos()) as f32)
                .collect()
        };
        let cosines: Vec<_> = (0..steps).map(cosines).collect();
        let to_anchor = self.anchor.distance(self.foot + self.normal * distance);
        let ratio = Ratio::new(to_anchor, distance, 1.2 * highest);
        let gains = |&k: &f64| {
            let mut parts = [(); 2].map(|()| vec![0.0; self.elements.len()]);
            for (i, cosines) in cosines.iter().enumerate() {
                let value = ratio.at(k * k - kx(i) * kx(i));
                for (sums, value) in parts.iter_mut().zip([value.re, value.im]) {
                    sums.iter_mut()
                        .zip(cosines)
                        .for_each(|(sum, cosine)| *sum += value * cosine);
                }
            }
            parts[0]
                .iter()
                .zip(&parts[1])
                .map(|(&re, &im)| Complex32::new(re, im))
                .collect()
        };
        wavenumbers.iter().map(gains).collect()
    }
}

/// `H₀⁽²⁾(kρ · far) / H₀⁽²⁾(kρ · near)`, which becomes a ratio of `K₀` where `kρ` is imaginary.
struct Ratio {
    /// For propagating and for evanescent waves, over `sqrt(|kρ|)`: finer near the branch point.
    tables: [Vec<Complex32>; 2],
    step: f64,
}

impl Ratio {
    fn new(far: f64, near: f64, highest: f64) -> Self {
        let step = highest.sqrt() / TABLE as f64;
        let table = |scaled: fn(f64, Complex64) -> Result<Complex64, _>, growth: Complex64| {
            let entry = |i: usize| {
                let radial = (i as f64 * step).powi(2).max(1e-6);
                let [a, b] =
                    [far, near].map(|r| scaled(0.0, (radial * r).into()).unwrap_or(Complex64::ONE));
                let value = a / b * (growth * radial * (far - near)).exp();
                // Anything smaller would only make denormals.
                let kept = if value.norm() > 1e-9 {
                    value
                } else {
                    Complex64::ZERO
                };
                Complex32::new(kept.re as f32, kept.im as f32)
            };
            (0..=TABLE).map(entry).collect()
        };
        Self {
            tables: [
                table(hankel2_scaled, -Complex64::I),
                table(besselk_scaled, -Complex64::ONE),
            ],
            step,
        }
    }

    fn at(&self, radial_squared: f64) -> Complex32 {
        let table = &self.tables[usize::from(radial_squared < 0.0)];
        let position = radial_squared.abs().sqrt().sqrt() / self.step;
        let below = (position as usize).min(TABLE - 1);
        table[below] + (table[below + 1] - table[below]) * (position - below as f64).min(1.0) as f32
    }
}
