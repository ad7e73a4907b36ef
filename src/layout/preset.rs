//! Built-in layouts, round a listener at the origin.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{Layout, LayoutError, Loudspeaker, Role};

/// Metres from the listener to a line or a wall.
const FRONT: f64 = 2.0;
/// Metres from a line to its anchor, as in Okamoto's experiment.
const ANCHOR_DEPTH: f64 = 0.25;
/// The fraction of a full circle that an arc covers.
const ARC_SHARE: f64 = 1.0 / 3.0;
/// A rectangle's depth over its width.
const RECTANGLE_DEPTH: f64 = 0.75;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PresetShape {
    #[default]
    Line,
    Arc,
    Ring,
    Rectangle,
    Wall,
    /// A line with an anchor behind its middle, on one more channel.
    AnchoredLine,
}

impl PresetShape {
    pub const ALL: [Self; 6] = [
        Self::Line,
        Self::Arc,
        Self::Ring,
        Self::Rectangle,
        Self::Wall,
        Self::AnchoredLine,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Line => "Line",
            Self::Arc => "Arc",
            Self::Ring => "Ring",
            Self::Rectangle => "Rectangle",
            Self::Wall => "Wall",
            Self::AnchoredLine => "Line with anchor",
        }
    }

    /// What [`Preset::size`] measures.
    pub fn size_name(self) -> &'static str {
        match self {
            Self::Line | Self::AnchoredLine => "Length",
            Self::Arc | Self::Ring => "Diameter",
            Self::Rectangle | Self::Wall => "Width",
        }
    }

    /// This shape at its usual count and size.
    pub const fn preset(self) -> Preset {
        match self {
            Self::Line => Preset::new(self, 32, 4.0),
            Self::Arc => Preset::new(self, 32, 5.0),
            Self::Ring => Preset::new(self, 64, 3.0),
            Self::Rectangle => Preset::new(self, 64, 4.0),
            Self::Wall => Preset::new(self, 64, 2.4),
            Self::AnchoredLine => Preset::new(self, 63, 3.15),
        }
    }

    pub fn counts(self) -> RangeInclusive<usize> {
        let least = match self {
            Self::Line | Self::Arc | Self::AnchoredLine => 2,
            Self::Ring => 3,
            Self::Rectangle => 4,
            Self::Wall => 9,
        };
        least..=1024
    }

    /// In metres.
    pub fn sizes(self) -> RangeInclusive<f64> {
        match self {
            Self::Line | Self::AnchoredLine | Self::Wall => 0.5..=60.0,
            Self::Arc | Self::Ring | Self::Rectangle => 1.0..=60.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Preset {
    pub shape: PresetShape,
    /// Loudspeakers in the array; an anchor is one more.
    pub count: usize,
    /// Metres; see [`PresetShape::size_name`]. A length is the count times the spacing.
    pub size: f64,
}

impl Default for Preset {
    fn default() -> Self {
        PresetShape::default().preset()
    }
}

impl Preset {
    /// Ready-made presets, each with its name.
    pub const NAMED: [(&str, Self); 13] = [
        ("Line of 16", Self::new(PresetShape::Line, 16, 2.4)),
        ("Line of 32", PresetShape::Line.preset()),
        ("Line of 64", Self::new(PresetShape::Line, 64, 6.4)),
        ("Arc of 32", PresetShape::Arc.preset()),
        ("Ring of 32", Self::new(PresetShape::Ring, 32, 2.5)),
        ("Ring of 64", PresetShape::Ring.preset()),
        ("Rectangle of 64", PresetShape::Rectangle.preset()),
        (
            "Rectangle of 128",
            Self::new(PresetShape::Rectangle, 128, 5.0),
        ),
        ("Wall of 64", PresetShape::Wall.preset()),
        ("Wall of 128", Self::new(PresetShape::Wall, 128, 2.4)),
        (
            "Line of 31 + anchor",
            Self::new(PresetShape::AnchoredLine, 31, 1.55),
        ),
        ("Line of 63 + anchor", PresetShape::AnchoredLine.preset()),
        (
            "Line of 64 + anchor (Okamoto)",
            Self::new(PresetShape::AnchoredLine, 64, 3.2),
        ),
    ];

    pub const fn new(shape: PresetShape, count: usize, size: f64) -> Self {
        Self { shape, count, size }
    }

    /// Channels run from left to right along the front, and on clockwise.
    pub fn layout(&self) -> Result<Layout, LayoutError> {
        let Self { shape, count, size } = *self;
        let (counts, sizes) = (shape.counts(), shape.sizes());
        if !counts.contains(&count) {
            let cause = format!(
                "count must be from {} to {}, not {count}",
                counts.start(),
                counts.end()
            );
            return Err(LayoutError::new(&[], cause));
        }
        if !sizes.contains(&size) {
            let cause = format!(
                "size must be from {} to {} m, not {size}",
                sizes.start(),
                sizes.end()
            );
            return Err(LayoutError::new(&[], cause));
        }
        let places = match shape {
            PresetShape::Line | PresetShape::AnchoredLine => {
                side(DVec2::Y, FRONT, count, size).collect()
            }
            PresetShape::Arc => circle(centred(count, ARC_SHARE * TAU), size),
            PresetShape::Ring => circle((0..count).map(|n| TAU * n as f64 / count as f64), size),
            PresetShape::Rectangle => rectangle(count, size),
            PresetShape::Wall => wall(count, size),
        };
        let mut loudspeakers: Vec<_> = (1..)
            .zip(places)
            .map(|(channel, (position, normal))| Loudspeaker::new(channel, position, normal))
            .collect();
        if shape == PresetShape::AnchoredLine {
            let anchor =
                Loudspeaker::new(count + 1, (FRONT + ANCHOR_DEPTH) * DVec3::Y, DVec3::NEG_Y);
            loudspeakers.push(Loudspeaker {
                role: Role::Anchor,
                ..anchor
            });
        }
        Layout::new(loudspeakers)
    }
}

/// A position and a normal.
type Place = (DVec3, DVec3);

/// The middles of `count` equal parts of a length that is centred on 0.
fn centred(count: usize, length: f64) -> impl Iterator<Item = f64> {
    (0..count).map(move |n| (n as f64 - (count - 1) as f64 / 2.0) * length / count as f64)
}

fn side(outwards: DVec2, distance: f64, count: usize, length: f64) -> impl Iterator<Item = Place> {
    centred(count, length).map(move |along| {
        let position = distance * outwards - along * outwards.perp();
        (position.extend(0.0), (-outwards).extend(0.0))
    })
}

fn circle(clockwise_angles: impl Iterator<Item = f64>, diameter: f64) -> Vec<Place> {
    let directions = clockwise_angles.map(|angle| DVec3::new(angle.sin(), angle.cos(), 0.0));
    directions
        .map(|outwards| (outwards * diameter / 2.0, -outwards))
        .collect()
}

fn rectangle(count: usize, width: f64) -> Vec<Place> {
    let depth = RECTANGLE_DEPTH * width;
    let each_side = (count as f64 / 2.0 * depth / (width + depth)).round() as usize;
    let back = count / 2 - each_side;
    side(DVec2::Y, depth / 2.0, back + count % 2, width)
        .chain(side(DVec2::X, width / 2.0, each_side, depth))
        .chain(side(DVec2::NEG_Y, depth / 2.0, back, width))
        .chain(side(DVec2::NEG_X, width / 2.0, each_side, depth))
        .collect()
}

/// A square grid, wider than high, from the bottom row up. Only the top row may be short.
fn wall(count: usize, width: f64) -> Vec<Place> {
    let most_rows = (count / 2).isqrt().max(3);
    let even_rows = (3.max(most_rows / 2)..=most_rows)
        .rev()
        .find(|&rows| count.is_multiple_of(rows));
    let columns = count.div_ceil(even_rows.unwrap_or(most_rows));
    let (rows, pitch) = (count.div_ceil(columns), width / columns as f64);
    let row = |(index, z): (usize, f64)| {
        let filled = columns.min(count - index * columns);
        side(DVec2::Y, FRONT, filled, filled as f64 * pitch)
            .map(move |(position, normal)| (position.with_z(z), normal))
    };
    centred(rows, rows as f64 * pitch)
        .enumerate()
        .flat_map(row)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Shape;

    #[test]
    fn ready_made_presets_fit_a_studio_and_need_no_warning() {
        for (name, preset) in Preset::NAMED {
            let layout = preset.layout().unwrap();
            assert_eq!(layout.warnings(), [""; 0], "{name}");
            assert!(
                layout
                    .loudspeakers()
                    .iter()
                    .all(|l| l.position.length() < 5.0),
                "{name}"
            );
        }
    }

    #[test]
    fn every_count_gives_the_shape_that_was_asked_for() {
        for shape in PresetShape::ALL {
            for count in (*shape.counts().start()..140).chain([*shape.counts().end()]) {
                let layout = Preset {
                    count,
                    ..shape.preset()
                }
                .layout()
                .unwrap();
                let geometry = layout.geometry();
                assert_eq!(
                    geometry.secondary_sources.len(),
                    count,
                    "{shape:?} of {count}"
                );
                let closed = matches!(shape, PresetShape::Ring | PresetShape::Rectangle);
                let right = match &geometry.shape {
                    Shape::Wall(_) => shape == PresetShape::Wall,
                    Shape::Contour(runs) => {
                        shape != PresetShape::Wall && runs.len() == 1 && runs[0].closed == closed
                    }
                };
                assert!(right, "{shape:?} of {count}: {:?}", geometry.shape);
            }
        }
    }

    #[test]
    fn okamotos_array_has_the_measures_of_the_paper() {
        let layout = Preset::NAMED[12].1.layout().unwrap();
        let anchor = layout.loudspeakers()[64];
        assert!((layout.geometry().spacing - 0.05).abs() < 1e-12);
        assert_eq!(
            (anchor.role, anchor.position),
            (Role::Anchor, DVec3::new(0.0, 2.25, 0.0))
        );
    }

    #[test]
    fn values_out_of_range_are_refused() {
        for (count, size) in [(0, 4.0), (usize::MAX, 4.0), (32, f64::NAN), (32, -1.0)] {
            let error = Preset::new(PresetShape::Ring, count, size)
                .layout()
                .unwrap_err();
            assert!(error.cause.contains("must be from"), "{error}");
        }
    }
}
