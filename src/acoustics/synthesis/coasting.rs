//! A cheap update for a source that is moving far from the array.
//!
//! Its delays must follow it exactly, but its weights and spectra change so slowly that they can be
//! computed now and then, and approached in between.

use glam::DVec3;

use super::{LEAD_MARGIN, Synthesis, View};
use crate::acoustics::drive::Drive;
use crate::acoustics::emitter::Emitter;
use crate::scene::{Settings, Source};

/// How far a source may move on one update, as a share of its distance from the array or the listener.
const STRETCH: f64 = 0.12;

impl Synthesis {
    /// Metres that the source may move on [`Self::retime`] alone. It is 0 wherever a delay is more
    /// than the plain length of a ray.
    pub(super) fn leeway(&self, view: &View) -> f64 {
        // The line of sight grows a little between two updates, and round a corner.
        let in_time = (1.0 + STRETCH) * view.sight.distance + LEAD_MARGIN < self.lead;
        // Within two of its own widths, an element's ray is a mean over its cell.
        let clear = view.near == 0.0 && view.stance.depth > 2.0 * self.widest;
        match view.share == 1.0 && clear && in_time {
            true => {
                STRETCH
                    * view
                        .stance
                        .depth
                        .min(view.emitter.travel)
                        .min(view.emitter.range)
            }
            false => 0.0,
        }
    }

    /// Sets the delays of a drive that was computed about its leeway from `source`, or less.
    #[inline(always)]
    pub fn retime(&mut self, settings: &Settings, source: &Source, drive: &mut Drive) {
        (self.listener).place(&self.geometry, &self.outline, settings.listener);
        let emitter = Emitter::new(source, &self.listener, !self.is_wall());
        let arrival = self.kept_travel(settings, &emitter);
        let side = if drive.front.focused { -1.0 } else { 1.0 };
        let upright = if self.is_solid(&emitter) { 1.0 } else { 0.0 };
        let seconds_per_metre = self.speed_of_sound.recip();
        let ([x, y, z], origin) = (&self.coordinates, emitter.origin);
        let (start, earliest) = (arrival - emitter.range, -self.lead);
        for (delay, ((x, y), z)) in drive.front.delays.iter_mut().zip(x.iter().zip(y).zip(z)) {
            let ray = DVec3::new(x - origin.x, y - origin.y, upright * (z - origin.z));
            *delay = (start + side * ray.length()).max(earliest) * seconds_per_metre;
        }
        drive.arrival = arrival * seconds_per_metre;
        for (delay, position) in drive.bass.delays.iter_mut().zip(&self.subwoofers) {
            *delay = self.subwoofer_delay(arrival, *position);
        }
    }
}
