//! One source: its controls, and a track for each side.

use std::sync::Arc;

use super::side::Track;
use super::signal::is_silent;
use super::workspace::{Tick, Workspace};
use crate::engine::bank::Bank;
use crate::engine::config::{Config, Dimensions};
use crate::engine::controls::{Smoother, SourceControls};
use crate::engine::gain::ramp;
use crate::engine::installation::Installation;
use crate::engine::prefetch::PrefetchQueue;
use crate::engine::zones::{ZoneState, Zones};
use crate::scene::{QuietZone, Source};

/// Seconds in which half of the right input moves between the left track and its own.
const PARTING_HALF_LIFE: f64 = 0.004;

pub struct SourceTracks {
    pub controls: SourceControls,
    /// The left or only one, and the right if there is memory for it.
    tracks: Vec<Track>,
    /// Whether each is idle. It is kept here, so that an unused track's memory is never touched.
    idle: [bool; 2],
    /// 1 while the right input has its own track. With no width the left one plays both, for half the cost.
    parted: Smoother<1>,
    /// The source as it will be when the sound that has just come in is played.
    upcoming: Source,
}

impl SourceTracks {
    pub fn new(
        index: usize,
        config: &Config,
        dimensions: &Dimensions,
        installation: &Arc<Installation>,
        bank: &Bank,
    ) -> Self {
        let sides = 0..1 + usize::from(config.stereo);
        let controls = SourceControls::new(dimensions.time);
        Self {
            upcoming: controls.source,
            controls,
            tracks: sides
                .map(|side| {
                    Track::new(
                        side * config.sources + index,
                        dimensions,
                        installation,
                        bank,
                        config.reverb,
                    )
                })
                .collect(),
            idle: [false, !config.stereo],
            parted: Smoother::new(PARTING_HALF_LIFE, dimensions.time.tick_seconds()),
        }
    }

    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        self.busy_tracks().for_each(|track| track.prefetch(queue));
    }

    /// Whether silence would leave it as it is.
    pub fn is_idle(&self) -> bool {
        self.idle == [true; 2] && self.controls.source.quiet_zone == QuietZone::Off
    }

    fn busy_tracks(&self) -> impl Iterator<Item = &Track> {
        (self.tracks.iter().zip(self.idle)).filter_map(|(track, idle)| (!idle).then_some(track))
    }

    /// Reads the controls for the tick that ends now. It is rendered later.
    pub fn advance(&mut self, tick: &Tick, zones: &Zones) {
        self.controls.advance(tick.now, tick.shared);
        if self.controls.source.quiet_zone != QuietZone::Off
            || self.busy_tracks().any(|track| !track.zone.is_idle())
        {
            self.upcoming = self
                .controls
                .look_ahead(tick.now, zones.look_ahead(), tick.shared);
        }
    }

    /// `inputs` are the left and the right, which is empty if there is none. They are used up.
    pub fn render(
        &mut self,
        [left, right]: [&mut [f32]; 2],
        tick: &Tick,
        workspace: &mut Workspace,
        zones: &mut Zones,
    ) {
        let wide = self.tracks.len() > 1 && self.controls.is_wide();
        let target = [f64::from(wide)];
        if !self.busy_tracks().any(|track| track.signal.is_awake()) {
            self.parted.jump(target);
        }
        let parted = [self.parted.value(), self.parted.step(target)].map(|[parted]| parted as f32);
        let has_right = !right.is_empty() && !is_silent(right);
        if has_right && parted != [1.0; 2] {
            left.iter_mut()
                .zip(&*right)
                .for_each(|(left, right)| *left += right);
            ramp(right, parted);
            if parted != [0.0; 2] {
                left.iter_mut()
                    .zip(&*right)
                    .for_each(|(left, right)| *left -= right);
            }
        }
        let controls = &self.controls;
        for (side, (track, input)) in self.tracks.iter_mut().zip([left, right]).enumerate() {
            // A right side that is not in use keeps no filters ready.
            let wanted = if side == 0 || wide {
                controls.source.quiet_zone
            } else {
                QuietZone::Off
            };
            let silent = || side == 1 && !has_right || is_silent(input);
            if self.idle[side] && wanted == QuietZone::Off && silent() {
                continue;
            }
            track.zone.work_off_backlog(tick.now, zones);
            let of_side = |source: &Source| if wide { source.sides()[side] } else { *source };
            let sounded =
                track.render(input, &of_side(&controls.source), controls, tick, workspace);
            if zones.is_due(tick.now) && (wanted != QuietZone::Off || !track.zone.is_idle()) {
                let moment = ZoneState {
                    context: &tick.context,
                    installation: tick.installation,
                    shared: tick.shared,
                    now: tick.now,
                    source: of_side(&self.upcoming),
                    listener_step: tick.shared.listener_step,
                    jumps: controls.jumps,
                };
                if sounded {
                    track
                        .zone
                        .play(track.signal.pyramid.samples(), &moment, zones);
                }
                track.zone.advance(&moment, zones, |ahead| {
                    let (source, jumps) = controls.foresee(tick.now, ahead, tick.shared);
                    (
                        Source {
                            quiet_zone: wanted,
                            ..of_side(&source)
                        },
                        jumps,
                    )
                });
            }
            self.idle[side] = !sounded && track.is_idle();
        }
    }

    pub fn clear(&mut self) {
        self.tracks.iter_mut().for_each(Track::clear);
        self.controls.restart();
    }
}
