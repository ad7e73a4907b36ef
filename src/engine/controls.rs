//! From the values that were set to the values that are played: checked, bounded and smoothed.

use glam::{DVec2, DVec3};

use super::follower::Follower;
use super::glide::Glide;
use crate::scene::{Directivity, MAX_ORDER, QuietZone, Reference, Settings, Source};

/// Metres from the origin.
const FARTHEST: f64 = 1e4;

/// The most for a gain (+60 dB), and for a Legendre weight.
const GREATEST: f64 = 1e3;

/// Hertz.
const CROSSOVERS: (f64, f64) = (20.0, 500.0);

/// `value` within its bounds, or the one before it if it is not a number.
fn checked(value: f64, (least, most): (f64, f64), before: f64) -> f64 {
    match value.is_finite() {
        true => value.clamp(least, most),
        false => before,
    }
}

fn checked_position(position: DVec3, before: DVec3) -> DVec3 {
    DVec3::from([0, 1, 2].map(|i| checked(position[i], (-FARTHEST, FARTHEST), before[i])))
}

fn checked_zone(zone: QuietZone) -> Option<QuietZone> {
    let length = |metres: f64| metres.is_finite().then(|| metres.clamp(0.01, 1e3));
    Some(match zone {
        QuietZone::Off => zone,
        QuietZone::Local { distance } => QuietZone::Local {
            distance: length(distance)?,
        },
        QuietZone::Spot { centre, radius } => QuietZone::Spot {
            centre: centre
                .is_finite()
                .then(|| centre.clamp_length_max(FARTHEST))?,
            radius: length(radius)?,
        },
    })
}

pub struct SourceControls {
    target: Source,
    follower: Follower,
    gain: Glide<1>,
    /// Azimuth, which is unwrapped so that it turns the short way, and tilt.
    facing: Glide<2>,
    pattern: Glide<{ MAX_ORDER + 1 }>,
}

impl SourceControls {
    pub fn new(sample_rate: f64, target: Source) -> Self {
        let mut controls = Self {
            target,
            follower: Follower::new(sample_rate),
            gain: Glide::GENTLE,
            facing: Glide::GENTLE,
            pattern: Glide::GENTLE,
        };
        controls.restart();
        controls
    }

    /// Takes the values as they are, with no movement towards them.
    pub fn restart(&mut self) {
        let target = &self.target;
        self.follower.place(0, target.position);
        self.gain.jump([target.gain]);
        self.facing.jump([target.azimuth, target.tilt]);
        self.pattern.jump(target.directivity.0);
    }

    pub fn set(&mut self, now: u64, source: &Source) {
        let before = self.target;
        let mut azimuth = checked(source.azimuth, (-1e9, 1e9), before.azimuth);
        if (azimuth - before.azimuth).abs() > 180.0 {
            azimuth += 360.0 * ((before.azimuth - azimuth) / 360.0).round();
        }
        let weight = |n: usize| {
            let bounds = (-GREATEST, GREATEST);
            checked(source.directivity.0[n], bounds, before.directivity.0[n])
        };
        self.target = Source {
            position: checked_position(source.position, before.position),
            gain: checked(source.gain, (0.0, GREATEST), before.gain),
            azimuth,
            tilt: checked(source.tilt, (-180.0, 180.0), before.tilt),
            directivity: Directivity(std::array::from_fn(weight)),
            quiet_zone: checked_zone(source.quiet_zone).unwrap_or(before.quiet_zone),
            ..*source
        };
        match now {
            0 => self.restart(),
            _ => self.follower.set(now, self.target.position),
        }
    }

    /// The source at the end of a tick, at unity gain, and its gain at both ends.
    pub fn advance(&mut self, now: u64) -> (Source, [f32; 2]) {
        let target = self.target;
        self.follower.advance(now);
        let gains = [self.gain.value(), self.gain.step([target.gain])];
        let [azimuth, tilt] = self.facing.step([target.azimuth, target.tilt]);
        let source = Source {
            position: self.follower.position(),
            gain: 1.0,
            azimuth,
            tilt,
            directivity: Directivity(self.pattern.step(target.directivity.0)),
            ..target
        };
        (source, gains.map(|[gain]| gain as f32))
    }

    pub fn follower(&self) -> &Follower {
        &self.follower
    }
}

/// The controls that all sources share.
pub struct Common {
    /// With the listener and the crossover where they have got to.
    pub settings: Settings,
    /// Counts the changes that need a crossfade.
    pub revision: u32,
    listener: Follower,
    listener_target: DVec3,
    crossover: Glide<1>,
    crossover_target: f64,
}

impl Common {
    pub fn new(sample_rate: f64) -> Self {
        let settings = Settings::preallocated();
        let mut common = Self {
            revision: 0,
            listener: Follower::new(sample_rate),
            listener_target: DVec3::ZERO,
            crossover: Glide::GENTLE,
            crossover_target: settings.crossover,
            settings,
        };
        common.restart();
        common
    }

    pub fn restart(&mut self) {
        self.listener.place(0, self.listener_target);
        self.crossover.jump([self.crossover_target]);
    }

    pub fn set(&mut self, now: u64, asked: &Settings) {
        let own = &mut self.settings;
        let taper = checked(asked.taper, (0.0, 1.0), own.taper);
        let output_gain = checked(asked.output_gain, (0.0, GREATEST), own.output_gain);
        let switches = |s: &Settings| (s.method, s.doppler, s.reference);
        let switched = switches(asked) != switches(own) || asked.curve != own.curve;
        let switched = switched && has_sound_reference(asked);
        if switched || taper != own.taper {
            self.revision = self.revision.wrapping_add(1);
        }
        if switched {
            let smoothed = (own.listener, own.crossover);
            own.assign(asked);
            (own.listener, own.crossover) = smoothed;
        }
        (own.taper, own.output_gain) = (taper, output_gain);
        own.headphones = asked.headphones;
        self.crossover_target = checked(asked.crossover, CROSSOVERS, self.crossover_target);
        self.listener_target = checked_position(asked.listener.extend(0.0), self.listener_target);
        match now {
            0 => self.restart(),
            _ => self.listener.set(now, self.listener_target),
        }
    }

    pub fn advance(&mut self, now: u64) {
        self.listener.advance(now);
        self.settings.listener = self.listener.position().truncate();
        [self.settings.crossover] = self.crossover.step([self.crossover_target]);
    }

    pub fn listener(&self) -> &Follower {
        &self.listener
    }
}

fn has_sound_reference(settings: &Settings) -> bool {
    let near = |point: &DVec2| point.abs().cmple(DVec2::splat(1e6)).all();
    settings.curve.iter().all(near)
        && match settings.reference {
            Reference::Point | Reference::Curve => true,
            Reference::Line(points) => points.iter().all(near),
            Reference::Circle { radius: length }
            | Reference::SourceCircle { radius: length }
            | Reference::Fixed { distance: length } => (0.0..=1e6).contains(&length),
        }
}
