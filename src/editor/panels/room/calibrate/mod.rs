//! Calibration with a microphone: a dialog with the steps on the left and the result on the right.

mod analysis;
mod sweep;
mod takes;

use std::sync::Arc;
use std::time::Duration;

use egui::{Align, Frame, Id, Layout as Flow, Modal, ScrollArea, Sense, Ui, Vec2, vec2};

use super::history::History;
use crate::calibration::Conditions;
use crate::editor::bindings::Bindings;
use crate::editor::widgets;
use crate::instance::{Room, Test};
use crate::layout::Layout;
use crate::picture::deviations::{Aspect, Deviations};
use crate::picture::theme;
use crate::scene::SPEED_OF_SOUND;
use analysis::Analysis;
use takes::Takes;

/// In points: what is left of the window round the dialog, its largest size, and its left column.
const SURROUND: Vec2 = vec2(70.0, 70.0);
const LARGEST: Vec2 = vec2(1100.0, 800.0);
const STEPS_WIDTH: f32 = 240.0;
/// The fraction of the height that the plan takes. The report has the rest.
const PLAN_HEIGHT: f32 = 0.62;
const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Calibrator {
    open: bool,
    takes: Takes,
    /// The layout that `state` is about.
    measured: Option<Arc<Layout>>,
    state: State,
    aspect: Aspect,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Running(Analysis),
    Refused(String),
    Done(Box<Deviations>),
}

impl Calibrator {
    pub fn show(&mut self, ui: &mut Ui, bindings: Bindings, history: &mut History) {
        let tip = "Measure each loudspeaker's gain, delay and polarity.";
        self.open |= widgets::button(
            ui,
            ui.available_width(),
            "Calibrate with a microphone",
            true,
            tip,
        );
        if !self.open {
            return;
        }
        sweep::stop_if_hindered(bindings);
        self.follow(ui, bindings);
        let size = (ui.ctx().content_rect().size() - SURROUND).min(LARGEST);
        let frame = Frame::popup(ui.style()).fill(theme::PANEL).inner_margin(10);
        Modal::new(Id::unique("calibration"))
            .frame(frame)
            .show(ui.ctx(), |ui| {
                ui.set_min_size(size);
                ui.set_max_size(size);
                ui.horizontal_top(|ui| {
                    column(ui, vec2(STEPS_WIDTH, size.y), |ui| {
                        let steps = ScrollArea::vertical().id_salt("steps").auto_shrink(false);
                        steps.show(ui, |ui| self.steps(ui, bindings, history));
                    });
                    ui.add_space(8.0);
                    column(ui, vec2(ui.available_width(), size.y), |ui| self.result(ui));
                });
            });
    }

    /// Takes up a finished analysis, and drops one that belongs to another room.
    fn follow(&mut self, ui: &Ui, bindings: Bindings) {
        let layout = &bindings.document.room.layout;
        if self.measured.as_ref() != Some(layout) && !self.is_applied(bindings) {
            self.state = State::Idle;
        }
        if let State::Running(analysis) = &mut self.state {
            ui.ctx().request_repaint_after(POLL_INTERVAL);
            match analysis.poll() {
                Some(Ok(deviations)) => self.state = State::Done(Box::new(deviations)),
                Some(Err(cause)) => self.state = State::Refused(cause),
                None => {}
            }
        }
    }

    fn is_applied(&self, bindings: Bindings) -> bool {
        matches!(&self.state, State::Done(done) if done.outcome.layout == *bindings.document.room.layout)
    }

    fn steps(&mut self, ui: &mut Ui, bindings: Bindings, history: &mut History) {
        ui.horizontal(|ui| {
            widgets::cell(ui, ui.available_width() - 70.0, |ui| {
                ui.label(widgets::title("Calibrate"))
            });
            if widgets::button(
                ui,
                66.0,
                "Close",
                true,
                "Go back to the room. A sweep stops.",
            ) {
                self.open = false;
                bindings.shared.monitor.set_test(Test::Off);
            }
        });
        sweep::show(ui, bindings);
        if self.takes.show(ui, bindings) {
            self.state = State::Idle;
        }
        let takes = self.takes.chosen(bindings);
        let ready = takes.is_some() && !matches!(self.state, State::Running(_));
        let tip = "Work out the calibration. Nothing changes until you apply it.";
        let clicked = widgets::button(ui, ui.available_width(), "Analyse", ready, tip);
        if let Some(takes) = takes.filter(|_| clicked) {
            let layout = Arc::clone(&bindings.document.room.layout);
            let conditions = Conditions {
                speed_of_sound: SPEED_OF_SOUND,
                crossover: bindings.shared.settings().crossover,
            };
            self.measured = Some(Arc::clone(&layout));
            let started = Analysis::start(layout, takes, conditions);
            self.state = started.map_or_else(State::Refused, State::Running);
        }
        self.apply(ui, bindings, history);
    }

    fn apply(&self, ui: &mut Ui, bindings: Bindings, history: &mut History) {
        widgets::heading(ui, "3  Apply it");
        let applied = self.is_applied(bindings);
        // A result that changes nothing has left nothing to undo.
        let undoable = applied && self.measured.as_ref() != Some(&bindings.document.room.layout);
        let new = match &self.state {
            State::Done(done) if !applied => Some(&done.outcome.layout),
            _ => None,
        };
        ui.horizontal(|ui| {
            let width = widgets::cell_width(ui, 2);
            let tip = "Replace the room's calibration with this one.";
            let clicked = widgets::button(ui, width, "Apply", new.is_some(), tip);
            if let Some(layout) = new.filter(|_| clicked) {
                history.replace(
                    bindings,
                    Room::from_layout(&bindings.document.room.name, layout.clone()),
                );
            }
            if widgets::button(
                ui,
                width,
                "Undo",
                undoable,
                "Go back to the calibration before.",
            ) {
                history.undo(bindings);
            }
        });
        if applied {
            widgets::note(ui, "The room has this calibration.");
        }
    }

    fn result(&mut self, ui: &mut Ui) {
        let deviations = match &self.state {
            State::Done(deviations) => deviations,
            State::Idle => {
                return placeholder(ui, |ui| {
                    widgets::note(ui, "What was measured will be shown here.")
                });
            }
            State::Running(_) => return placeholder(ui, |ui| widgets::note(ui, "Analysing…")),
            State::Refused(cause) => {
                return placeholder(ui, |ui| {
                    widgets::warning(ui, &format!("Not calibrated. {cause}."))
                });
            }
        };
        let tip = |_| "What the plan shows.";
        self.aspect = widgets::segments(ui, &Aspect::ALL, self.aspect, tip).unwrap_or(self.aspect);
        let size = ui.available_size() * vec2(1.0, PLAN_HEIGHT);
        let (plan, painter) = ui.allocate_painter(size, Sense::hover());
        deviations.paint(&painter, plan.rect, self.aspect);
        ScrollArea::vertical()
            .id_salt("report")
            .auto_shrink(false)
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                for warning in deviations.outcome.warnings() {
                    widgets::warning(ui, &warning);
                }
                for (heading, text) in deviations.outcome.summary() {
                    widgets::note(ui, &format!("{heading}: {text}"));
                }
            });
    }
}

fn column(ui: &mut Ui, size: Vec2, content: impl FnOnce(&mut Ui)) {
    ui.allocate_ui_with_layout(size, Flow::top_down(Align::Min), |ui| {
        ui.set_min_size(size);
        content(ui);
    });
}

/// Where the plan will be.
fn placeholder(ui: &mut Ui, content: impl FnOnce(&mut Ui)) {
    Frame::NONE
        .fill(theme::FLOOR)
        .inner_margin(24)
        .show(ui, |ui| {
            ui.set_min_size(ui.available_size());
            content(ui);
        });
}
