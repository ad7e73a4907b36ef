//! Changes to parameters, each between a begin and an end, so that the host can record them.

use std::cell::RefCell;

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{Param, ParamPtr};

/// No widget ends a gesture itself, so none is left open when its widget vanishes in mid-drag.
pub struct Gestures {
    host: GuiContext,
    open: RefCell<Vec<ParamPtr>>,
}

impl Gestures {
    pub fn new(host: GuiContext) -> Self {
        Self {
            host,
            open: RefCell::default(),
        }
    }

    /// Begins a gesture unless this parameter has one open.
    pub fn set<P: Param>(&self, parameter: &P, value: P::Plain) {
        let (setter, mut open) = (self.host.param_setter(), self.open.borrow_mut());
        if !open.contains(&parameter.as_ptr()) {
            setter.begin_set_parameter(parameter);
            open.push(parameter.as_ptr());
        }
        setter.set_parameter(parameter, value);
    }

    pub fn reset<P: Param>(&self, parameter: &P) {
        self.set(parameter, parameter.default_plain_value());
    }

    pub fn end_all(&self) {
        for parameter in self.open.take() {
            // SAFETY: the editor keeps the parameters alive for longer than its gestures.
            unsafe { self.host.raw_end_set_parameter(parameter) };
        }
    }
}
