//! What can be dragged in the view. Handles made later lie on top.

mod knobs;
mod path;
mod points;
mod reference;
mod room;
mod source;

use crate::editor::selected::SelectedSources;
use crate::picture::view::Picture;
pub use knobs::Handles;

impl Handles<'_> {
    pub fn show(&self, picture: &Picture, selected: &mut SelectedSources) {
        let settings = picture.settings;
        self.listener(settings);
        if let Some(reverb) = &settings.reverb {
            self.walls(reverb);
        }
        if let Some(marker) = picture.selected() {
            self.reference(settings.reference, settings.listener, marker);
            self.path(marker, selected);
        }
        for marker in picture.markers {
            self.source(marker, picture.model.anchored.as_ref(), selected);
        }
        // A source passes over every point of its spline, and rests on the first.
        if let Some(marker) = picture.selected() {
            self.spline(marker);
        }
    }
}
