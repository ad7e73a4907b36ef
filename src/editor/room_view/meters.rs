//! The outputs' levels, falling slowly enough to be seen.

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::layout::Loudspeaker;
use crate::picture::view::Lamp;

const FALL_DB_PER_SECOND: f64 = 60.0;

/// Below this nothing glows.
const DARK: f32 = 1e-3;

#[derive(Default)]
pub struct Meters {
    levels: Vec<f32>,
    time: f64,
}

impl Meters {
    /// Highlights the channel under test, or else `selected`.
    pub fn lamps(&mut self, ui: &Ui, bindings: Bindings, selected: Option<usize>) -> Vec<Lamp> {
        let (monitor, time) = (&bindings.shared.monitor, ui.input(|input| input.time));
        let kept = 10_f64.powf((self.time - time) * FALL_DB_PER_SECOND / 20.0) as f32;
        self.time = time;
        self.levels.resize(bindings.shared.ports.outputs, 0.0);
        for (level, peak) in self.levels.iter_mut().zip(monitor.take_peaks()) {
            *level = peak.max(*level * kept).min(1.0);
        }
        let highlighted = monitor.tested_channel().or(selected);
        // With headphones the outputs carry the ears' signals, not the loudspeakers'.
        let metered = !bindings.params.headphones.value();
        let lamp = |loudspeaker: &Loudspeaker| {
            let output = loudspeaker
                .channel
                .checked_sub(bindings.document.first_channel);
            let level = output.and_then(|output| self.levels.get(output).copied());
            Lamp {
                level: level.filter(|_| metered).unwrap_or(0.0),
                elsewhere: level.is_none(),
                highlighted: highlighted == Some(loudspeaker.channel),
            }
        };
        bindings
            .document
            .room
            .layout
            .loudspeakers()
            .iter()
            .map(lamp)
            .collect()
    }

    pub fn are_lit(&self) -> bool {
        self.levels.iter().any(|&level| level > DARK)
    }
}
