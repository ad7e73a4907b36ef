//! What every panel works with, and the controls that are tied to parameters.

use egui::Ui;
use glam::DVec2;
use nice_plug::prelude::{BoolParam, FloatParam, Param};

use super::gestures::Gestures;
use super::widgets::{self, Number};
use crate::instance::params::{Choice, Control, Options, Parameters, SOURCES};
use crate::instance::{Document, Input, Shared};
use crate::picture::theme;
use crate::scene::Path;

#[derive(Clone, Copy)]
pub struct Bindings<'a> {
    pub shared: &'a Shared,
    pub params: &'a Parameters,
    /// As it was when the frame began.
    pub document: &'a Document,
    pub gestures: &'a Gestures,
}

impl Bindings<'_> {
    /// The sources that have an input. The others are neither listed nor drawn.
    pub fn sources_in_use(self) -> impl Iterator<Item = usize> {
        (0..SOURCES).filter(move |&index| self.document.sources[index].input != Input::None)
    }

    pub fn listener(self) -> DVec2 {
        let axes = [&self.params.listener_x, &self.params.listener_y];
        DVec2::from(axes.map(|axis| f64::from(axis.value())))
    }

    pub fn set_listener(self, listener: DVec2) {
        self.gestures
            .set(&self.params.listener_x, listener.x as f32);
        self.gestures
            .set(&self.params.listener_y, listener.y as f32);
    }

    pub fn path(self, index: usize) -> Path {
        self.params.sources[index].path(&self.document.sources[index].path)
    }

    pub fn number(self, ui: &mut Ui, label: &str, parameter: &FloatParam, tip: &str) {
        widgets::row(ui, label, tip, |ui| self.bare_number(ui, parameter, tip));
    }

    /// Two numbers in one row.
    pub fn pair(self, ui: &mut Ui, label: &str, axes: [&FloatParam; 2], tip: &str) {
        widgets::row(ui, label, tip, |ui| {
            let width = widgets::cell_width(ui, 2);
            for axis in axes {
                widgets::cell(ui, width, |ui| self.bare_number(ui, axis, tip));
            }
        });
    }

    fn bare_number(self, ui: &mut Ui, parameter: &FloatParam, tip: &str) {
        let value = parameter.unmodulated_plain_value();
        if let Some(value) = Number::of(parameter, value).show(ui, tip) {
            self.gestures.set(parameter, value as f32);
        }
    }

    /// Numbers that OSC can take over, of a source or of the listener, in one row.
    pub fn controls(self, ui: &mut Ui, label: &str, index: usize, controls: &[Control], tip: &str) {
        widgets::row(ui, label, tip, |ui| {
            let width = widgets::cell_width(ui, controls.len());
            for &control in controls {
                let Some(parameter) = self.params.number_of(index, control) else {
                    continue;
                };
                let number = Number::of(parameter, self.unmodulated(index, control));
                if let Some(value) = widgets::cell(ui, width, |ui| number.show(ui, tip)) {
                    self.set_control(index, control, value as f32);
                }
            }
        });
    }

    pub fn unmodulated_place(self, index: usize) -> DVec2 {
        DVec2::from([Control::X, Control::Y].map(|axis| self.unmodulated(index, axis).into()))
    }

    pub fn set_place(self, index: usize, place: DVec2) {
        self.set_control(index, Control::X, place.x as f32);
        self.set_control(index, Control::Y, place.y as f32);
    }

    /// Where a drag starts from: the host adds its modulation again.
    pub fn unmodulated(self, index: usize, control: Control) -> f32 {
        let held = self.params.live.held(index, control);
        held.unwrap_or_else(|| self.own_value(index, control))
    }

    pub fn set_control(self, index: usize, control: Control, value: f32) {
        // Only a change takes a parameter back from OSC, and this may be none.
        if value == self.own_value(index, control) {
            self.params.live.hand_back(index, control);
        }
        match self.params.number_of(index, control) {
            Some(parameter) => self.gestures.set(parameter, value),
            None => (self.gestures).set(&self.params.sources[index].mute, value != 0.0),
        }
    }

    fn own_value(self, index: usize, control: Control) -> f32 {
        match self.params.number_of(index, control) {
            Some(parameter) => parameter.unmodulated_plain_value(),
            None => self.params.sources[index].mute.value().into(),
        }
    }

    pub fn switch(self, ui: &mut Ui, label: &str, parameter: &BoolParam, tip: &str) {
        if let Some(on) = widgets::switch(ui, label, parameter.value(), tip) {
            self.gestures.set(parameter, on);
        }
    }

    /// A switch that carries its own name.
    pub fn lamp(self, ui: &mut Ui, width: f32, name: &str, parameter: &BoolParam, tip: &str) {
        let on = parameter.value();
        if widgets::sized(ui, width, widgets::lamp(name, on, theme::ACCENT), tip).clicked() {
            self.gestures.set(parameter, !on);
        }
    }

    /// The options side by side.
    pub fn segments<T: Options>(
        self,
        ui: &mut Ui,
        choice: &Choice<T>,
        tip: impl Fn(T) -> &'static str,
    ) {
        if let Some(option) = widgets::segments(ui, T::ALL, choice.get(), tip) {
            self.gestures.set(&**choice, option.step());
        }
    }

    /// The options in a menu.
    pub fn menu<T: Options>(
        self,
        ui: &mut Ui,
        label: &str,
        choice: &Choice<T>,
        tip: impl Fn(T) -> &'static str,
    ) {
        let current = choice.get();
        let picked = widgets::row(ui, label, tip(current), |ui| {
            widgets::menu(ui, choice.name(), T::ALL, current, &tip)
        });
        if let Some(option) = picked {
            self.gestures.set(&**choice, option.step());
        }
    }
}
