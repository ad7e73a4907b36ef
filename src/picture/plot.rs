//! The editor's view of a scene file, drawn without a display.

use std::sync::Arc;

use egui::{Context, Pos2, RawInput, Rect, TextureOptions, Vec2};

use super::raster::{Bitmap, Raster};
use super::simulation::{FieldRequest, Mode, Model, Subject};
use super::theme;
use super::view::{
    self, Camera, FieldLayer, Lamp, Marker, PathTrace, Picture, Scope, TRAIL_SECONDS,
};
use crate::scene::{COLOURS, Scene};

/// A larger picture shows this many points, only sharper.
const POINTS: Vec2 = Vec2::new(800.0, 600.0);

/// Straight pieces in a trail.
const TRAIL_STEPS: u32 = 90;

pub struct Plot {
    /// The source whose field and curve are drawn, counted from 0.
    pub source: usize,
    pub seconds: f64,
    /// With its frequency.
    pub field: Option<(Mode, f64)>,
    /// In pixels.
    pub size: [usize; 2],
}

impl Plot {
    pub fn draw(&self, scene: &Scene) -> Bitmap {
        let pixels = Vec2::from(self.size.map(|side| side as f32));
        let scale = (pixels / POINTS).min_elem().max(1.0);
        let area = Rect::from_min_size(Pos2::ZERO, pixels / scale);
        let (layout, settings) = (&scene.layout, &scene.settings);
        let markers = self.markers(scene);
        // With the far images in view, little would be left to see of a field.
        let scope = self.field.map_or(Scope::Images, |_| Scope::Walls);
        let camera =
            Camera::fitting(layout, settings.listener, &markers).widened(scope, settings, &markers);
        let projection = camera.project(view::floor(area, true));

        let context = Context::default();
        theme::apply(&context);
        let mut model = Model::new(Arc::new(layout.clone()), scene.speed_of_sound);
        model.set_timing(scene.live, settings.listener);
        let subject = Subject::new(settings, scene.tracks[self.source].at(self.seconds));
        let curve = model.curve(&subject);
        let hatching = model.hatching(&subject, view::hatching::request(projection));
        let field = self.field.and_then(|(mode, frequency)| {
            // No more samples along a side than egui allows a texture.
            let points = (projection.rect.size().max_elem() / 2000.0).max(1.0);
            let request = FieldRequest {
                mode,
                frequency,
                corners: projection.corners(),
                step: f64::from(points) / projection.scale,
            };
            let field = model.field(&subject, frequency);
            let image = field.image(&request, || true)?;
            Some(FieldLayer {
                texture: context.load_texture("field", image, TextureOptions::LINEAR),
                resolved: field.resolves(&request),
                request,
            })
        });
        let picture = Picture {
            model: &model,
            settings,
            markers: &markers,
            peers: &[],
            lamps: &vec![Lamp::default(); layout.loudspeakers().len()],
            curve: Some(&curve),
            field: field.as_ref(),
            hatching: &hatching,
        };

        let mut input = RawInput {
            screen_rect: Some(area),
            ..RawInput::default()
        };
        let viewport = input.viewports.entry(input.viewport_id).or_default();
        viewport.native_pixels_per_point = Some(scale);
        let mut output = context.run_ui(input, |ui| picture.paint(ui.painter(), area, projection));
        let mut raster = Raster::default();
        raster.update(&output.textures_delta);
        output.textures_delta.clear();
        raster.draw(&context, &output, self.size)
    }

    fn markers<'a>(&self, scene: &'a Scene) -> Vec<Marker<'a>> {
        let ages = (1..=TRAIL_STEPS)
            .rev()
            .map(|step| TRAIL_SECONDS * f64::from(step) / f64::from(TRAIL_STEPS));
        let mut markers: Vec<_> = (scene.tracks.iter().enumerate())
            .map(|(index, track)| Marker {
                index,
                name: track.name.as_deref().unwrap_or_default(),
                colour: theme::colour(COLOURS[index % COLOURS.len()]),
                source: track.at(self.seconds),
                trail: (ages.clone())
                    .map(|age| {
                        (
                            age,
                            track.at((self.seconds - age).max(0.0)).position.truncate(),
                        )
                    })
                    .collect(),
                path: PathTrace::new(
                    &track.path,
                    track.trajectory.at(self.seconds).truncate(),
                    track.path.laps(scene.song_position(self.seconds)),
                ),
                selected: index == self.source,
                grouped: false,
            })
            .collect();
        markers.sort_by_key(|marker| marker.selected);
        markers
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;

    const SCENE: &str = r#"
        layout = { preset = "line", count = 32, size = 4.0 }
        reverb = { size = [8, 10, 4], time = 0.5 }
        [[source]]
        audio = "not-needed.wav"
        position = [0, 2]
        width = 2.0
        path = { shape = "circle", radius = 2, period = 8 }
    "#;

    fn scene() -> Scene {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("scene.toml");
        std::fs::write(&file, SCENE).unwrap();
        Scene::read(&file).unwrap()
    }

    #[test]
    fn a_trail_follows_the_path() {
        let plot = Plot {
            source: 0,
            seconds: 8.0,
            field: None,
            size: [800, 600],
        };
        let scene = scene();
        let trail = &plot.markers(&scene)[0].trail;
        assert_eq!(trail.len(), TRAIL_STEPS as usize);
        for &(age, place) in trail {
            let (x, y) = (std::f64::consts::TAU * age / 8.0).sin_cos();
            assert!(place.abs_diff_eq(dvec2(2.0 * x, 2.0 + 2.0 * y), 1e-9));
        }
    }

    #[test]
    fn paths_sides_walls_and_images_are_drawn_in_their_places() {
        let scene = scene();
        let plot = Plot {
            source: 0,
            seconds: 0.0,
            field: None,
            size: [800, 600],
        };
        let (bitmap, markers) = (plot.draw(&scene), plot.markers(&scene));
        let camera = Camera::fitting(&scene.layout, scene.settings.listener, &markers).widened(
            Scope::Images,
            &scene.settings,
            &markers,
        );
        let projection = camera.project(view::floor(Rect::from_min_size(Pos2::ZERO, POINTS), true));
        let brightest = |x: f64, y: f64| {
            let at = projection.point(dvec2(x, y));
            let [x, y] = [at.x, at.y].map(|points| points as usize);
            let near = (y - 1..=y + 1).flat_map(|y| &bitmap.pixels[y * 800 + x - 1..][..3]);
            *near.max_by_key(|pixel| pixel[0]).unwrap()
        };
        let is_orange = |[red, _, blue]: [u8; 3]| red > 150 && blue < 80;
        let on_path = 2_f64.sqrt();
        assert!(is_orange(brightest(on_path, 2.0 - on_path)));
        assert!(
            is_orange(brightest(-1.0, 4.0 + 7.0 / projection.scale)),
            "the left side's ring"
        );
        assert!(
            is_orange(brightest(7.0, 4.0)) && is_orange(brightest(-1.0, -14.0)),
            "images"
        );
        assert!(
            matches!(brightest(4.0, -3.0), [120..=255, _, 170..=255]),
            "a wall"
        );
        assert!(brightest(5.0, -3.0)[0] < 60);
        // Between the grid's lines, behind the listener and behind the array.
        let hatched = |y: f64| (0..8).any(|n| brightest(0.6 + 0.1 * f64::from(n), y)[0] > 30);
        assert!(hatched(-7.0) && !hatched(7.0));
    }
}
