//! The virtual room: its walls, and the selected source's images in them.

use egui::{Align2, Painter, Rect, Shape, Stroke, StrokeKind, vec2};
use glam::DVec2;

use super::{Marker, Projection, halo, tag};
use crate::picture::theme;
use crate::scene::{Reverb, Source};

const WALL: Stroke = Stroke {
    width: 2.0,
    color: theme::WALL,
};

const IMAGE_RADIUS: f32 = 6.0;

/// The first-order image sources in the four side walls. A wall reflects only what is in front of it.
pub fn images(reverb: &Reverb, source: &Source) -> Vec<DVec2> {
    let place = source.position.truncate();
    let mirrored = |outwards: DVec2| {
        let gap = (reverb.size.truncate() / 2.0).dot(outwards.abs()) - place.dot(outwards);
        (gap > 0.0).then(|| place + 2.0 * gap * outwards)
    };
    let walls = [DVec2::X, -DVec2::X, DVec2::Y, -DVec2::Y];
    walls.into_iter().filter_map(mirrored).collect()
}

/// The images that are heard, of both sides if the source has two.
pub fn heard_images(reverb: &Reverb, source: &Source) -> Vec<DVec2> {
    if source.send == 0.0 || reverb.early == 0.0 {
        return Vec::new();
    }
    let sides = source.sides();
    let count = if source.width > 0.0 { 2 } else { 1 };
    let each = sides[..count].iter().map(|side| images(reverb, side));
    each.flatten().collect()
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
    for image in heard_images(reverb, &marker.source) {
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

    #[test]
    fn a_source_is_mirrored_in_the_walls_that_face_it() {
        let images = |x, y| images(&Reverb::DEFAULT, &Source::at(dvec3(x, y, 0.0)));
        let expected = [(13.0, 3.0), (-15.0, 3.0), (1.0, 17.0), (1.0, -23.0)];
        assert_eq!(images(1.0, 3.0), expected.map(DVec2::from));
        assert_eq!(images(8.0, 0.0)[0], dvec2(-22.0, 0.0));
    }
}
