//! One source, or the listener, as a sender sees it.

use glam::{DVec3, dvec3};

use crate::instance::params::{Control, LISTENER, MAX_WIDTH, MAX_XY, MAX_Z, Parameters};

/// Keeps what was asked for, even beyond the parameters' ranges, so that a change of scale and
/// back loses nothing. Changes gather here until [`Self::publish`].
pub struct Object {
    index: usize,
    /// Metres at a coordinate of 1.
    scale: f64,
    /// In metres.
    position: DVec3,
    width: f64,
    /// The last azimuth and elevation, which a position forgets at the origin and overhead.
    angles: [f64; 2],
    /// Which of the axes and the width came from the sender, and so follow the scale.
    sent_axes: [bool; 3],
    sent_width: bool,
    /// What was in effect after the last packet. Anything else is the host's doing.
    known_position: DVec3,
    moved: bool,
    pending: Vec<(Control, f32)>,
}

impl Object {
    pub fn new(index: usize, scale: f64) -> Self {
        Self {
            index,
            scale,
            position: DVec3::ZERO,
            width: 0.0,
            angles: [0.0; 2],
            sent_axes: [false; 3],
            sent_width: false,
            known_position: DVec3::ZERO,
            moved: false,
            pending: Vec::new(),
        }
    }

    /// Takes up what the host has changed. Call it before each packet.
    pub fn follow(&mut self, params: &Parameters) {
        let controls = params.controls(self.index);
        let is_held = |control| params.live.held(self.index, control).is_some();
        for (sent, axis) in self.sent_axes.iter_mut().zip(Control::AXES) {
            *sent &= is_held(axis);
        }
        self.sent_width &= is_held(Control::Width);
        if controls.position() != self.known_position {
            (self.position, self.known_position) = (controls.position(), controls.position());
        }
        if !self.sent_width {
            self.width = controls[Control::Width].into();
        }
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    pub fn set_scale(&mut self, scale: f64) {
        let (cartesian, width) = (self.cartesian(), self.width());
        self.scale = scale;
        for axis in 0..3 {
            if self.sent_axes[axis] {
                self.set_cartesian(axis, cartesian[axis]);
            }
        }
        if self.sent_width {
            self.set_width(width);
        }
    }

    pub fn cartesian(&self) -> DVec3 {
        self.position / self.scale
    }

    pub fn set_cartesian(&mut self, axis: usize, coordinate: f64) {
        self.position[axis] = coordinate * self.scale;
        (self.sent_axes[axis], self.moved) = (true, true);
    }

    /// Azimuth, elevation and distance.
    pub fn polar(&self) -> DVec3 {
        let (place, [mut azimuth, mut elevation]) = (self.cartesian(), self.angles);
        let level = place.truncate().length();
        if level > 0.0 {
            azimuth = -place.x.atan2(place.y).to_degrees();
        }
        if place.length() > 0.0 {
            elevation = place.z.atan2(level).to_degrees();
        }
        dvec3(azimuth, elevation, place.length())
    }

    pub fn set_polar(&mut self, polar: DVec3) {
        self.angles = [polar.x, polar.y];
        let (left, front) = polar.x.to_radians().sin_cos();
        let (up, level) = polar.y.to_radians().sin_cos();
        let place = polar.z * dvec3(-left * level, front * level, up);
        (0..3).for_each(|axis| self.set_cartesian(axis, place[axis]));
    }

    pub fn width(&self) -> f64 {
        self.width / self.scale
    }

    pub fn set_width(&mut self, width: f64) {
        (self.width, self.sent_width) = (width * self.scale, true);
        self.set(Control::Width, (self.width as f32).min(MAX_WIDTH));
    }

    pub fn set(&mut self, control: Control, value: f32) {
        self.pending.retain(|&(earlier, _)| earlier != control);
        self.pending.push((control, value));
    }

    /// Hands all the changes since the last call to the audio thread at once.
    pub fn publish(&mut self, params: &Parameters) {
        if std::mem::take(&mut self.moved) {
            // A position out of range is drawn in towards the origin, which keeps its direction.
            let excess = (self.position.abs() / self.limits()).max_element().max(1.0);
            for (axis, control) in Control::AXES.into_iter().enumerate() {
                let is_held = params.live.held(self.index, control).is_some();
                if self.sent_axes[axis] || is_held || excess > 1.0 {
                    let metres = (self.position[axis] / excess) as f32;
                    self.known_position[axis] = metres.into();
                    self.set(control, metres);
                }
            }
        }
        if !self.pending.is_empty() {
            params.live.hold(self.index, &self.pending);
            self.pending.clear();
        }
    }

    fn limits(&self) -> DVec3 {
        // The listener stays at the height of the array, so a z must not draw it in.
        let height = if self.index == LISTENER {
            f32::MAX
        } else {
            MAX_Z
        };
        DVec3::from([MAX_XY, MAX_XY, height].map(f64::from))
    }
}
