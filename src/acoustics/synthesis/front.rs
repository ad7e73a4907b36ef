//! The wavefront itself. Each element gets
//! `window · angle · referencing · h(kr) · e^{∓jkr}`, times the directivity's series.

use std::f64::consts::TAU;

use glam::DVec2;

use super::{LEAD_MARGIN, Synthesis, View};
use crate::acoustics::cells::Cell;
use crate::acoustics::drive::Wave;
use crate::acoustics::kernel::Kernel;
use crate::acoustics::spectrum::Spectrum;
use crate::acoustics::timbre::Setting;
use crate::acoustics::{aperture, ease, taper};
use crate::scene::{Kind, Method, Reference};

/// The term that holds the first power of a directive source's near field.
const NEAR_FIELD: usize = 2;

impl Synthesis {
    pub(super) fn front(&mut self, view: &View, wave: &mut Wave) {
        wave.silence();
        if view.share == 0.0 {
            return;
        }

        let Some(kernel) = self.kernel(view) else {
            return;
        };
        wave.focused = view.stance.focused;
        self.weigh(view, &kernel, wave);
        let setting = Setting {
            levelled: view.settings.method == Method::Hankel,
            near: view.near as f32,
            panned: 1.0 - view.share as f32,
            diffuse: &view.diffuse,
        };
        let equaliser = self.timbre.equaliser(&kernel, &setting);
        for (term, spectrum) in wave.terms.iter_mut().zip(&kernel.spectra) {
            term.spectrum = spectrum.times(&equaliser);
        }
        wave.terms[0].active = true;
        wave.terms[1].active = kernel.second > 0.0;
        self.direct(view, &kernel, wave);
    }

    pub(super) fn trace(&mut self, view: &View) {
        let cell = match view.settings.method {
            Method::Hankel => Some(Cell::Triangle),
            Method::Unified => Some(Cell::Box),
            Method::Classic => None,
        };
        let (geometry, rays) = (&self.geometry, &mut self.rays);
        aperture::trace(
            geometry,
            &self.outline,
            &view.emitter,
            view.stance,
            cell,
            rays,
        );
        taper::apply(geometry, view.sight.spot, view.settings.taper, rays);
    }

    /// The kernel about the rays' harmonic mean length; `None` if no element plays.
    fn kernel(&self, view: &View) -> Option<Kernel> {
        let (mut total, mut inverse) = (0.0, 0.0);
        for ray in &self.rays {
            total += ray.angle * ray.window;
            inverse += ray.angle * ray.window / ray.length;
        }
        if inverse <= 0.0 {
            return None;
        }
        let (method, pivot) = (view.settings.method, total / inverse);
        let mut kernel = match self.is_solid(&view.emitter) {
            true => self.kernels.planar(method, pivot),
            false => self.kernels.linear(method, pivot, view.stance.depth),
        };
        if view.stance.focused {
            kernel.spectra = kernel.spectra.map(|spectrum| spectrum.reversed());
        }
        if self.is_wall() && !self.is_solid(&view.emitter) {
            // A column of the wall is a line source, whose response falls as 1 / sqrt(jk).
            let column = self.kernels.half_derivative(TAU.recip());
            kernel.spectra = kernel.spectra.map(|spectrum| spectrum.times(&column));
        }
        Some(kernel)
    }

    /// Sets a monopole's delays and weights, and tells the equaliser what the listener gets.
    /// Each ray's `window` is left holding everything but its angle and the kernel.
    fn weigh(&mut self, view: &View, kernel: &Kernel, wave: &mut Wave) {
        let (emitter, referencing) = (&view.emitter, &view.referencing);
        let (side, wall) = (view.stance.side(), self.is_wall());
        let own_scheme = !wall && view.settings.reference != Reference::Point;
        let per_target = emitter.origin_level.recip();
        let level = view.share * emitter.level * per_target;
        let start = view.arrival - emitter.range;
        let seconds_per_metre = self.speed_of_sound.recip();
        self.timbre.forget();
        for n in 0..self.rays.len() {
            let (ray, departure) = (self.rays[n], self.departure(n));
            let mut path = start + side * ray.length;
            if ray.offset != DVec2::ZERO {
                // The listener hears the element when its cell would have been heard.
                let centre = departure.from + ray.offset;
                path += centre.distance(referencing.listener) - departure.listener;
            }
            if view.share < 1.0 {
                // An element that plays both waves gets one delay for the two, or it would comb.
                let close = view.near * (1.0 - ease(ray.length / self.geometry.spacing, 1.5, 3.0));
                let late = close * (path + departure.listener - view.arrival);
                self.rays[n].panned_late = view.share * late;
                path -= (1.0 - view.share) * late;
            }
            wave.delays[n] = path.max(-self.lead) * seconds_per_metre;
            // An element that would have to play before the latency allows bows out.
            let window = ray.window * ease(path + self.lead, 0.0, 0.5 * LEAD_MARGIN);
            let mut weights = [0.0; 2];
            self.rays[n].window = 0.0;
            if ray.angle * window > 0.0 {
                let mut gain = match (wall, emitter.kind) {
                    (false, _) => referencing.gain_for_listener(&departure),
                    (true, Kind::Plane) => ray.length,
                    (true, _) => 1.0,
                };
                let shares = kernel.weights(ray.length).map(|w| w * ray.angle);
                let at_listener = window * gain * per_target / departure.listener;
                let late = path + departure.listener - view.arrival;
                self.timbre
                    .listen(shares.map(|w| (w * at_listener) as f32), late);
                if own_scheme {
                    gain = referencing.gain(&departure);
                }
                self.rays[n].window = window * gain * level;
                weights = shares.map(|w| (w * window * gain * level) as f32);
            }
            wave.terms[0].weights[n] = weights[0];
            wave.terms[1].weights[n] = weights[1];
        }
    }

    /// Turns the monopole in `wave` into the directive source.
    fn direct(&self, view: &View, kernel: &Kernel, wave: &mut Wave) {
        let (emitter, depth) = (&view.emitter, view.stance.depth);
        let (monopole, near_field) = wave.terms.split_at_mut(NEAR_FIELD);
        let towards_listener = emitter.gain_at_listener();
        if emitter.directivity.order() == 0 {
            let weights = monopole.iter_mut().flat_map(|term| &mut term.weights);
            weights.for_each(|weight| *weight *= towards_listener as f32);
            return;
        }
        let pattern = self
            .expansions
            .expand(emitter, self.is_solid(&view.emitter), depth);
        // The few loudspeakers round a source on the array cannot form a pattern.
        let spacings = depth / self.geometry.spacing;
        let formed = ease(spacings, 0.5, 1.5);
        let detail = match view.settings.method {
            Method::Classic => 0.0,
            _ => ease(spacings, 1.0, 2.5),
        };
        let near_field = &mut near_field[..if detail > 0.0 { pattern.powers - 1 } else { 0 }];
        for (power, term) in (1..).zip(near_field.iter_mut()) {
            let mut spectrum = pattern.spectrum(power, &self.kernels.wavenumbers);
            if view.stance.focused {
                spectrum = Spectrum::reversed(&spectrum);
            }
            term.spectrum = spectrum.times(&monopole[0].spectrum);
            term.active = true;
        }
        for (n, (ray, element)) in self.rays.iter().zip(&self.geometry.elements).enumerate() {
            let series = pattern.series(ray, element.normal);
            let gain = towards_listener + formed * (series[0] - towards_listener);
            for term in monopole.iter_mut() {
                term.weights[n] *= gain as f32;
            }
            let scale = detail * ray.window * kernel.weights(ray.length)[0];
            for (term, weight) in near_field.iter_mut().zip(&series[1..]) {
                let weight = (weight * scale) as f32;
                // A distant source's high powers would be denormals.
                term.weights[n] = if weight.abs() > 1e-9 { weight } else { 0.0 };
            }
        }
    }
}
