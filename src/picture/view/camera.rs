//! From metres in the room to points on the screen.

use egui::{Pos2, Rect, Vec2, vec2};
use glam::DVec2;

use super::{Marker, PeerMarker, walls};
use crate::layout::Layout;
use crate::scene::{QuietZone, Settings};

/// Points kept free round what is fitted, for lobes, numbers and names.
const MARGIN: f32 = 52.0;

/// The least and the most metres from the middle of the view to its edge.
const REACH: [f64; 2] = [0.1, 2000.0];

/// How much of the virtual room a camera takes in, if there is one. It dwarfs most arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Sources,
    Walls,
    /// The walls, and the selected source's images beyond them.
    Images,
}

/// A part of the room that stays in view at any size of the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    centre: DVec2,
    half_size: DVec2,
}

#[derive(Clone, Copy)]
pub struct Projection {
    pub rect: Rect,
    /// Points to the metre.
    pub scale: f64,
    centre: DVec2,
}

impl Camera {
    /// Shows the loudspeakers, the listener with a little room to move, and the sources with their paths.
    pub fn fitting(layout: &Layout, listener: DVec2, markers: &[Marker]) -> Self {
        let mut points = vec![listener - 0.5, listener + 0.5];
        points.extend(layout.loudspeakers().iter().map(|l| l.position.truncate()));
        for Marker {
            source,
            trail,
            path,
            ..
        } in markers
        {
            points.extend(source.sides().map(|side| side.position.truncate()));
            points.extend(path.iter().flat_map(|path| &path.points));
            points.extend(trail.iter().map(|&(_, point)| point));
            if let QuietZone::Spot { centre, radius } = source.quiet_zone {
                points.extend([centre - radius, centre + radius]);
            }
        }
        Self::round(&points)
    }

    /// Takes in the sources of other instances as well.
    pub fn with_peers(self, peers: &[PeerMarker]) -> Self {
        let mut points = vec![self.centre - self.half_size, self.centre + self.half_size];
        for PeerMarker { source, path, .. } in peers {
            points.extend(source.sides().map(|side| side.position.truncate()));
            points.extend(path.iter().flat_map(|path| &path.points));
        }
        Self::round(&points)
    }

    /// Takes in the virtual room as well, if there is one.
    pub fn widened(self, scope: Scope, settings: &Settings, markers: &[Marker]) -> Self {
        let Some(reverb) = settings.reverb.filter(|_| scope != Scope::Sources) else {
            return self;
        };
        let mut points = vec![self.centre - self.half_size, self.centre + self.half_size];
        points.extend(reverb.corners().map(|corner| corner.truncate()));
        if let (Scope::Images, Some(marker)) = (scope, markers.iter().find(|m| m.selected)) {
            points.extend(walls::heard_images(
                &reverb,
                &marker.source,
                settings.listener,
            ));
        }
        Self::round(&points)
    }

    fn round(points: &[DVec2]) -> Self {
        let low = points.iter().copied().fold(DVec2::MAX, DVec2::min);
        let high = points.iter().copied().fold(DVec2::MIN, DVec2::max);
        Self {
            centre: low.midpoint(high),
            half_size: (high - low) / 2.0,
        }
    }

    pub fn project(self, rect: Rect) -> Projection {
        let room = (rect.size() / 2.0 - Vec2::splat(MARGIN)).max(Vec2::splat(1.0));
        let room = DVec2::new(room.x.into(), room.y.into());
        Projection {
            rect,
            scale: (room / self.half_size).min_element(),
            centre: self.centre,
        }
    }

    pub fn pan(&mut self, rect: Rect, points: Vec2) {
        self.centre = self.project(rect).place(rect.center() - points);
    }

    /// What is under `pointer` stays there.
    pub fn zoom(&mut self, rect: Rect, pointer: Pos2, factor: f64) {
        let fixed = self.project(rect).place(pointer);
        let reach = self.half_size.max_element();
        let shrink = (reach / factor).clamp(REACH[0], REACH[1]) / reach;
        self.half_size *= shrink;
        self.centre = fixed + (self.centre - fixed) * shrink;
    }
}

impl Projection {
    pub fn point(self, place: DVec2) -> Pos2 {
        self.rect.center() + Self::direction((place - self.centre) * self.scale)
    }

    pub fn place(self, point: Pos2) -> DVec2 {
        let offset = point - self.rect.center();
        self.centre + DVec2::new(offset.x.into(), (-offset.y).into()) / self.scale
    }

    pub fn length(self, metres: f64) -> f32 {
        (metres * self.scale) as f32
    }

    /// The front of the room is up.
    pub fn direction(direction: DVec2) -> Vec2 {
        vec2(direction.x as f32, -direction.y as f32)
    }

    /// Top left and bottom right, in metres.
    pub fn corners(self) -> [DVec2; 2] {
        [self.rect.min, self.rect.max].map(|corner| self.place(corner))
    }

    /// The visible part of a line from `from`, between two multiples of `along`.
    pub fn clip(
        self,
        from: DVec2,
        along: DVec2,
        [mut start, mut end]: [f64; 2],
    ) -> Option<[Pos2; 2]> {
        let [a, b] = self.corners().map(|corner| (corner - from) / along);
        start = start.max(a.min(b).max_element());
        end = end.min(a.max(b).min_element());
        let visible = start < end && (end - start).is_finite();
        visible.then(|| [start, end].map(|multiple| self.point(from + along * multiple)))
    }
}
