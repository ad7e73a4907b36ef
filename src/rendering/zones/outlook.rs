//! What to expect of a quiet zone, for the user.

use glam::DVec2;

use super::correction::{WHOLE, feeds, limit, spot_strength};
use crate::acoustics::field::FreeField;
use crate::rendering::anchor::Obstacle;
use crate::rendering::context::Context;
use crate::scene::{QuietZone, Source};

/// The zone is tried at this many frequencies, an octave apart, and at this many points.
const OCTAVES: u8 = 4;
const POINTS: u8 = 24;

/// Radians from one point to the next. As with a sunflower's seeds, they then cover a disc evenly.
const GOLDEN_ANGLE: f64 = 2.4;

/// A local zone is tried on a disc of this radius in metres, just beyond its line.
const LOCAL_RADIUS: f64 = 0.5;

/// A spot is reported if it has faded to less than this, or takes off fewer decibels than this.
const FADED: f64 = 0.9;
const WEAK_DB: f64 = 12.0;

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

/// `None` if the source has no quiet zone.
pub fn outlook(context: &Context, source: &Source) -> Option<ZoneOutlook> {
    let limit = limit(context.array, source.quiet_zone);
    let (centre, radius) = match (source.quiet_zone, &context.array.anchored) {
        (QuietZone::Off, _) => return None,
        (QuietZone::Local { .. }, &Err(obstacle)) => {
            return Some(ZoneOutlook {
                limit,
                attenuation: 0.0,
                problem: Some(ZoneProblem::Layout(obstacle)),
            });
        }
        (QuietZone::Local { distance }, Ok(anchored)) => {
            let centre = anchored.foot + anchored.normal * (distance + LOCAL_RADIUS);
            (centre.truncate(), LOCAL_RADIUS)
        }
        (QuietZone::Spot { centre, radius }, _) => (centre, radius),
    };
    let point =
        |i: f64| DVec2::from_angle(GOLDEN_ANGLE * i) * ((i + 0.5) / f64::from(POINTS)).sqrt();
    let points: Vec<_> = (0..POINTS)
        .map(|i| (centre + radius * point(i.into())).extend(0.0))
        .collect();
    let left = |octave: u8| {
        let frequency = WHOLE * limit / f64::from(1 << octave);
        let air = FreeField::new(frequency, context.array.speed_of_sound);
        let [before, after] = [false, true].map(|corrected| {
            let feeds = feeds(context, source, frequency, corrected);
            let energies = points
                .iter()
                .map(|&p| air.pressure(feeds.iter().copied(), p).norm_sqr());
            energies.sum::<f64>() + 1e-20
        });
        after / before
    };
    let attenuation = -10.0 * ((0..OCTAVES).map(left).sum::<f64>() / f64::from(OCTAVES)).log10();
    let [clear, inside] = spot_strength(context, centre, radius);
    let problems = [
        (clear < FADED, ZoneProblem::OnListener),
        (inside < FADED, ZoneProblem::Outside),
        (
            source.position.truncate().distance(centre) < radius,
            ZoneProblem::OnSource,
        ),
        (attenuation < WEAK_DB, ZoneProblem::Weak),
    ];
    let spot = matches!(source.quiet_zone, QuietZone::Spot { .. });
    Some(ZoneOutlook {
        limit,
        attenuation,
        problem: (problems.into_iter()).find_map(|(has, problem)| (spot && has).then_some(problem)),
    })
}
