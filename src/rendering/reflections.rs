//! The virtual room's early reflections, and the way into and out of its late field.
//!
//! Each of the six walls has an image source, which is synthesised where it stands. All six share
//! one pre-filter, so a source is filtered once for them. They keep their delay behind the direct
//! sound whether Doppler is on or off.

use glam::{DVec2, DVec3};

use super::array::Array;
use super::context::Context;
use super::direct;
use super::driving_function::{DrivingFunction, Tolerance};
use super::placement::Placement;
use super::spectrum::{BANDS, Bands, Spectrum};
use super::virtual_source::Location;
use super::wavefront::Scratch;
use crate::acoustics::window::Transition;
use crate::acoustics::{ease, multipole, room};
use crate::layout::Shape;
use crate::scene::{Kind, QuietZone, Reverb, Source};

/// Left, right, back, front, floor and ceiling.
pub const IMAGES: usize = 6;

/// Driving functions for one source: its images, and then what it sends into the late field.
pub const PLACES: usize = IMAGES + 1;

/// Hertz. The decay time has its bass ratio below the first, and its treble ratio above the second.
pub const SHELVES: [f64; 2] = [150.0, 5000.0];

/// Metres inside a wall over which its reflection fades in. On the wall the image would double the
/// source, and from outside there is none.
const INSIDE_WALL: Transition = Transition(0.0, 0.4);

/// Metres behind the direct sound over which a reflection is dropped. So late, it is lost in the tail.
pub const LATEST: Transition = Transition(70.0, 85.0);

/// Widths of a loudspeaker behind the array, over which an image becomes a wavefront. Nearer than
/// that, or inside the array, it is panned: its shared pre-filter has no near field.
const BEHIND_ARRAY: Transition = Transition(2.0, 6.0);

/// Their images come before those of the floor and the ceiling.
const UPRIGHT_WALLS: usize = 4;

/// A band may be cut by this many times the decibels that it may be boosted: a cut cannot ring.
const DULLER: f64 = 3.0;

/// Images may be interpolated over this fraction of their distance from the listener.
const STRETCH: f64 = 0.08;

/// Metres. No room's critical distance counts as less, so that its late field stays within 12 dB
/// of the direct sound at 1 m.
const SHORTEST_CRITICAL_DISTANCE: f64 = 0.25;

/// A wall reflects at most this many times more of the bass or the treble than of the midrange.
const MOST_COLOUR: f64 = 2.0;

/// Hertz, at which the images' pre-filters are matched to the shared one.
const MATCHED_AT: f64 = 500.0;

/// A source mirrored in one wall.
#[derive(Clone, Copy)]
pub struct Image {
    pub source: Source,
    /// From 0 to 1: whether the source and the listener are both inside that wall.
    pub presence: f64,
}

#[inline(always)]
fn mirrored(reverb: &Reverb, position: DVec3, wall: usize) -> DVec3 {
    room::image(position, wall / 2, reverb.corners()[wall % 2][wall / 2])
}

/// A plane wave has no images, and a vertical line none in the floor or the ceiling.
pub fn images(reverb: &Reverb, source: &Source, listener: DVec2) -> [Image; IMAGES] {
    std::array::from_fn(|wall| {
        let (axis, inwards) = (wall / 2, [1.0, -1.0][wall % 2]);
        let inside =
            |at: DVec3| INSIDE_WALL.rising(inwards * (at[axis] - reverb.corners()[wall % 2][axis]));
        let (azimuth, tilt) = (source.azimuth, source.tilt);
        let (azimuth, tilt) = [(-azimuth, tilt), (180.0 - azimuth, tilt), (azimuth, -tilt)][axis];
        Image {
            source: Source {
                position: mirrored(reverb, source.position, wall),
                azimuth,
                tilt,
                quiet_zone: QuietZone::Off,
                roll_off: Source::NATURAL_ROLL_OFF,
                ..*source
            },
            presence: match (source.kind, axis) {
                (Kind::Plane, _) | (Kind::Line, 2) => 0.0,
                _ => inside(source.position) * inside(listener.extend(0.0)),
            },
        }
    })
}

/// Fills in the driving functions of the [`PLACES`]. They have the same pre-filters. The last has
/// one loudspeaker in its panned part and one in its bass, and both stand for the late field's input.
pub fn compute(
    context: &Context,
    reverb: &Reverb,
    source: &Source,
    scratch: &mut Scratch,
    places: &mut [DrivingFunction],
) {
    let direct = Placement::new(context, source);
    let context = &Context {
        options: context.options.for_room(),
        ..*context
    };
    let (array, timing) = (context.array, &context.timing);
    let travel = direct.source.location.travel;
    let wait =
        direct.arrival - timing.kept_travel(context.options.doppler, &direct.source.location);
    let reflected =
        reverb.early * room::reflection_factor(reverb.size, reverb.time, array.speed_of_sound);
    let (mut shared, mut total, mut way) = (Spectrum::ZERO, 0.0, 0.0);
    let images = images(reverb, source, context.listener.position.truncate());
    for (wall, (image, driving)) in images.iter().zip(&mut *places).enumerate() {
        driving.silence();
        (driving.wait, driving.tolerance) = (wait, Tolerance::ANY);
        if image.presence * reflected == 0.0 {
            continue;
        }
        let mut placement = Placement::new(context, &image.source);
        let behind = placement.source.location.travel - travel;
        placement.arrival = (direct.arrival + behind).max(placement.earliest_arrival);
        let last = timing.max_travel + wait;
        let in_time =
            LATEST.falling(behind) * ease(placement.arrival, last, last - (LATEST.1 - LATEST.0));
        placement.source.level *= image.presence * reflected * in_time;
        // A horizontal array would form the source's own wavefront again for the floor and the ceiling.
        let formed = !placement.focused && (wall < UPRIGHT_WALLS || array.is_wall());
        let widths = placement.depth / array.widest.max(array.geometry.spacing);
        placement.synthesised *= f64::from(formed) * BEHIND_ARRAY.rising(widths);
        direct::from_placement(context, &placement, scratch, driving);
        driving.wait = wait + placement.arrival - (direct.arrival + behind);
        driving.tolerance = tolerance(context, &placement);
        if let Some(term) = driving.wavefront.active_terms_mut().next() {
            let size = term.spectrum.at(MATCHED_AT).norm().max(1e-6) as f32;
            term.weights.iter_mut().for_each(|weight| *weight *= size);
            let energy = (placement.synthesised * placement.source.level).powi(2) + f64::EPSILON;
            total += energy;
            // A running mean stays in range however faint the images are.
            shared = shared.scaled(&[(1.0 - energy / total) as f32; BANDS]);
            shared.add_scaled(&term.spectrum, (energy / total) as f32 / size);
            way += energy / total * (placement.source.location.travel - way);
        }
    }
    send(context, reverb, &direct, wait, &mut places[IMAGES]);

    let colour = wall_colour(reverb, array.speed_of_sound);
    let [mut wavefront, mut panned] = [
        if total > 0.0 { shared } else { Spectrum::FLAT },
        Spectrum::FLAT,
    ]
    .map(|spectrum| spectrum.scaled(&colour));
    if source.air_absorption {
        wavefront = wavefront.scaled(&direct::through_air(context, way));
        panned = panned.scaled(&direct::through_air(context, travel));
    }
    // Every part stays active, if silent, so that any two results can be interpolated.
    for driving in &mut *places {
        let parts = [
            (&mut driving.wavefront, wavefront),
            (&mut driving.panned, panned),
            (&mut driving.bass, Spectrum::FLAT),
        ];
        for (part, spectrum) in parts {
            let term = &mut part.terms[0];
            if !term.active {
                term.weights.fill(0.0);
            }
            (term.spectrum, term.active) = (spectrum, true);
        }
    }
    retime(context, reverb, source, |_, driving| driving.wait, places);
}

/// As [`direct::retime`]. `wait` gives that of each place.
#[inline(always)]
pub fn retime(
    context: &Context,
    reverb: &Reverb,
    source: &Source,
    wait: impl Fn(usize, &DrivingFunction) -> f64,
    places: &mut [DrivingFunction],
) {
    let locate = |position| {
        Location::new(
            context.array,
            context.listener.position,
            position,
            source.kind,
        )
    };
    let direct = locate(source.position);
    let kept = context.timing.kept_travel(context.options.doppler, &direct);
    for (wall, driving) in places.iter_mut().enumerate() {
        let arrival = kept + wait(wall, driving);
        if wall == IMAGES {
            set_send_delay(context, reverb, arrival, driving);
        } else {
            let image = locate(mirrored(reverb, source.position, wall));
            direct::set_delays(
                context,
                &image,
                arrival + image.travel - direct.travel,
                driving,
            );
        }
    }
}

fn tolerance(context: &Context, placement: &Placement) -> Tolerance {
    // Metres. Even so near the listener, a reflection is not worth computing in every tick.
    const NEAREST: f64 = 2.0;
    let source = STRETCH * placement.source.location.travel.max(NEAREST);
    Tolerance {
        source,
        listener: STRETCH * context.listener.nearest.max(NEAREST),
        // A reflection is quiet, so its pattern may turn twice as far.
        degrees: 2.0 * STRETCH.to_degrees() / placement.source.directivity.order() as f64,
    }
}

/// The late field sets in one mean free path after the direct sound, at the level that a diffuse
/// field has decayed to by then.
fn send(
    context: &Context,
    reverb: &Reverb,
    direct: &Placement,
    wait: f64,
    driving: &mut DrivingFunction,
) {
    let source = &direct.source;
    let travel = if source.kind == Kind::Plane {
        0.0
    } else {
        source.location.travel
    };
    let onset = (travel + room::mean_free_path(reverb.size)) / context.array.speed_of_sound;
    let critical =
        room::critical_distance(reverb.size, reverb.time).max(SHORTEST_CRITICAL_DISTANCE);
    // The floor keeps a far source in a dead room from sending denormals.
    let level = multipole::diffuse_gain(&source.directivity)
        * room::decay(onset, reverb.time).max(1e-6)
        / critical;
    driving.silence();
    for part in [&mut driving.panned, &mut driving.bass] {
        (part.terms[0].weights[0], part.terms[0].active) = (level as f32, true);
    }
    (driving.wait, driving.tolerance) = (wait, tolerance(context, direct));
}

#[inline(always)]
fn set_send_delay(context: &Context, reverb: &Reverb, arrival: f64, driving: &mut DrivingFunction) {
    driving.arrival = (arrival + room::mean_free_path(reverb.size)) / context.array.speed_of_sound;
    (driving.panned.delays[0], driving.bass.delays[0]) = (driving.arrival, driving.arrival);
}

/// How much faster a frequency decays than the midrange, by first-order shelves.
pub fn relative_damping(reverb: &Reverb, frequency: f64) -> f64 {
    let [bass, treble] =
        [SHELVES[0] / frequency, frequency / SHELVES[1]].map(|x| x * x / (1.0 + x * x));
    1.0 + bass * (reverb.bass_ratio.recip() - 1.0) + treble * (reverb.treble_ratio.recip() - 1.0)
}

/// What a wall reflects of each band, relative to the midrange.
fn wall_colour(reverb: &Reverb, speed_of_sound: f64) -> Bands {
    let loss = room::reflection_factor(reverb.size, reverb.time, speed_of_sound).ln();
    let limit = MOST_COLOUR.ln();
    std::array::from_fn(|band| {
        let excess = loss * (relative_damping(reverb, Spectrum::frequency(band)) - 1.0);
        (excess.clamp(-DULLER * limit, limit) as f32).exp()
    })
}

/// Points spread evenly over the array, from which the late field's plane waves come. So they
/// surround the listener as far as the array does, wherever the listener goes.
pub fn late_origins<const COUNT: usize>(array: &Array) -> [DVec3; COUNT] {
    // The fraction of a wall that is used, and the golden ratio, which spreads the rows evenly.
    const INNER: f64 = 0.8;
    const GOLDEN: f64 = 0.618_034;
    let secondary_sources = &array.geometry.secondary_sources;
    let total: f64 = secondary_sources
        .iter()
        .map(|secondary_source| secondary_source.size)
        .sum();
    std::array::from_fn(|wave| {
        let fraction = (wave as f64 + 0.5) / COUNT as f64;
        if let Shape::Wall(wall) = &array.geometry.shape {
            let at = (2.0 * DVec2::new(fraction, (wave as f64 * GOLDEN + 0.5).fract()) - 1.0)
                * INNER
                * wall.half_size;
            return wall.centre + wall.axes[0] * at.x + wall.axes[1] * at.y;
        }
        let mut left = fraction * total;
        let reached = secondary_sources.iter().find(|secondary_source| {
            left -= secondary_source.size;
            left <= 0.0
        });
        reached
            .unwrap_or(&secondary_sources[0])
            .position
            .with_z(0.0)
    })
}
