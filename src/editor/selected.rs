//! Which sources the user works on.

use std::collections::BTreeSet;

use egui::Context;

/// Whether the key is held that adds to a selection. Shift is taken, for fine steps.
pub fn is_adding(context: &Context) -> bool {
    context.input(|input| input.modifiers.command || input.modifiers.ctrl)
}

#[derive(Default)]
pub struct SelectedSources {
    /// The one whose controls, curve and field are shown.
    current: Option<usize>,
    /// Those that are dragged together, the current one among them.
    group: BTreeSet<usize>,
    /// Whether the next drag in the view draws the current one's spline.
    pub drawing: bool,
}

impl SelectedSources {
    pub fn current(&self) -> Option<usize> {
        self.current
    }

    pub fn group(&self) -> &BTreeSet<usize> {
        &self.group
    }

    /// Drops the sources that are gone, and takes a neighbour if none is left.
    pub fn restrict_to(&mut self, in_use: &[usize]) {
        self.group.retain(|index| in_use.contains(index));
        let from = self.current.unwrap_or(0);
        let next = self.group.range(from..).next().or(self.group.last());
        let next = next.or(in_use.iter().find(|&&index| index >= from));
        match next.or(in_use.last()) {
            Some(&index) => self.add(index),
            None => *self = Self::default(),
        }
    }

    pub fn add(&mut self, index: usize) {
        self.drawing &= self.current == Some(index);
        self.current = Some(index);
        self.group.insert(index);
    }

    pub fn only(&mut self, index: usize) {
        self.group.clear();
        self.add(index);
    }

    /// An empty list changes nothing, because one source is always selected.
    pub fn replace_with(&mut self, indices: &[usize]) {
        if !indices.is_empty() {
            self.group = indices.iter().copied().collect();
            self.restrict_to(indices);
        }
    }

    /// Selects the source alone, or else adds it to the group or takes it out.
    pub fn click(&mut self, index: usize, context: &Context) {
        if !is_adding(context) {
            self.only(index);
        } else if self.group.len() > 1 && self.group.remove(&index) {
            self.restrict_to(&Vec::from_iter(self.group.iter().copied()));
        } else {
            self.add(index);
        }
    }

    /// A drag begins on this source. It takes its group along, if it is in one.
    pub fn grab(&mut self, index: usize, context: &Context) {
        match self.group.contains(&index) || is_adding(context) {
            true => self.add(index),
            false => self.only(index),
        }
    }
}
