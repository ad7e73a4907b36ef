//! The wavefront itself. Each secondary source gets the [driving function](crate::acoustics::kernel)
//! `angle · factor · h(kr) · e^{−jkr}`, times the taper, the equaliser and the directivity's series.
//! A focused source gets the complex conjugate, which is the same wave with time running backwards.

use glam::DVec2;

use super::aperture;
use super::context::Context;
use super::driving_function::Part;
use super::equaliser::Conditions;
use super::placement::Placement;
use super::pre_filter::PreFilter;
use super::pressure_sum::PressureSum;
use super::rays::{RayBatch, ray};
use super::reference::{Departure, Referencing};
use super::taper;
use crate::acoustics::ease;
use crate::acoustics::window::Transition;
use crate::scene::{Kind, Method, Reference};
use crate::simd::{self, LANES, each};

/// The term that holds the first power of a directive source's near field.
const NEAR_FIELD: usize = 2;

/// The angle that the whole array subtends, over π. Just outside a corner a source sees both sides
/// edge on, which is too little to equalise, and it is panned.
const EDGE_ON: Transition = Transition(0.1, 0.3);

/// Spacings from the source within which a loudspeaker may be panned to as well.
const PANNED_TOO: Transition = Transition(1.5, 3.0);

/// Spacings from the array over which a pattern forms, and then its near field. The few loudspeakers
/// round a source on the array can form neither.
const PATTERN_FORMS: Transition = Transition(0.5, 1.5);
const NEAR_FIELD_FORMS: Transition = Transition(1.0, 2.5);

/// A distant source's high powers are dropped below this, before they become denormals.
const FAINTEST_WEIGHT: f32 = 1e-9;

/// Working memory, with a value for each secondary source. It keeps nothing from one source to the
/// next, and each thread has its own.
pub struct Scratch {
    rays: Vec<RayBatch>,
    window: Vec<[f64; LANES]>,
    /// Everything in a monopole's weight but the angle and the kernel.
    amplitudes: Vec<[f64; LANES]>,
    /// Metres by which panning to the same loudspeaker is to be late.
    panning_lateness: Vec<[f64; LANES]>,
    pressure_sum: PressureSum,
}

impl Scratch {
    pub fn new(secondary_sources: usize) -> Self {
        let batches = secondary_sources.div_ceil(LANES);
        Self {
            rays: vec![RayBatch::default(); batches],
            window: vec![[0.0; LANES]; batches],
            amplitudes: vec![[0.0; LANES]; batches],
            panning_lateness: vec![[0.0; LANES]; batches],
            pressure_sum: PressureSum::new(secondary_sources),
        }
    }
}

/// What the rest of a driving function must know of its wavefront.
pub struct Outcome<'a> {
    /// The fraction of the sound that it carries, which may be less than the placement's.
    pub synthesised: f64,
    /// For each secondary source that is panned to as well, metres by which that is to be late. It
    /// then has one delay for both, and does not comb. Empty if there is no wavefront.
    pub panning_lateness: &'a [f64],
}

/// Fills in `part`, or silences it.
pub fn synthesise<'a>(
    context: &Context,
    placement: &Placement,
    scratch: &'a mut Scratch,
    part: &mut Part,
) -> Outcome<'a> {
    part.silence();
    let mut synthesised = placement.synthesised;
    if synthesised > 0.0 {
        simd::widely(
            #[inline(always)]
            || synthesised = form(context, placement, scratch, part),
        );
    }
    Outcome {
        synthesised,
        panning_lateness: match part.is_active() {
            true => scratch.panning_lateness.as_flattened(),
            false => &[],
        },
    }
}

/// Returns the fraction of the sound that the wavefront carries.
#[inline(always)]
fn form(context: &Context, placement: &Placement, scratch: &mut Scratch, part: &mut Part) -> f64 {
    let (array, options) = (context.array, &context.options);
    let rays = &mut scratch.rays[..array.batches.len()];
    aperture::trace(array, placement, options.method, rays);
    taper::window(
        &array.geometry,
        placement.sight.crossing,
        options.taper,
        rays,
        scratch.window.as_flattened_mut(),
    );

    let (mut angles, mut nearnesses) = ([0.0; LANES], [0.0; LANES]);
    for (rays, window) in rays.iter().zip(&scratch.window) {
        simd::one_batch_at_a_time();
        angles = each(|n| angles[n] + rays.angle[n] * window[n]);
        nearnesses = each(|n| nearnesses[n] + rays.angle[n] * window[n] / rays.length[n]);
    }
    let (angle, nearness): (f64, f64) = (angles.iter().sum(), nearnesses.iter().sum());
    let edge_on = if options.method == Method::Classic {
        0.0
    } else {
        EDGE_ON.falling(angle)
    };
    let synthesised = placement.synthesised * (1.0 - placement.near * edge_on);
    if synthesised == 0.0 || nearness <= 0.0 {
        return synthesised;
    }
    let wavefront = Wavefront {
        context,
        placement,
        synthesised,
        rays,
        pre_filter: pre_filter(context, placement, angle / nearness),
    };
    scratch.pressure_sum.clear();
    for (index, window) in scratch.window[..rays.len()].iter().enumerate() {
        let arrivals = wavefront.arrivals(index);
        scratch.panning_lateness[index] = arrivals.panning_lateness;
        scratch.amplitudes[index] =
            wavefront.monopole(index, &arrivals, window, part, &mut scratch.pressure_sum);
    }
    part.focused = placement.focused;
    wavefront.equalise(&mut scratch.pressure_sum, part);
    wavefront.apply_pattern(&scratch.amplitudes, part);
    synthesised
}

/// For each secondary source, where its ray meets the curve of correct synthesis.
pub fn correct_points(context: &Context, placement: &Placement) -> Vec<Option<DVec2>> {
    let mut rays = vec![RayBatch::default(); context.array.batches.len()];
    aperture::trace(context.array, placement, context.options.method, &mut rays);
    let referencing = referencing(context, placement);
    let point = |n: usize| {
        let departure = departures(context, &rays, n / LANES)(n % LANES);
        referencing
            .correct_at(&departure)
            .filter(|_| ray(&rays, n).angle > 0.0)
    };
    (0..context.array.geometry.secondary_sources.len())
        .map(point)
        .collect()
}

/// About a `pivot`, the harmonic mean of the rays' lengths.
fn pre_filter(context: &Context, placement: &Placement, pivot: f64) -> PreFilter {
    let (pre_filters, solid) = (
        &context.array.tables.pre_filters,
        placement.source.location.solid,
    );
    let mut pre_filter = match solid {
        true => pre_filters.planar(context.options.method, pivot),
        false => pre_filters.linear(context.options.method, pivot, placement.depth),
    };
    if context.options.far_field {
        pre_filter.second = 0.0;
    }
    if placement.focused {
        pre_filter.spectra = pre_filter.spectra.map(|spectrum| spectrum.reversed());
    }
    if context.array.is_wall() && !solid {
        let column = pre_filters.column();
        pre_filter.spectra = pre_filter.spectra.map(|spectrum| spectrum.times(&column));
    }
    pre_filter
}

fn referencing<'a>(context: &'a Context, placement: &'a Placement) -> Referencing<'a> {
    Referencing {
        context,
        source: &placement.source,
        focused: placement.focused,
    }
}

/// That of each lane of a batch.
#[inline(always)]
fn departures<'a>(
    context: &'a Context,
    rays: &'a [RayBatch],
    index: usize,
) -> impl Fn(usize) -> Departure + 'a {
    let (batch, rays, listener) = (
        &context.array.batches[index],
        &rays[index],
        context.listener,
    );
    let (distances, detours) = (&listener.distances[index], &listener.detours[index]);
    #[inline(always)]
    move |lane| Departure {
        from: batch.position(lane).truncate(),
        direction: rays.get(lane).direction.truncate(),
        source: rays.length[lane],
        listener: distances[lane] - detours[lane],
    }
}

/// When a batch of secondary sources plays, in metres of travel.
struct Arrivals {
    delays: [f64; LANES],
    /// By how much the listener hears each after the source's own arrival.
    lateness: [f64; LANES],
    panning_lateness: [f64; LANES],
}

struct Wavefront<'a> {
    context: &'a Context<'a>,
    placement: &'a Placement,
    synthesised: f64,
    rays: &'a [RayBatch],
    pre_filter: PreFilter,
}

impl Wavefront<'_> {
    /// A loudspeaker on a rake plays earlier by its detour, so that the listener hears it as if it
    /// stood level.
    #[inline(always)]
    fn arrivals(&self, index: usize) -> Arrivals {
        let (context, placement, rays) = (self.context, self.placement, &self.rays[index]);
        let (listener, departure) = (context.listener, departures(context, self.rays, index));
        let (start, side) = (
            placement.arrival - placement.source.location.range,
            placement.side(),
        );
        let mut paths = each(|n| start + side * rays.length[n]);
        if aperture::has_cells(context.array, placement, context.options.method) {
            // The listener hears the loudspeaker when its cell would have been heard.
            for n in (0..LANES).filter(|&n| rays.get(n).offset != DVec2::ZERO) {
                let centre = departure(n).from + rays.get(n).offset;
                paths[n] += centre.distance(listener.position.truncate()) - departure(n).listener;
            }
        }
        let lateness = each(|n| paths[n] + departure(n).listener - placement.arrival);
        let mut shared = [0.0; LANES];
        if self.synthesised < 1.0 {
            let per_spacing = context.array.geometry.spacing.recip();
            shared = each(|n| {
                lateness[n] * placement.near * PANNED_TOO.falling(rays.length[n] * per_spacing)
            });
        }
        let (panned, detours) = (1.0 - self.synthesised, &listener.detours[index]);
        Arrivals {
            delays: each(|n| paths[n] - panned * shared[n] - detours[n]),
            lateness: each(|n| lateness[n] - panned * shared[n]),
            panning_lateness: each(|n| self.synthesised * shared[n]),
        }
    }

    /// Sets a batch of a monopole's delays and weights, adds up what the listener gets of them, and
    /// returns their amplitudes. A loudspeaker on a rake plays louder by its detour.
    #[inline(always)]
    fn monopole(
        &self,
        index: usize,
        arrivals: &Arrivals,
        window: &[f64; LANES],
        part: &mut Part,
        sum: &mut PressureSum,
    ) -> [f64; LANES] {
        let (context, placement, source) = (self.context, self.placement, &self.placement.source);
        let (array, pre_delay, rays) = (context.array, context.timing.pre_delay, &self.rays[index]);
        let seconds_per_metre = array.speed_of_sound.recip();
        part.delays.as_chunks_mut().0[index] =
            each(|n| arrivals.delays[n].max(-pre_delay) * seconds_per_metre);
        let in_time = each(|n| ease(arrivals.delays[n] + pre_delay, 0.0, placement.time_fade));
        let window = each(|n| {
            if rays.angle[n] > 0.0 {
                window[n] * in_time[n]
            } else {
                0.0
            }
        });
        let (mut amplitudes, mut kernel) = ([0.0; LANES], [[0.0; LANES]; 2]);
        if window != [0.0; LANES] {
            let (referencing, departure) = (
                referencing(context, placement),
                departures(context, self.rays, index),
            );
            let mut factors = match (array.is_wall(), source.kind) {
                (false, _) => referencing.factors_for_listener(&departure),
                (true, Kind::Plane) => rays.length,
                (true, _) => [1.0; LANES],
            };
            let [first, second] = self.pre_filter.weights(&rays.length);
            kernel = [
                each(|n| first[n] * rays.angle[n]),
                each(|n| second[n] * rays.angle[n]),
            ];
            let (per_target, nearness) = (
                source.origin_level.recip(),
                each(|n| departure(n).listener.recip()),
            );
            let heard = each(|n| window[n] * factors[n] * per_target * nearness[n]);
            let wavenumber = array.equaliser.lowest_wavenumber();
            sum.push(
                [products(&kernel[0], &heard), products(&kernel[1], &heard)],
                each(|n| wavenumber * arrivals.lateness[n] as f32),
            );
            if !array.is_wall() && context.options.reference != Reference::Point {
                for n in (0..LANES).filter(|&n| window[n] > 0.0) {
                    factors[n] = referencing.factor(&departure(n));
                }
            }
            let (level, detours) = (
                self.synthesised * source.level * per_target,
                &context.listener.detours[index],
            );
            amplitudes =
                each(|n| window[n] * factors[n] * level * (1.0 + detours[n] * nearness[n]));
        }
        for (term, kernel) in part.terms.iter_mut().zip(&kernel) {
            term.weights.as_chunks_mut().0[index] = products(kernel, &amplitudes);
        }
        amplitudes
    }

    #[inline(always)]
    fn equalise(&self, sum: &mut PressureSum, part: &mut Part) {
        let conditions = Conditions {
            levelled: self.context.options.method == Method::Hankel,
            near: self.placement.near as f32,
            panned: 1.0 - self.synthesised as f32,
            diffuse: &self.placement.diffuse,
        };
        let response = self
            .context
            .array
            .equaliser
            .response(&self.pre_filter, sum, &conditions);
        let used = if self.pre_filter.second > 0.0 { 2 } else { 1 };
        for (term, spectrum) in part.terms.iter_mut().zip(&self.pre_filter.spectra[..used]) {
            (term.spectrum, term.active) = (spectrum.times(&response), true);
        }
    }

    /// Turns the monopole in `part` into the directive source.
    #[inline(always)]
    fn apply_pattern(&self, amplitudes: &[[f64; LANES]], part: &mut Part) {
        let (array, options) = (self.context.array, &self.context.options);
        let (source, depth) = (&self.placement.source, self.placement.depth);
        let monopole_terms = NEAR_FIELD.min(part.terms.len());
        let (monopole, near_field) = part.terms.split_at_mut(monopole_terms);
        let towards_listener = source.gain_at_listener();
        if source.directivity.order() == 0 {
            let weights = monopole.iter_mut().flat_map(|term| &mut term.weights);
            weights.for_each(|weight| *weight *= towards_listener as f32);
            return;
        }
        let expansions = &array.tables.expansions;
        let pattern = match source.location.solid {
            true => expansions.on_wall(&source.directivity, source.axis, depth),
            false => {
                expansions.on_contour(&source.directivity, [source.axis, source.heading], depth)
            }
        };
        let spacings = depth / array.geometry.spacing;
        let formed = PATTERN_FORMS.rising(spacings);
        let detail = match options.method == Method::Classic || options.far_field {
            true => 0.0,
            false => NEAR_FIELD_FORMS.rising(spacings),
        };
        let near_field = &mut near_field[..if detail > 0.0 { pattern.powers - 1 } else { 0 }];
        for (power, term) in (1..).zip(near_field.iter_mut()) {
            let mut spectrum = pattern.spectrum(power, &array.tables.pre_filters.wavenumbers);
            if self.placement.focused {
                spectrum = spectrum.reversed();
            }
            (term.spectrum, term.active) = (spectrum.times(&monopole[0].spectrum), true);
        }
        let batches = self.rays.iter().zip(&array.batches).zip(amplitudes);
        for (index, ((rays, batch), amplitudes)) in batches.enumerate() {
            let series = pattern.series(rays, batch);
            let gains =
                each(|n| (towards_listener + formed * (series[0][n] - towards_listener)) as f32);
            for term in monopole.iter_mut() {
                let weights: &mut [f32; LANES] = &mut term.weights.as_chunks_mut().0[index];
                *weights = each(|n| weights[n] * gains[n]);
            }
            let [kernel, _] = self.pre_filter.weights(&rays.length);
            let scales = each(|n| detail * amplitudes[n] * kernel[n]);
            for (term, series) in near_field.iter_mut().zip(&series[1..]) {
                let weights = products(series, &scales);
                term.weights.as_chunks_mut::<LANES>().0[index] = each(|n| {
                    if weights[n].abs() > FAINTEST_WEIGHT {
                        weights[n]
                    } else {
                        0.0
                    }
                });
            }
        }
    }
}

#[inline(always)]
fn products(a: &[f64; LANES], b: &[f64; LANES]) -> [f32; LANES] {
    each(|n| (a[n] * b[n]) as f32)
}
