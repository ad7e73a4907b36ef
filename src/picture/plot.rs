//! The editor's view of a scene file, drawn without a display.

use std::sync::Arc;

use egui::{Context, Pos2, RawInput, Rect, TextureOptions, Vec2};

use super::raster::{Bitmap, Raster};
use super::simulation::{FieldRequest, Mode, Model, Subject};
use super::theme;
use super::view::{self, Camera, FieldLayer, Lamp, Marker, Picture, TRAIL_SECONDS};
use crate::scene::COLOURS;
use crate::scene::Scene;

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
        let projection =
            Camera::fitting(layout, settings.listener, &markers).project(view::floor(area, true));

        let context = Context::default();
        theme::apply(&context);
        let mut model = Model::new(Arc::new(layout.clone()), scene.speed_of_sound);
        let subject = Subject::new(settings, scene.tracks[self.source].at(self.seconds));
        let curve = model.curve(&subject);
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
            lamps: &vec![Lamp::default(); layout.loudspeakers().len()],
            curve: Some(&curve),
            field: field.as_ref(),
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
                    .map(|age| (age, track.trajectory.at(self.seconds - age).truncate()))
                    .collect(),
                selected: index == self.source,
            })
            .collect();
        markers.sort_by_key(|marker| marker.selected);
        markers
    }
}
