//! From a source to the driving function of its direct sound.

use num_complex::Complex32;

use super::anchor::Anchored;
use super::context::Context;
use super::driving_function::{DrivingFunction, MAX_GAIN, Tolerance};
use super::equaliser::make_up;
use super::listener::APERTURE_MARGIN;
use super::placement::Placement;
use super::spectrum::{Bands, Spectrum};
use super::virtual_source::{Location, NEAREST, VirtualSource};
use super::wavefront::{self, Scratch};
use super::{antialiasing, panning, subwoofers};
use crate::scene::{QuietZone, Source};
use crate::simd::{self, each};

/// Nepers, 80 dB. The air takes no more than this, so that no gain becomes a denormal.
const MOST_ABSORBED: f32 = 9.2;

/// Computes what the loudspeakers play. The source's gains are not applied, and a quiet zone still
/// needs its [correction](super::zones).
pub fn compute(
    context: &Context,
    source: &Source,
    scratch: &mut Scratch,
    driving: &mut DrivingFunction,
) {
    if let (QuietZone::Local { .. }, Ok(anchored)) = (source.quiet_zone, &context.array.anchored) {
        return from_anchor(context, anchored, source, driving);
    }
    let placement = Placement::new(context, source);
    from_placement(context, &placement, scratch, driving);
    driving.wait = placement.arrival
        - context
            .timing
            .kept_travel(context.options.doppler, &placement.source.location);
    if source.air_absorption {
        driving.scale(&through_air(context, placement.source.location.travel));
    }
}

/// Sets the [timed](super::Part::timed) delays alone, for a driving function that was computed within its tolerance of here.
/// `wait` stands in for [`DrivingFunction::wait`].
#[inline(always)]
pub fn retime(context: &Context, source: &Source, wait: f64, driving: &mut DrivingFunction) {
    let location = Location::new(
        context.array,
        context.listener.position,
        source.position,
        source.kind,
    );
    let arrival = context
        .timing
        .kept_travel(context.options.doppler, &location)
        + wait;
    set_delays(context, &location, arrival, driving);
}

/// Away from the array, a wavefront's delay is the plain length of its ray.
#[inline(always)]
pub(super) fn set_delays(
    context: &Context,
    location: &Location,
    arrival: f64,
    driving: &mut DrivingFunction,
) {
    let seconds_per_metre = context.array.speed_of_sound.recip();
    driving.arrival = arrival * seconds_per_metre;
    if driving.wavefront.is_active() {
        let side = if driving.wavefront.focused { -1.0 } else { 1.0 };
        let (start, earliest) = (arrival - location.range, -context.timing.pre_delay);
        let (origin, shown) = (location.origin, location.axes_of_rays());
        let batches = context.array.batches.iter().zip(&context.listener.detours);
        let delays = driving.wavefront.delays.as_chunks_mut().0;
        let timed = &driving.wavefront.timed;
        for (delays, (batch, detours)) in delays
            .iter_mut()
            .zip(batches)
            .take(timed.end)
            .skip(timed.start)
        {
            simd::one_batch_at_a_time();
            *delays = each(|lane| {
                let ray = (batch.position(lane) - origin) * shown;
                (start + side * ray.length() - detours[lane]).max(earliest) * seconds_per_metre
            });
        }
    }
    for part in [&mut driving.panned, &mut driving.treble] {
        if part.is_active() {
            panning::set_delays(context, arrival, part);
        }
    }
    subwoofers::set_delays(context, arrival, &mut driving.bass);
}

pub(super) fn from_placement(
    context: &Context,
    placement: &Placement,
    scratch: &mut Scratch,
    driving: &mut DrivingFunction,
) {
    driving.silence();
    driving.tolerance = placement.tolerance(context);
    driving.arrival = placement.arrival / context.array.speed_of_sound;
    let wavefront = wavefront::synthesise(context, placement, scratch, &mut driving.wavefront);
    let synthesised = wavefront.synthesised;
    // Taken before anti-aliasing empties the treble, whose phase would go with it.
    let all_pass =
        (context.timing.live.is_some() && placement.focused && driving.wavefront.is_active())
            .then(|| causal_all_pass(&driving.wavefront.terms[0].spectrum));
    if synthesised < 1.0
        || context.options.antialiasing > 0.0
        || !context.array.subwoofers.is_empty()
    {
        let level = placement.level_at_listener(context);
        if synthesised < 1.0 {
            panning::pan(context, placement, &wavefront, level, &mut driving.panned);
            // Away from the array the two parts come from different loudspeakers.
            let overlap = 2.0 * synthesised * (1.0 - synthesised) * (1.0 - placement.near);
            driving.scale(&make_up(1.0 - overlap, &placement.diffuse));
        }
        subwoofers::feed(
            context,
            &placement.source,
            placement.arrival,
            level,
            &mut driving.bass,
        );
        antialiasing::apply(context, placement, level, driving);
    }
    if let Some(all_pass) = &all_pass {
        turn_phase(all_pass, synthesised as f32, driving);
    }
    simd::widely(
        #[inline(always)]
        || driving.bound(context.array.geometry.secondary_sources.len()),
    );
}

/// A focused source's pre-filter lies in the future, which live mode cannot see. An all-pass that
/// is the same for every loudspeaker turns it round, and leaves the wavefront as it is.
fn causal_all_pass(pre_filter: &Spectrum) -> Spectrum {
    Spectrum::from_fn(|band| unit(pre_filter.band(band).conj()).powu(2))
}

fn unit(value: Complex32) -> Complex32 {
    value / (value.norm_sqr() + f32::MIN_POSITIVE).sqrt()
}

/// The treble follows as far as there is a wavefront to stay in phase with. No part with bass in it
/// can, because the all-pass alone lies in the future too.
fn turn_phase(all_pass: &Spectrum, synthesised: f32, driving: &mut DrivingFunction) {
    for term in driving.wavefront.active_terms_mut() {
        term.spectrum = term.spectrum.times(all_pass);
    }
    let partly = Spectrum::from_fn(|band| unit(1.0 + (all_pass.band(band) - 1.0) * synthesised));
    for term in driving.treble.active_terms_mut() {
        term.spectrum = term.spectrum.times(&partly);
    }
}

/// What is left of each band after so many metres of air.
pub(super) fn through_air(context: &Context, metres: f64) -> Bands {
    (context.array.tables.air_absorption)
        .map(|nepers| (-(nepers * metres as f32).min(MOST_ABSORBED)).exp())
}

/// What the anchor plays of a source: enough to give the listener the source's own level where the
/// array does not cancel it. Switching to the `local` mode then changes no loudness.
pub fn anchor_gain(context: &Context, source: &Source) -> f64 {
    let Ok(anchored) = &context.array.anchored else {
        return 0.0;
    };
    let source = VirtualSource::new(context.array, context.listener, source);
    let distance = anchored
        .anchor
        .distance(context.listener.position)
        .max(NEAREST);
    (source.level * source.gain_at_listener() * distance).clamp((-MAX_GAIN).into(), MAX_GAIN.into())
}

/// The anchor plays the signal unfiltered (Okamoto eq. 7).
fn from_anchor(
    context: &Context,
    anchored: &Anchored,
    source: &Source,
    driving: &mut DrivingFunction,
) {
    let (timing, speed) = (&context.timing, context.array.speed_of_sound);
    let distance = anchored.anchor.distance(context.listener.position);
    let early = match timing.live {
        Some(wait) => -wait,
        None if context.options.doppler => 0.0,
        None => distance.min(timing.pre_delay - APERTURE_MARGIN),
    };
    let gain = anchor_gain(context, source);
    driving.silence();
    (driving.arrival, driving.wait) = ((distance - early) / speed, 0.0);
    driving.tolerance = Tolerance::NONE;
    driving.anchor.delays[0] = -early / speed;
    let term = &mut driving.anchor.terms[0];
    (term.weights[0], term.active) = (gain as f32, true);
    let at_anchor = VirtualSource::new(
        context.array,
        context.listener,
        &Source::at(anchored.anchor),
    );
    subwoofers::feed(
        context,
        &at_anchor,
        distance - early,
        gain * at_anchor.level,
        &mut driving.bass,
    );
}
