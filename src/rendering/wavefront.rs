//! The wavefront itself. Each secondary source gets the [driving function](crate::acoustics::kernel)
//! `angle · factor · h(kr) · e^{−jkr}`, times the taper, the equaliser and the directivity's series.
//! A focused source gets the complex conjugate, which is the same wave with time running backwards.

use glam::DVec2;

use super::aperture::{self, Ray};
use super::context::Context;
use super::driving_function::Part;
use super::equaliser::Conditions;
use super::placement::Placement;
use super::pre_filter::PreFilter;
use super::pressure_sum::PressureSum;
use super::reference::{Departure, Referencing};
use super::taper;
use crate::acoustics::ease;
use crate::acoustics::window::Transition;
use crate::scene::{Kind, Method, Reference};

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
    rays: Vec<Ray>,
    window: Vec<f64>,
    /// Everything in a monopole's weight but the angle and the kernel.
    amplitudes: Vec<f64>,
    /// Metres by which panning to the same loudspeaker is to be late.
    panning_lateness: Vec<f64>,
    pressure_sum: PressureSum,
}

impl Scratch {
    pub fn new(secondary_sources: usize) -> Self {
        Self {
            rays: vec![Ray::default(); secondary_sources],
            window: vec![0.0; secondary_sources],
            amplitudes: vec![0.0; secondary_sources],
            panning_lateness: vec![0.0; secondary_sources],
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
    let (array, options) = (context.array, &context.options);
    let count = array.geometry.secondary_sources.len();
    let silent = |synthesised| Outcome {
        synthesised,
        panning_lateness: &[],
    };
    part.silence();
    if placement.synthesised == 0.0 {
        return silent(0.0);
    }
    let (rays, window) = (&mut scratch.rays[..count], &mut scratch.window[..count]);
    aperture::trace(array, placement, options.method, rays);
    taper::window(
        &array.geometry,
        placement.sight.crossing,
        options.taper,
        rays,
        window,
    );

    let (mut angle, mut nearness) = (0.0, 0.0);
    for (ray, window) in rays.iter().zip(&*window) {
        angle += ray.angle * window;
        nearness += ray.angle * window / ray.length;
    }
    let edge_on = if options.method == Method::Classic {
        0.0
    } else {
        EDGE_ON.falling(angle)
    };
    let synthesised = placement.synthesised * (1.0 - placement.near * edge_on);
    if synthesised == 0.0 || nearness <= 0.0 {
        return silent(synthesised);
    }
    let wavefront = Wavefront {
        context,
        placement,
        synthesised,
        rays,
        pre_filter: pre_filter(context, placement, angle / nearness),
    };
    let (amplitudes, panning_lateness) = (
        &mut scratch.amplitudes[..count],
        &mut scratch.panning_lateness[..count],
    );
    wavefront.monopole(
        window,
        part,
        amplitudes,
        panning_lateness,
        &mut scratch.pressure_sum,
    );
    wavefront.equalise(&mut scratch.pressure_sum, part);
    wavefront.apply_pattern(amplitudes, part);
    Outcome {
        synthesised,
        panning_lateness,
    }
}

/// For each secondary source, where its ray meets the curve of correct synthesis.
pub fn correct_points(context: &Context, placement: &Placement) -> Vec<Option<DVec2>> {
    let mut rays = vec![Ray::default(); context.array.geometry.secondary_sources.len()];
    aperture::trace(context.array, placement, context.options.method, &mut rays);
    let referencing = referencing(context, placement);
    let point = |(n, ray): (usize, &Ray)| {
        referencing
            .correct_at(&departure(context, n, ray))
            .filter(|_| ray.angle > 0.0)
    };
    rays.iter().enumerate().map(point).collect()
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

#[inline(always)]
fn departure(context: &Context, n: usize, ray: &Ray) -> Departure {
    Departure {
        from: context.array.geometry.secondary_sources[n]
            .position
            .truncate(),
        direction: ray.direction.truncate(),
        source: ray.length,
        listener: context.listener.distances[n] - context.listener.detours[n],
    }
}

struct Wavefront<'a> {
    context: &'a Context<'a>,
    placement: &'a Placement,
    synthesised: f64,
    rays: &'a [Ray],
    pre_filter: PreFilter,
}

impl Wavefront<'_> {
    /// Sets a monopole's delays and weights, and adds up what the listener gets of them.
    ///
    /// A loudspeaker on a rake plays earlier and louder by its detour, so that the listener hears
    /// it as if it stood level.
    fn monopole(
        &self,
        window: &[f64],
        part: &mut Part,
        amplitudes: &mut [f64],
        panning_lateness: &mut [f64],
        sum: &mut PressureSum,
    ) {
        let (context, placement, source) = (self.context, self.placement, &self.placement.source);
        let (array, listener, pre_delay) =
            (context.array, context.listener, context.timing.pre_delay);
        let referencing = referencing(context, placement);
        let own_scheme = !array.is_wall() && context.options.reference != Reference::Point;
        let per_target = source.origin_level.recip();
        let level = self.synthesised * source.level * per_target;
        let start = placement.arrival - source.location.range;
        let seconds_per_metre = array.speed_of_sound.recip();
        sum.clear();
        for (n, ray) in self.rays.iter().enumerate() {
            let departure = departure(context, n, ray);
            let mut path = start + placement.side() * ray.length;
            if ray.offset != DVec2::ZERO {
                // The listener hears the loudspeaker when its cell would have been heard.
                let centre = departure.from + ray.offset;
                path += centre.distance(listener.position.truncate()) - departure.listener;
            }
            let mut late = path + departure.listener - placement.arrival;
            panning_lateness[n] = 0.0;
            if self.synthesised < 1.0 {
                let shared =
                    late * placement.near * PANNED_TOO.falling(ray.length / array.geometry.spacing);
                panning_lateness[n] = self.synthesised * shared;
                path -= shared - panning_lateness[n];
                late -= shared - panning_lateness[n];
            }
            path -= listener.detours[n];
            part.delays[n] = path.max(-pre_delay) * seconds_per_metre;
            let window = window[n] * ease(path + pre_delay, 0.0, placement.time_fade);
            let mut weights = [0.0; 2];
            amplitudes[n] = 0.0;
            if ray.angle * window > 0.0 {
                let mut factor = match (array.is_wall(), source.kind) {
                    (false, _) => referencing.factor_for_listener(&departure),
                    (true, Kind::Plane) => ray.length,
                    (true, _) => 1.0,
                };
                let kernel = self.pre_filter.weights(ray.length).map(|w| w * ray.angle);
                let nearness = departure.listener.recip();
                let heard = window * factor * per_target * nearness;
                sum.push(
                    kernel.map(|w| (w * heard) as f32),
                    array.equaliser.lowest_wavenumber() * late as f32,
                );
                if own_scheme {
                    factor = referencing.factor(&departure);
                }
                amplitudes[n] = window * factor * level * (1.0 + listener.detours[n] * nearness);
                weights = kernel.map(|w| (w * amplitudes[n]) as f32);
            }
            for (term, weight) in part.terms.iter_mut().zip(weights) {
                term.weights[n] = weight;
            }
        }
        part.focused = placement.focused;
    }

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
    fn apply_pattern(&self, amplitudes: &[f64], part: &mut Part) {
        let (array, options) = (self.context.array, &self.context.options);
        let (source, depth) = (&self.placement.source, self.placement.depth);
        let monopole_terms = NEAR_FIELD.min(part.terms.len());
        let (monopole, near_field) = part.terms.split_at_mut(monopole_terms);
        let towards_listener = source.gain_at_listener();
        if source.directivity.order() == 0 {
            let weights = monopole
                .iter_mut()
                .flat_map(|term| &mut term.weights[..self.rays.len()]);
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
        for (n, (ray, secondary_source)) in self
            .rays
            .iter()
            .zip(&array.geometry.secondary_sources)
            .enumerate()
        {
            if amplitudes[n] == 0.0 {
                near_field.iter_mut().for_each(|term| term.weights[n] = 0.0);
                continue;
            }
            let angles = [ray.angle, ray.facing_angle * ray.activity];
            let series = pattern.series(ray.direction, ray.length, secondary_source.normal, angles);
            let gain = towards_listener + formed * (series[0] - towards_listener);
            for term in monopole.iter_mut() {
                term.weights[n] *= gain as f32;
            }
            let scale = detail * amplitudes[n] * self.pre_filter.weights(ray.length)[0];
            for (term, weight) in near_field.iter_mut().zip(&series[1..]) {
                let weight = (weight * scale) as f32;
                term.weights[n] = if weight.abs() > FAINTEST_WEIGHT {
                    weight
                } else {
                    0.0
                };
            }
        }
    }
}
