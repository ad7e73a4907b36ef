//! The virtual room: its walls, and the selected source's images in them.

use egui::{Align2, Painter, Rect, Shape, Stroke, StrokeKind, vec2};
use glam::DVec2;

use super::{Marker, Projection, halo, tag};
use crate::picture::simulation::voices;
use crate::picture::theme;
use crate::rendering::reflections;
use crate::scene::{Reverb, Source};

const WALL: Stroke = Stroke {
    width: 2.0,
    color: theme::WALL,
};

const IMAGE_RADIUS: f32 = 6.0;

/// The renderer lists these first. From above, the floor's and the ceiling's images hide under the source.
const SIDE_WALLS: usize = 4;

/// The images in the side walls that are heard, of both sides if the source has two.
pub fn heard_images(reverb: &Reverb, source: &Source, listener: DVec2) -> Vec<DVec2> {
    if source.send == 0.0 || reverb.early == 0.0 {
        return Vec::new();
    }
    let of_voice = |voice: Source| {
        let way = move |of: &Source| of.position.distance(listener.extend(0.0));
        let images = reflections::images(reverb, &voice, listener).into_iter();
        images.take(SIDE_WALLS).filter(move |image| {
            image.presence > 0.0 && way(&image.source) - way(&voice) < reflections::LATEST.1
        })
    };
    let images = voices(source).into_iter().flat_map(of_voice);
    images
        .map(|image| image.source.position.truncate())
        .collect()
}

pub fn paint(
    painter: &Painter,
    projection: Projection,
    reverb: &Reverb,
    selected: Option<&Marker>,
    listener: DVec2,
) {
    let [low, high] = reverb.corners().map(|at| projection.point(at.truncate()));
    let walls = Rect::from_two_pos(low, high);
    for stroke in [halo(WALL.width), WALL] {
        painter.rect_stroke(walls, 0, stroke, StrokeKind::Middle);
    }
    let (corner, name) = (walls.min + vec2(2.0, -4.0), "virtual room".into());
    tag(
        painter,
        corner,
        Align2::LEFT_BOTTOM,
        name,
        theme::SMALL,
        WALL.color,
    );

    let Some(marker) = selected else { return };
    for image in heard_images(reverb, &marker.source, listener) {
        // The way that the reflection takes, which shows even if the image is out of view.
        if let Some(ray) = projection.clip(image, listener - image, [0.0, 1.0]) {
            let faint = Stroke::new(1.0, marker.tint(0.4));
            painter.extend(Shape::dashed_line(&ray, faint, 2.0, 5.0));
        }
        let (at, ring) = (projection.point(image), Stroke::new(1.5, marker.tint(0.9)));
        painter.circle(at, IMAGE_RADIUS, theme::FLOOR, ring);
        painter.circle_filled(at, 2.0, ring.color);
    }
}

#[cfg(test)]
mod tests {
    use glam::{dvec2, dvec3};

    use super::*;
    use crate::scene::Kind;

    #[test]
    fn only_the_images_that_are_heard_are_drawn() {
        let source = Source::at(dvec3(1.0, 3.0, 0.0));
        let images = |source, listener| heard_images(&Reverb::DEFAULT, &source, listener);
        let all = [(-15.0, 3.0), (13.0, 3.0), (1.0, -23.0), (1.0, 17.0)].map(DVec2::from);
        assert_eq!(images(source, DVec2::ZERO), all);
        assert_eq!(images(source, dvec2(-8.0, 0.0)), all[1..]);
        let outside = Source::at(dvec3(8.0, 0.0, 0.0));
        assert_eq!(
            images(outside, DVec2::ZERO)[..2],
            [dvec2(-22.0, 0.0), dvec2(8.0, -20.0)]
        );
        let kind = Kind::Plane;
        assert!(images(Source { kind, ..source }, DVec2::ZERO).is_empty());
        let long = Reverb {
            size: dvec3(14.0, 100.0, 8.0),
            ..Reverb::DEFAULT
        };
        assert_eq!(heard_images(&long, &source, DVec2::ZERO), all[..2]);
    }
}
