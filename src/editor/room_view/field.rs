//! The field under the view: its controls, and the traffic with the worker.

use std::sync::Arc;

use egui::{Context, TextureOptions, Ui};

use crate::editor::bindings::Bindings;
use crate::editor::widgets::{self, Number};
use crate::picture::simulation::{
    DEFAULT_FREQUENCY, FREQUENCIES, FieldRequest, Hatching, Job, Mode, Subject, Worker,
};
use crate::picture::view::{FieldLayer, Projection, hatching};
use crate::rendering::ZoneOutlook;

/// The most samples in an image, which bounds the worker's time in a large window.
const SAMPLES: f32 = 120_000.0;

const MODES: [(Option<Mode>, &str); 4] = [
    (None, "Off"),
    (Some(Mode::Wavefronts), "Wavefronts"),
    (Some(Mode::Level), "Level"),
    (Some(Mode::Error), "Error"),
];

pub struct LiveField {
    mode: Option<Mode>,
    frequency: f64,
    layer: Option<FieldLayer>,
    hatching: Hatching,
    worker: Worker,
    failed: bool,
}

impl LiveField {
    pub fn new() -> Self {
        Self {
            mode: None,
            frequency: DEFAULT_FREQUENCY,
            layer: None,
            hatching: Hatching::default(),
            worker: Worker::start(),
            failed: false,
        }
    }

    pub fn layer(&self) -> Option<&FieldLayer> {
        self.layer.as_ref()
    }

    pub fn hatching(&self) -> &Hatching {
        &self.hatching
    }

    pub fn outlook(&self) -> Option<ZoneOutlook> {
        self.worker.outlook()
    }

    pub fn is_busy(&self) -> bool {
        self.worker.is_busy()
    }

    pub fn bar(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.label("Sound field");
            let picked = widgets::cell(ui, 250.0, |ui| {
                widgets::segments(ui, &MODES, self.mode, explain)
            });
            self.mode = picked.unwrap_or(self.mode);
            if self.mode.is_some() {
                ui.label("at");
                let number = Number::new("Field frequency", self.frequency, FREQUENCIES, " Hz", 0);
                let number = number.default(DEFAULT_FREQUENCY).dragged_in_octaves();
                let tip =
                    "The frequency that the field is drawn for. It does not change the sound.";
                let typed = widgets::cell(ui, 80.0, |ui| number.show(ui, tip));
                self.frequency = typed.unwrap_or(self.frequency);
            }
        });
    }

    pub fn update(
        &mut self,
        context: &Context,
        bindings: Bindings,
        subject: Option<Subject>,
        projection: Projection,
    ) {
        if let Some(rendering) = self.worker.take_rendering() {
            self.layer = Some(FieldLayer {
                request: rendering.request,
                texture: context.load_texture("field", rendering.image, TextureOptions::LINEAR),
                resolved: rendering.resolved,
            });
        }
        let failed = self.worker.has_failed();
        if failed && !self.failed {
            let text =
                "A fault in Huygens kept the field from being drawn. The sound is not affected.";
            bindings.shared.notify(text.into());
        }
        self.failed = failed;
        if self.mode.is_none() || subject.is_none() || failed {
            self.layer = None;
        }
        let Some(subject) = subject else {
            self.hatching = Hatching::default();
            return;
        };
        self.hatching = self.worker.hatching();
        let rect = projection.rect;
        let longest = context.input(|input| input.max_texture_side) as f32 - 1.0;
        let points = (rect.area() / SAMPLES)
            .sqrt()
            .max(rect.size().max_elem() / longest)
            .max(1.5);
        self.worker.request(Job {
            layout: Arc::clone(&bindings.document.room.layout),
            live: bindings.document.live,
            subject,
            hatch: hatching::request(projection),
            field: self.mode.map(|mode| FieldRequest {
                mode,
                frequency: self.frequency,
                corners: projection.corners(),
                step: f64::from(points) / projection.scale,
            }),
        });
    }
}

fn explain(mode: Option<Mode>) -> &'static str {
    match mode {
        None => "Draw no field.",
        Some(Mode::Wavefronts) => {
            "The selected source's waves at one instant, as the array makes them in a room without reflections."
        }
        Some(Mode::Level) => {
            "How loud the selected source is across the room. Shows quiet zones best."
        }
        Some(Mode::Error) => {
            "How far the array's sound differs from a real source in that place, in level and phase. Bright is good."
        }
    }
}
