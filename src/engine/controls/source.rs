//! The controls of one source.

use std::ops::RangeInclusive;

use glam::DVec3;

use super::bounds::{COORDINATES, GAINS, LENGTHS, all_checked, checked, checked_zone, unwrapped};
use super::interpolator::Interpolator;
use super::shared::SharedControls;
use crate::engine::config::Timebase;
use crate::scene::{Directivity, MAX_ORDER, Path, PathShape, Period, SongPosition, Source};

const LEGENDRE_WEIGHTS: RangeInclusive<f64> = -1e3..=1e3;
const ROLL_OFFS: RangeInclusive<f64> = 0.0..=Source::NATURAL_ROLL_OFF;
const ASPECTS: RangeInclusive<f64> = 0.0..=100.0;

pub struct SourceControls {
    /// What is played in this tick, with its path applied.
    pub source: Source,
    /// Counts its jumps and the listener's, and gives the time of its own last one.
    pub jumps: u32,
    pub jumped_at: Option<u64>,
    /// Whether `source` may be out of date.
    changed: bool,
    /// When something changed that cannot be interpolated.
    switched_at: Option<u64>,
    /// As they were set, but for what is interpolated below.
    asked: Source,
    path: Path,
    position: Interpolator<3>,
    /// The path's radius, aspect, rotation and phase.
    course: Interpolator<4>,
    width: Interpolator<1>,
    /// The gain, the direct level, the send and the roll-off.
    levels: Interpolator<4>,
    /// Azimuth and tilt.
    facing: Interpolator<2>,
    pattern: Interpolator<{ MAX_ORDER + 1 }>,
}

impl SourceControls {
    pub fn new(time: Timebase) -> Self {
        let (source, path) = (Source::at(DVec3::ZERO), Path::default());
        Self {
            source,
            jumps: 0,
            jumped_at: None,
            changed: true,
            switched_at: None,
            asked: source,
            position: Interpolator::new(time, source.position.into()),
            course: Interpolator::new(time, [path.radius, path.aspect, path.rotation, path.phase]),
            width: Interpolator::new(time, [source.width]),
            levels: Interpolator::new(time, levels(&source)),
            facing: Interpolator::new(time, [source.azimuth, source.tilt]),
            pattern: Interpolator::new(time, source.directivity.0),
            path,
        }
    }

    /// See [`Interpolator::anticipation`].
    pub fn anticipate(&mut self, samples: usize) {
        self.position.anticipation = samples;
    }

    /// Takes the values as they are, with no movement towards them.
    pub fn restart(&mut self) {
        self.position.restart();
        self.course.restart();
        self.width.restart();
        self.levels.restart();
        self.facing.restart();
        self.pattern.restart();
        (self.changed, self.switched_at, self.jumped_at) = (true, None, None);
    }

    pub fn set_position(&mut self, now: u64, position: DVec3) {
        self.position.set(
            now,
            all_checked(position.into(), [COORDINATES; 3], self.position.target()),
        );
        self.changed |= now == 0 || self.position.is_busy();
    }

    pub fn set(&mut self, now: u64, source: &Source) {
        self.set_position(now, source.position);
        self.width.set(
            now,
            all_checked([source.width], [LENGTHS], self.width.target()),
        );
        self.levels.set(
            now,
            all_checked(
                levels(source),
                [GAINS, GAINS, GAINS, ROLL_OFFS],
                self.levels.target(),
            ),
        );
        let [azimuth, tilt] = self.facing.target();
        self.facing.set(
            now,
            [
                unwrapped(source.azimuth, azimuth),
                checked(source.tilt, -180.0..=180.0, tilt),
            ],
        );
        let pattern = all_checked(
            source.directivity.0,
            [LEGENDRE_WEIGHTS; _],
            self.pattern.target(),
        );
        self.pattern.set(now, pattern);
        if (source.kind, source.air_absorption) != (self.asked.kind, self.asked.air_absorption) {
            self.switched_at.get_or_insert(now);
        }
        self.asked = Source {
            quiet_zone: checked_zone(source.quiet_zone).unwrap_or(self.asked.quiet_zone),
            ..*source
        };
        self.changed = true;
    }

    pub fn set_path(&mut self, now: u64, path: &Path) {
        let [radius, aspect, rotation, phase] = self.course.target();
        let [radius, aspect] = all_checked(
            [path.radius, path.aspect],
            [LENGTHS, ASPECTS],
            [radius, aspect],
        );
        self.course.set(
            now,
            [
                radius,
                aspect,
                unwrapped(path.rotation, rotation),
                unwrapped(path.phase, phase),
            ],
        );
        let form = |path: &Path| {
            (
                path.shape,
                path.period,
                path.seed,
                path.faces_along,
                path.spline,
            )
        };
        if form(path) != form(&self.path)
            && path.spline.points().iter().all(|point| point.is_finite())
        {
            if (path.shape, self.path.shape) != (PathShape::Off, PathShape::Off) {
                self.switched_at.get_or_insert(now);
            }
            self.path = *path;
        }
        self.changed = true;
    }

    /// Brings [`Self::source`] to the end of the tick that ends at `now`.
    pub fn advance(&mut self, now: u64, shared: &SharedControls) {
        let (events, song) = (shared.events, shared.clock.position());
        let travelling = self.path.shape != PathShape::Off && self.path.period != Period::Off;
        if !self.changed && !travelling && events.listener_jumped.is_none() {
            return;
        }
        let path = &self.path;
        let offset = |course: &[f64; 4]| {
            with_course(path, *course)
                .offset(path.laps(song))
                .extend(0.0)
        };
        let jumps = [
            self.position
                .advance_in_space(now, |from, to| DVec3::from(*to) - DVec3::from(*from)),
            self.course
                .advance_in_space(now, |from, to| offset(to) - offset(from)),
            self.width
                .advance_in_space(now, |[from], [to]| DVec3::X * (to - from) / 2.0),
            self.switched_at.take(),
            events.located.filter(|_| travelling),
        ];
        self.levels.advance(now);
        self.facing.advance(now);
        self.pattern.advance(now);
        let own = jumps.into_iter().flatten().min();
        if own.or(events.listener_jumped).is_some() {
            (self.jumps, self.jumped_at) = (self.jumps.wrapping_add(1), own.or(self.jumped_at));
            if jumps[0].is_none() && self.position.anticipation == 0 {
                self.position.skip_to_target();
            }
            self.course.skip_to_target();
            self.width.skip_to_target();
            self.levels.skip_to_target();
            self.facing.skip_to_target();
            self.pattern.skip_to_target();
        }
        self.changed = self.position.is_busy()
            || self.course.is_busy()
            || self.width.is_busy()
            || self.levels.is_busy()
            || self.facing.is_busy()
            || self.pattern.is_busy();
        self.source = self.placed(
            self.position.value(),
            self.course.value(),
            self.levels.value(),
            song,
        );
    }

    /// The source in `ahead` samples, within the time that the pre-filter takes. Call it once in
    /// every tick while it is needed.
    pub fn look_ahead(&mut self, now: u64, ahead: usize, shared: &SharedControls) -> Source {
        let (position, course) = (
            self.position.look_ahead(now, ahead, true),
            self.course.look_ahead(now, ahead, true),
        );
        let levels = self.levels.look_ahead(now, ahead, false);
        self.placed(position, course, levels, shared.clock.foresee(now, ahead))
    }

    /// Roughly the source in `ahead` samples, and how often it will have jumped by then.
    pub fn foresee(&self, now: u64, ahead: usize, shared: &SharedControls) -> (Source, u32) {
        let (position, course) = (
            self.position.foresee(now, ahead),
            self.course.foresee(now, ahead),
        );
        let source = self.placed(
            position,
            course,
            self.levels.value(),
            shared.clock.foresee(now, ahead),
        );
        (
            source,
            self.jumps
                .wrapping_add(self.position.foresee_jumps(now, ahead)),
        )
    }

    /// Whether the two sides of a stereo source are apart, or about to be.
    pub fn is_wide(&self) -> bool {
        self.source.width > 0.0 || self.width.target() != [0.0]
    }

    #[inline(always)]
    fn placed(
        &self,
        position: [f64; 3],
        course: [f64; 4],
        [gain, direct, send, roll_off]: [f64; 4],
        song: SongPosition,
    ) -> Source {
        let [azimuth, tilt] = self.facing.value();
        let source = Source {
            position: position.into(),
            gain,
            azimuth,
            tilt,
            directivity: Directivity(self.pattern.value()),
            width: self.width.value()[0],
            direct,
            send,
            roll_off,
            ..self.asked
        };
        match self.path.shape {
            PathShape::Off => source,
            _ => with_course(&self.path, course).place(&source, self.path.laps(song)),
        }
    }
}

fn levels(source: &Source) -> [f64; 4] {
    [source.gain, source.direct, source.send, source.roll_off]
}

fn with_course(path: &Path, [radius, aspect, rotation, phase]: [f64; 4]) -> Path {
    Path {
        radius,
        aspect,
        rotation,
        phase,
        ..*path
    }
}
