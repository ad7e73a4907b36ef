//! What the array adds to a [`Drive`](crate::acoustics::Drive) to make a quiet zone. These
//! functions allocate and take milliseconds, so they are not for the audio thread.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::{Complex32, Complex64};

use super::Synthesis;
use crate::acoustics::ease;
use crate::acoustics::emitter::Emitter;
use crate::acoustics::field::FreeField;
use crate::acoustics::local::Obstacle;
use crate::acoustics::sight::Sight;
use crate::acoustics::spot::{HIGHEST_KR, Problem, Spot};
use crate::scene::{QuietZone, Settings, Source};

/// No zone reaches higher, in hertz, whatever the spacing.
const HIGHEST: f64 = 3800.0;

/// Cancellation is whole up to this share of its limit, and fades out from there.
const WHOLE: f64 = 0.88;

/// Metres between a disc and the listener, or the far side of the array, over which it fades out.
const CLEARANCE: f64 = 0.3;

pub struct Correction {
    /// At each frequency below the zone's limit, each element's gain.
    pub gains: Vec<Vec<Complex32>>,
    /// Roughly when each element plays it, in seconds.
    pub delays: Vec<f64>,
}

/// Why a zone does less than it could.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum ZoneProblem {
    #[error(transparent)]
    Layout(Obstacle),
    #[error("The quiet spot is on or next to the listener, who comes first, so it fades out.")]
    OnListener,
    #[error("The quiet spot is behind the loudspeakers, so it fades out.")]
    Outside,
    #[error("The quiet spot covers the source, so it can only be made a little quieter.")]
    OnSource,
    #[error(
        "The quiet spot is too large for this array, or lies between the source and the listener, so it is only a little quieter."
    )]
    Weak,
}

/// What to expect of a zone in free field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ZoneOutlook {
    /// Hertz. Above this the zone changes nothing.
    pub limit: f64,
    /// Decibels less in the zone, on average over the three octaves below the limit.
    pub attenuation: f64,
    pub problem: Option<ZoneProblem>,
}

impl Synthesis {
    /// The frequency from which the array no longer cancels.
    fn zone_limit(&self, zone: QuietZone) -> f64 {
        let aliasing = self.aliasing_frequency();
        match zone {
            QuietZone::Off => 0.0,
            QuietZone::Local { .. } if self.anchored.is_err() => 0.0,
            QuietZone::Local { .. } => aliasing,
            QuietZone::Spot { radius, .. } => {
                (aliasing / WHOLE).min(HIGHEST_KR * self.speed_of_sound / (TAU * radius))
            }
        }
        .min(HIGHEST)
    }

    /// The correction at evenly spaced `frequencies`. `spot` keeps work for the next call.
    pub fn correction(
        &mut self,
        settings: &Settings,
        source: &Source,
        frequencies: &[f64],
        spot: &mut Spot,
    ) -> Correction {
        let limit = self.zone_limit(source.quiet_zone);
        let frequencies = &frequencies[..frequencies.partition_point(|&f| f < limit)];
        let speed = self.speed_of_sound;
        let wavenumbers: Vec<_> = frequencies.iter().map(|f| TAU * f / speed).collect();
        let positions: Vec<_> = self.geometry.elements.iter().map(|e| e.position).collect();
        let mut drive = self.silence();
        self.drive(settings, source, &mut drive);
        // The gains, their strength and the delay still to be added; then each element's delay.
        let (mut gains, strength, start, delays): (Vec<Vec<_>>, _, _, _) =
            match (source.quiet_zone, &self.anchored) {
                (QuietZone::Local { distance }, Ok(array)) => {
                    let start = drive.anchor.delays[0];
                    let delays = positions
                        .iter()
                        .map(|at| start + at.distance(array.anchor) / speed);
                    (
                        array.cancel(distance, settings.taper, &wavenumbers),
                        1.0,
                        start,
                        delays.collect(),
                    )
                }
                (QuietZone::Spot { centre, radius }, _) => {
                    let single = |gain: Complex64| Complex32::new(gain.re as f32, gain.im as f32);
                    let feeds = |&f: &f64| drive.gains(f).into_iter().map(single).collect();
                    let mut gains: Vec<_> = frequencies.iter().map(feeds).collect();
                    let listener = self.listener.position.truncate();
                    let problem = Problem {
                        centre,
                        radius,
                        listener,
                        wavenumbers,
                    };
                    spot.solve(problem, &positions, &mut gains);
                    let emitter = Emitter::new(source, &self.listener, !self.is_wall());
                    let disc = centre.extend(0.0);
                    let passing =
                        drive.arrival + (emitter.origin.distance(disc) - emitter.range) / speed;
                    let delays = positions
                        .iter()
                        .map(|at| passing - at.distance(disc) / speed);
                    (
                        gains,
                        self.spot_strength(centre, radius).element_product(),
                        0.0,
                        delays.collect(),
                    )
                }
                _ => Default::default(),
            };
        for (gains, &frequency) in gains.iter_mut().zip(frequencies) {
            let size = strength * ease(frequency, limit, WHOLE * limit);
            let factor =
                Complex32::from_polar(size as f32, (-TAU * frequency * start % TAU) as f32);
            gains.iter_mut().for_each(|gain| *gain *= factor);
        }
        Correction { gains, delays }
    }

    /// How far a disc is clear of the listener, and how far it is inside the array; each 0 to 1.
    fn spot_strength(&self, centre: DVec2, radius: f64) -> DVec2 {
        let offset = centre.extend(0.0) - self.listener.position;
        let bearing = offset.normalize_or(DVec3::Y);
        let sight = Sight::new(&self.geometry, &self.outline, &self.listener, bearing);
        let outside = sight.openness * ease(offset.length() - sight.distance, 0.0, CLEARANCE);
        DVec2::new(
            ease(offset.length() - radius, 0.0, CLEARANCE),
            1.0 - outside,
        )
    }

    /// The position and complex gain of the elements and the anchor, quiet zone included.
    /// Subwoofers and their crossover are left out, as are calibration and the source's gain.
    pub fn feeds(
        &mut self,
        settings: &Settings,
        source: &Source,
        frequency: f64,
    ) -> Vec<(DVec3, Complex64)> {
        let mut feeds = self.uncorrected_feeds(settings, source, frequency);
        let correction = self.correction(settings, source, &[frequency], &mut Spot::default());
        for ((_, gain), change) in feeds.iter_mut().zip(correction.gains.iter().flatten()) {
            *gain += Complex64::new(change.re.into(), change.im.into());
        }
        feeds
    }

    fn uncorrected_feeds(
        &mut self,
        settings: &Settings,
        source: &Source,
        frequency: f64,
    ) -> Vec<(DVec3, Complex64)> {
        let mut drive = self.silence();
        self.drive(settings, source, &mut drive);
        let positions = self
            .geometry
            .elements
            .iter()
            .map(|element| element.position);
        let positions = positions.chain(self.anchored.iter().map(|array| array.anchor));
        positions
            .zip(
                drive
                    .gains(frequency)
                    .into_iter()
                    .chain(drive.anchor.gains(frequency)),
            )
            .collect()
    }

    /// `None` if the source has no quiet zone.
    pub fn outlook(&mut self, settings: &Settings, source: &Source) -> Option<ZoneOutlook> {
        const STEPS: usize = 4;
        let limit = self.zone_limit(source.quiet_zone);
        let (centre, radius) = match (source.quiet_zone, &self.anchored) {
            (QuietZone::Off, _) => return None,
            (QuietZone::Local { .. }, &Err(obstacle)) => {
                let problem = Some(ZoneProblem::Layout(obstacle));
                return Some(ZoneOutlook {
                    limit,
                    attenuation: 0.0,
                    problem,
                });
            }
            (QuietZone::Local { distance }, Ok(array)) => (
                (array.foot + array.normal * (distance + 0.5)).truncate(),
                0.5,
            ),
            (QuietZone::Spot { centre, radius }, _) => (centre, radius),
        };
        // A sunflower's seeds cover the disc evenly.
        let seed =
            |i: u8| DVec2::from_angle(2.4 * f64::from(i)) * ((f64::from(i) + 0.5) / 24.0).sqrt();
        let points: Vec<_> = (0..24)
            .map(|i| (centre + radius * seed(i)).extend(0.0))
            .collect();
        let mut left = 0.0;
        for frequency in (0..STEPS).map(|octave| WHOLE * limit / f64::from(1 << octave)) {
            let air = FreeField::new(frequency, self.speed_of_sound);
            let energy = |feeds: Vec<_>| -> f64 {
                points
                    .iter()
                    .map(|&p| air.pressure(feeds.iter().copied(), p).norm_sqr())
                    .sum()
            };
            let before = energy(self.uncorrected_feeds(settings, source, frequency));
            left += (energy(self.feeds(settings, source, frequency)) + 1e-20) / (before + 1e-20);
        }
        let attenuation = -10.0 * (left / STEPS as f64).log10();
        let strength = self.spot_strength(centre, radius);
        let problems = [
            (strength.x < 0.9, ZoneProblem::OnListener),
            (strength.y < 0.9, ZoneProblem::Outside),
            (
                source.position.truncate().distance(centre) < radius,
                ZoneProblem::OnSource,
            ),
            (attenuation < 12.0, ZoneProblem::Weak),
        ];
        let spot = matches!(source.quiet_zone, QuietZone::Spot { .. });
        let problem = problems
            .into_iter()
            .find_map(|(has, problem)| (spot && has).then_some(problem));
        Some(ZoneOutlook {
            limit,
            attenuation,
            problem,
        })
    }
}
