//! The controls that all sources share.

use std::mem::discriminant;

use glam::{DVec2, DVec3};

use super::bounds::{COORDINATES, FRACTIONS, GAINS, LENGTHS, all_checked, checked, unwrapped};
use super::clock::SongClock;
use super::interpolator::Interpolator;
use crate::engine::config::Timebase;
use crate::rendering::Options;
use crate::scene::{Reference, Reverb, Settings};

/// Hertz.
const CROSSOVERS: std::ops::RangeInclusive<f64> = 20.0..=500.0;

/// Metres that the ears count as moving for a degree of yaw. A step of 30° is then a jump.
const YAW_LEVER: f64 = 0.005;

/// The listener's head.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct HeadPose {
    pub position: DVec2,
    /// Degrees.
    pub yaw: f64,
}

/// What has happened to all sources in one tick.
#[derive(Clone, Copy, Default)]
pub struct Events {
    /// The time at which the listener jumped, and at which the song was located.
    pub listener_jumped: Option<u64>,
    pub located: Option<u64>,
}

pub struct SharedControls {
    /// As they were set, but for those that are interpolated below.
    asked: Settings,
    switched: bool,
    listener: Interpolator<2>,
    yaw: Interpolator<1>,
    /// A reference line's two points, and any other scheme's length.
    reference: Interpolator<5>,
    room_size: Interpolator<3>,
    /// Whether the room is on, its decay time and the two ratios, and its early and late levels.
    room: Interpolator<6>,
    /// The taper, anti-aliasing and the crossover.
    tone: Interpolator<3>,
    pub clock: SongClock,

    // What is played in this tick.
    pub options: Options,
    /// Counts the changes that need a crossfade, and those that change the curve.
    pub revision: u32,
    pub curve_revision: u32,
    /// Counts the jumps of the listener's head.
    pub head_jumps: u32,
    pub events: Events,
    /// How far the listener will have moved for the sound that enters the quiet zones' filters.
    pub listener_step: DVec2,
}

impl SharedControls {
    pub fn new(time: Timebase) -> Self {
        let (asked, room) = (Settings::preallocated(), Reverb::DEFAULT);
        Self {
            switched: false,
            listener: Interpolator::new(time, [0.0; 2]),
            yaw: Interpolator::new(time, [0.0]),
            reference: Interpolator::new(time, [0.0; 5]),
            room_size: Interpolator::new(time, room.size.into()),
            room: Interpolator::new(time, room_values(0.0, &room)),
            tone: Interpolator::new(time, [asked.taper, asked.antialiasing, asked.crossover]),
            clock: SongClock::new(time),
            options: Options::from(&asked),
            revision: 0,
            curve_revision: 0,
            head_jumps: 0,
            events: Events::default(),
            listener_step: DVec2::ZERO,
            asked,
        }
    }

    /// Makes `now` time 0.
    pub fn restart(&mut self, now: u64) {
        self.clock.set(0, self.clock.transport(now));
        self.listener.restart();
        self.yaw.restart();
        self.reference.restart();
        self.room_size.restart();
        self.room.restart();
        self.tone.restart();
    }

    pub fn set(&mut self, now: u64, settings: &Settings) {
        let own = &mut self.asked;
        let switches = |s: &Settings| {
            (
                s.method,
                s.doppler,
                s.bass_follows,
                discriminant(&s.reference),
            )
        };
        let new_curve = settings.curve != own.curve;
        let (output_gain, sound) = (own.output_gain, has_valid_reference(settings));
        if sound && (new_curve || switches(settings) != switches(own)) {
            own.assign(settings);
            self.switched = true;
            self.curve_revision = self.curve_revision.wrapping_add(new_curve.into());
        }
        own.output_gain = checked(settings.output_gain, GAINS, output_gain);
        own.headphones = settings.headphones;
        if sound {
            self.reference.set(now, measurements(settings.reference));
        }
        let listener = all_checked(
            settings.listener.into(),
            [COORDINATES; 2],
            self.listener.target(),
        );
        self.listener.set(now, listener);
        self.yaw
            .set(now, [unwrapped(settings.yaw, self.yaw.target()[0])]);
        let tone = [settings.taper, settings.antialiasing, settings.crossover];
        self.tone.set(
            now,
            all_checked(tone, [FRACTIONS, FRACTIONS, CROSSOVERS], self.tone.target()),
        );
        let mut room = self.room.target();
        room[0] = 0.0;
        if let Some(reverb) = &settings.reverb {
            let ranges = [
                FRACTIONS,
                Reverb::TIMES,
                Reverb::RATIOS,
                Reverb::RATIOS,
                GAINS,
                GAINS,
            ];
            room = all_checked(room_values(1.0, reverb), ranges, room);
            let size = all_checked(
                reverb.size.into(),
                [Reverb::SIDES; 3],
                self.room_size.target(),
            );
            self.room_size.set(now, size);
        }
        self.room.set(now, room);
    }

    /// `ahead` is in samples, for [`Self::listener_step`].
    pub fn advance(&mut self, now: u64, ahead: usize) {
        let along = |metres: f64| DVec3::X * metres;
        let moved =
            |from: &[f64; 2], to: &[f64; 2]| (DVec2::from(*to) - DVec2::from(*from)).extend(0.0);
        let furthest = |from: &[f64; 5], to: &[f64; 5]| {
            along((0..5).map(|i| (to[i] - from[i]).abs()).fold(0.0, f64::max))
        };
        self.events = Events {
            listener_jumped: self.listener.advance_in_space(now, moved),
            located: self.clock.advance(now),
        };
        let turned = self
            .yaw
            .advance_in_space(now, |[from], [to]| along((to - from) * YAW_LEVER));
        let resized = self
            .room_size
            .advance_in_space(now, |from, to| DVec3::from(*to) - DVec3::from(*from));
        let referenced = self.reference.advance_in_space(now, furthest);
        self.room.advance(now);
        self.tone.advance(now);
        if self.switched || self.events.listener_jumped.is_some() {
            self.reference.skip_to_target();
        }
        if std::mem::take(&mut self.switched) || resized.or(referenced).is_some() {
            self.revision = self.revision.wrapping_add(1);
        }
        if self.events.listener_jumped.or(turned).is_some() {
            self.head_jumps = self.head_jumps.wrapping_add(1);
        }
        self.listener_step =
            DVec2::from(self.listener.look_ahead(now, ahead, true)) - self.head().position;
        let [taper, antialiasing, _] = self.tone.value();
        self.options = Options {
            taper,
            antialiasing,
            reference: with_measurements(self.asked.reference, self.reference.value()),
            ..Options::from(&self.asked)
        };
    }

    pub fn head(&self) -> HeadPose {
        HeadPose {
            position: self.listener.value().into(),
            yaw: self.yaw.value()[0],
        }
    }

    /// Roughly where the listener will be in `ahead` samples, and the options then.
    pub fn foresee(&self, now: u64, ahead: usize) -> (DVec2, Options) {
        let reference =
            with_measurements(self.options.reference, self.reference.foresee(now, ahead));
        (
            self.listener.foresee(now, ahead).into(),
            Options {
                reference,
                ..self.options
            },
        )
    }

    pub fn curve(&self) -> &[DVec2] {
        &self.asked.curve
    }

    pub fn output_gain(&self) -> f64 {
        self.asked.output_gain
    }

    pub fn headphones(&self) -> bool {
        self.asked.headphones
    }

    /// Hertz.
    pub fn crossover(&self) -> f64 {
        self.tone.value()[2]
    }

    /// The virtual room, and how far it has faded in.
    pub fn reverb(&self) -> (Reverb, f64) {
        room_from(self.room_size.value(), self.room.value())
    }

    /// The virtual room that was set last, if it is on.
    pub fn asked_reverb(&self) -> Option<Reverb> {
        let (reverb, presence) = room_from(self.room_size.target(), self.room.target());
        (presence > 0.0).then_some(reverb)
    }
}

fn room_values(presence: f64, reverb: &Reverb) -> [f64; 6] {
    [
        presence,
        reverb.time,
        reverb.bass_ratio,
        reverb.treble_ratio,
        reverb.early,
        reverb.late,
    ]
}

fn room_from(
    size: [f64; 3],
    [presence, time, bass_ratio, treble_ratio, early, late]: [f64; 6],
) -> (Reverb, f64) {
    let reverb = Reverb {
        size: size.into(),
        time,
        bass_ratio,
        treble_ratio,
        early,
        late,
    };
    (reverb, presence)
}

fn measurements(reference: Reference) -> [f64; 5] {
    match reference {
        Reference::Point | Reference::Curve => [0.0; 5],
        Reference::Line([a, b]) => [a.x, a.y, b.x, b.y, 0.0],
        Reference::Circle { radius: length }
        | Reference::SourceCircle { radius: length }
        | Reference::Fixed { distance: length } => [0.0, 0.0, 0.0, 0.0, length],
    }
}

fn with_measurements(scheme: Reference, [ax, ay, bx, by, length]: [f64; 5]) -> Reference {
    match scheme {
        Reference::Point | Reference::Curve => scheme,
        Reference::Line(_) => Reference::Line([DVec2::new(ax, ay), DVec2::new(bx, by)]),
        Reference::Circle { .. } => Reference::Circle { radius: length },
        Reference::SourceCircle { .. } => Reference::SourceCircle { radius: length },
        Reference::Fixed { .. } => Reference::Fixed { distance: length },
    }
}

fn has_valid_reference(settings: &Settings) -> bool {
    let [points @ .., length] = measurements(settings.reference);
    let curve = settings.curve.iter().flat_map(DVec2::to_array);
    LENGTHS.contains(&length)
        && curve
            .chain(points)
            .all(|value| COORDINATES.contains(&value))
}
