//! From a source to its [`Drive`]. The engine calls this on the audio thread, so it never allocates.

mod coasting;
mod front;
mod panned;
mod quiet;

use glam::{DVec2, DVec3};

use super::aperture::{Ray, Stance};
use super::directivity::Expansions;
use super::drive::{Drive, MAX_GAIN, Wave};
use super::ease;
use super::emitter::{Emitter, NEAREST};
use super::kernel::Kernels;
use super::listener::Listener;
use super::local::{Anchored, Obstacle};
use super::outline::Outline;
use super::referencing::{Departure, Referencing};
use super::sight::Sight;
use super::spectrum::Bands;
use super::timbre::{self, Timbre};
use crate::layout::{Geometry, Layout, Role, Shape};
use crate::scene::{Kind, Method, QuietZone, Settings, Source};
pub use quiet::{ZoneOutlook, ZoneProblem};

/// How early a loudspeaker may play, in seconds, in any room of studio size. One figure for all
/// of them lets a plugin change layout without changing its latency.
const STUDIO_LEAD: f64 = 0.0165;

/// A room whose loudspeakers are all within this many metres of the listener is a studio.
const STUDIO_RADIUS: f64 = 8.5;

/// Metres of lead kept for the loudspeakers beside the line of sight.
const LEAD_MARGIN: f64 = 1.2;

pub struct Synthesis {
    geometry: Geometry,
    /// Of the elements, an axis at a time, so that loops over them vectorise.
    coordinates: [Vec<f64>; 3],
    /// The size of the largest element.
    widest: f64,
    outline: Outline,
    subwoofers: Vec<DVec3>,
    anchored: Result<Anchored, Obstacle>,
    speed_of_sound: f64,
    /// How early a loudspeaker may play, in metres.
    lead: f64,
    /// The longest travel that Doppler keeps, in metres.
    max_travel: f64,
    kernels: Kernels,
    expansions: Expansions,
    timbre: Timbre,
    listener: Listener,
    rays: Vec<Ray>,
}

/// Everything about one source that the waves have in common.
struct View<'a> {
    settings: &'a Settings,
    emitter: Emitter,
    sight: Sight,
    stance: Stance,
    referencing: Referencing<'a>,
    /// The wavefront's share of the sound; the rest is panned.
    share: f64,
    /// 1 for a source on the array, and 0 from two spacings away.
    near: f64,
    /// When the listener is to hear the source, in metres of travel.
    arrival: f64,
    /// How far the elements round the line of sight add in energy.
    diffuse: Bands,
}

impl Synthesis {
    /// With Doppler on, travel beyond `max_travel` metres adds no more delay.
    pub fn new(layout: &Layout, speed_of_sound: f64, max_travel: f64) -> Self {
        let geometry = layout.geometry().clone();
        let outline = Outline::new(&geometry);
        let subwoofers: Vec<_> = (layout.loudspeakers().iter())
            .filter(|loudspeaker| loudspeaker.role == Role::Subwoofer)
            .map(|subwoofer| subwoofer.position - DVec3::Z * geometry.height)
            .collect();
        let mut listener = Listener::new(&geometry);
        listener.place(&geometry, &outline, DVec2::ZERO);
        let to_subwoofers = subwoofers.iter().map(|at| at.distance(listener.position));
        let to_subwoofers = to_subwoofers.fold(0.0, f64::max);
        let radius = listener.distances.iter().copied().fold(0.0, f64::max);
        let mut lead = (STUDIO_LEAD * speed_of_sound).max(2.0 * LEAD_MARGIN);
        if radius > STUDIO_RADIUS || to_subwoofers > lead {
            lead = lead.max(radius.max(to_subwoofers).min(100.0) + LEAD_MARGIN);
        }
        let kernels = Kernels::new(speed_of_sound);
        Self {
            timbre: Timbre::new(
                kernels.wavenumbers,
                geometry.spacing,
                geometry.elements.len(),
            ),
            rays: vec![Ray::default(); geometry.elements.len()],
            coordinates: [0, 1, 2]
                .map(|axis| geometry.elements.iter().map(|e| e.position[axis]).collect()),
            widest: geometry.elements.iter().map(|e| e.size).fold(0.0, f64::max),
            expansions: Expansions::new(),
            anchored: Anchored::find(layout),
            geometry,
            outline,
            subwoofers,
            speed_of_sound,
            lead,
            max_travel,
            kernels,
            listener,
        }
    }

    /// A silent drive of the right size for [`Self::drive`] to fill.
    pub fn silence(&self) -> Drive {
        Drive::new(self.geometry.elements.len(), self.subwoofers.len())
    }

    /// The earliest and latest delay that a drive asks for, in seconds.
    pub fn delay_range(&self) -> (f64, f64) {
        let positions = self.geometry.elements.iter().map(|e| e.position);
        let low = positions.clone().fold(DVec3::MAX, DVec3::min);
        let size = low.distance(positions.fold(DVec3::MIN, DVec3::max));
        let latest = self.max_travel + size + LEAD_MARGIN;
        (
            -self.lead / self.speed_of_sound,
            latest / self.speed_of_sound,
        )
    }

    /// Below this frequency no source aliases: `c / (2 · spacing)`.
    pub fn aliasing_frequency(&self) -> f64 {
        self.speed_of_sound / (2.0 * self.geometry.spacing)
    }

    /// Computes what the loudspeakers play. The source's gain is not applied, and a quiet zone
    /// still needs its [`Self::correction`].
    pub fn drive(&mut self, settings: &Settings, source: &Source, drive: &mut Drive) {
        if let (QuietZone::Local { .. }, Ok(array)) = (source.quiet_zone, &self.anchored) {
            return self.anchor(settings, array.anchor, drive);
        }
        drive.anchor.silence();
        let view = self.traced_view(settings, source);
        drive.leeway = self.leeway(&view);
        drive.arrival = view.arrival / self.speed_of_sound;
        self.front(&view, &mut drive.front);
        if view.share == 1.0 && self.subwoofers.is_empty() {
            drive.panned.silence();
        } else {
            let level = self.level_at_listener(&view);
            self.panned(&view, level, &mut drive.panned);
            self.bass(view.arrival, level, &mut drive.bass);
            // Away from the array the two waves come from different loudspeakers.
            let overlap = 2.0 * view.share * (1.0 - view.share) * (1.0 - view.near);
            let gains = timbre::make_up(1.0 - overlap, &view.diffuse);
            drive.front.scale(&gains);
            drive.panned.scale(&gains);
        }
        drive.bound();
    }

    /// The curve of correct synthesis, in pieces. It is empty where no ray meets the scheme's
    /// curve, where the source is panned, and for a wall, which is right everywhere.
    pub fn correct_curve(&mut self, settings: &Settings, source: &Source) -> Vec<Vec<DVec2>> {
        let view = self.traced_view(settings, source);
        if view.share == 0.0 || self.is_wall() {
            return Vec::new();
        }
        let point = |n: usize| {
            let playing = self.rays[n].angle > 0.0;
            playing.then(|| view.referencing.correct_at(&self.departure(n)))?
        };
        let mut pieces: Vec<Vec<DVec2>> = Vec::new();
        for link in &self.outline.links {
            if let [Some(from), Some(to)] = link.ends.map(point) {
                match pieces.last_mut() {
                    Some(piece) if piece.last() == Some(&from) => piece.push(to),
                    _ => pieces.push(vec![from, to]),
                }
            }
        }
        pieces
    }

    fn is_wall(&self) -> bool {
        matches!(self.geometry.shape, Shape::Wall(_))
    }

    /// Whether rays spread in three dimensions on their way to the array.
    fn is_solid(&self, emitter: &Emitter) -> bool {
        self.is_wall() && emitter.kind != Kind::Line
    }

    /// The part of the way to the listener that delays the sound, in metres.
    fn kept_travel(&self, settings: &Settings, emitter: &Emitter) -> f64 {
        match settings.doppler {
            true => emitter.travel.min(self.max_travel),
            false => 0.0,
        }
    }

    /// The view, with the rays traced if there is a wavefront.
    fn traced_view<'a>(&mut self, settings: &'a Settings, source: &Source) -> View<'a> {
        let mut view = self.view(settings, source);
        if view.share > 0.0 {
            self.trace(&view);
            // Just outside a corner the source sees both sides edge on: too little to equalise.
            let angle = self.rays.iter().map(|ray| ray.angle * ray.window).sum();
            let edge_on = if settings.method == Method::Classic {
                0.0
            } else {
                1.0 - ease(angle, 0.1, 0.3)
            };
            view.share *= 1.0 - view.near * edge_on;
        }
        view
    }

    fn view<'a>(&mut self, settings: &'a Settings, source: &Source) -> View<'a> {
        let (geometry, outline) = (&self.geometry, &self.outline);
        self.listener.place(geometry, outline, settings.listener);
        let emitter = Emitter::new(source, &self.listener, !self.is_wall());
        let sight = Sight::new(geometry, outline, &self.listener, emitter.bearing);
        // On the array the driving function is singular, and its limit there is plain panning.
        let (depth, bridge) = match &geometry.shape {
            Shape::Wall(wall) => ((emitter.origin - wall.centre).dot(wall.normal), (0.2, 0.8)),
            Shape::Contour(_) => {
                let nearest = outline.nearest(emitter.origin.truncate());
                let bridge = match settings.method {
                    Method::Hankel => (0.0, 0.3),
                    Method::Unified | Method::Classic => (0.02, 0.2),
                };
                (nearest.map_or(f64::MAX, |(_, depth)| depth), bridge)
            }
        };
        let stance = Stance {
            depth: depth.abs(),
            focused: emitter.range < sight.distance,
        };
        let spacings = stance.depth / geometry.spacing;
        // A listener further from the array than the lead allows hears the source that much late.
        // Near the listener the line of sight swings too fast for a delay to follow it.
        let (least, seen) = (
            self.listener.nearest + LEAD_MARGIN,
            sight.distance + LEAD_MARGIN * sight.openness,
        );
        let late = least + ease(emitter.range, 0.6, 3.0) * (seen - least) - self.lead;
        let arrival = self.kept_travel(settings, &emitter).max(late);
        let in_time = ease(
            arrival + self.lead - sight.distance,
            0.25 * LEAD_MARGIN,
            0.5 * LEAD_MARGIN,
        );
        View {
            settings,
            stance,
            referencing: Referencing {
                scheme: settings.reference,
                curve: &settings.curve,
                listener: self.listener.position.truncate(),
                kind: emitter.kind,
                focused: stance.focused,
                range: emitter.range,
            },
            share: in_time
                * sight.openness
                * emitter.clearance()
                * ease(spacings, bridge.0, bridge.1),
            near: 1.0 - ease(spacings, 0.5, 2.0),
            arrival,
            diffuse: self.timbre.diffuseness(sight.separation, sight.distance),
            emitter,
            sight,
        }
    }

    #[inline(always)]
    fn departure(&self, element: usize) -> Departure {
        let ray = &self.rays[element];
        Departure {
            from: self.geometry.elements[element].position.truncate(),
            direction: ray.direction.truncate(),
            source: ray.length,
            listener: self.listener.distances[element],
        }
    }

    /// The pressure that the wavefront would give the listener under the scheme in use.
    fn level_at_listener(&self, view: &View) -> f64 {
        let (emitter, distance) = (&view.emitter, view.sight.distance);
        let ray = Departure {
            from: (self.listener.position + emitter.bearing * distance).truncate(),
            direction: -emitter.bearing.truncate(),
            source: (emitter.range - distance).abs(),
            listener: distance,
        };
        let ratio = |focused| {
            let referencing = Referencing {
                focused,
                ..view.referencing
            };
            referencing.gain(&ray) / referencing.gain_for_listener(&ray)
        };
        // A scheme may be louder on one side of the array than on the other.
        let inside = ease(distance - emitter.range, -0.1, 0.1);
        let scheme = match self.is_wall() {
            true => 1.0,
            false => inside * ratio(true) + (1.0 - inside) * ratio(false),
        };
        emitter.level * emitter.gain_at_listener() * (1.0 + emitter.located * (scheme - 1.0))
    }

    /// The anchor plays the signal as it is (Okamoto eq. 7).
    fn anchor(&mut self, settings: &Settings, position: DVec3, drive: &mut Drive) {
        (self.listener).place(&self.geometry, &self.outline, settings.listener);
        let distance = position.distance(self.listener.position);
        let early = if settings.doppler {
            0.0
        } else {
            distance.min(self.lead - LEAD_MARGIN)
        };
        drive.arrival = (distance - early) / self.speed_of_sound;
        drive.leeway = 0.0;
        drive.front.silence();
        drive.panned.silence();
        drive.anchor.delays[0] = -early / self.speed_of_sound;
        drive.anchor.terms[0].weights[0] = 1.0;
        drive.anchor.terms[0].active = true;
        self.bass(
            distance - early,
            distance.max(NEAREST).recip(),
            &mut drive.bass,
        );
    }

    /// The anchor's channel counted from 0, if the layout can play the `local` mode.
    pub fn anchor_output(&self) -> Option<usize> {
        self.anchored.as_ref().ok().map(|array| array.output)
    }

    /// The subwoofers share the level, and all arrive with the array's sound.
    fn bass(&self, arrival: f64, level: f64, wave: &mut Wave) {
        let term = &mut wave.terms[0];
        term.active = !self.subwoofers.is_empty();
        for (n, position) in self.subwoofers.iter().enumerate() {
            let distance = position.distance(self.listener.position).max(NEAREST);
            let weight = level * distance / self.subwoofers.len() as f64;
            term.weights[n] = (weight as f32).clamp(-MAX_GAIN, MAX_GAIN);
            wave.delays[n] = self.subwoofer_delay(arrival, *position);
        }
    }

    fn subwoofer_delay(&self, arrival: f64, position: DVec3) -> f64 {
        (arrival - position.distance(self.listener.position)).max(-self.lead) / self.speed_of_sound
    }
}
