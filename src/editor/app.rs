//! One open editor: its pages, and how the window is divided among them.

use std::sync::Arc;

use egui::{CentralPanel, Context, Frame, Margin, Panel, ScrollArea, Ui};
use nice_plug::context::gui::GuiContext;

use super::bindings::Bindings;
use super::gestures::Gestures;
use super::pacing::Pacing;
use super::panels::{self, Page, RoomPage};
use super::room_view::RoomView;
use super::selected::SelectedSources;
use super::widgets::PathField;
use crate::instance::Shared;
use crate::picture::theme;

/// In points.
pub const DEFAULT_SIZE: [u32; 2] = [1180, 740];
pub const MIN_SIZE: [u32; 2] = [940, 600];

const SIDE_WIDTH: f32 = 236.0;

pub struct App {
    page: Page,
    selected: SelectedSources,
    view: RoomView,
    room: RoomPage,
    sofa: PathField,
    gestures: Gestures,
    shared: Arc<Shared>,
}

impl App {
    pub fn new(shared: Arc<Shared>, host: GuiContext) -> Self {
        Self {
            page: Page::Mix,
            selected: SelectedSources::default(),
            view: RoomView::new(shared.layout()),
            room: RoomPage::default(),
            sofa: PathField::default(),
            gestures: Gestures::new(host),
            shared,
        }
    }

    /// Call once for a window, before its first frame.
    pub fn prepare(context: &Context) {
        theme::apply(context);
        context.add_plugin(Pacing::default());
    }

    pub fn show(&mut self, ui: &mut Ui) {
        self.shared.monitor.set_editor_open(true);
        let document = self.shared.document();
        let bindings = Bindings {
            shared: &self.shared,
            params: &self.shared.params,
            document: &document,
            gestures: &self.gestures,
        };
        let selected = &mut self.selected;
        selected.restrict_to(&Vec::from_iter(bindings.sources_in_use()));

        bar(Panel::top("pages"), 8).show(ui, |ui| panels::top_bar(ui, bindings, &mut self.page));
        match self.page {
            Page::Mix => {
                scrolling(ui, Panel::left("sources"), |ui| {
                    panels::source_list(ui, bindings, selected);
                    panels::all_sources(ui, bindings);
                });
                scrolling(ui, Panel::right("source"), |ui| {
                    panels::source(ui, bindings, selected, self.view.outlook());
                });
            }
            Page::Room => {
                scrolling(ui, Panel::left("room"), |ui| self.room.side(ui, bindings));
                let height = (0.36 * ui.available_height()).round();
                let table = bar(Panel::bottom("loudspeakers"), 6).exact_size(height);
                table.show(ui, |ui| self.room.table(ui, bindings));
            }
            Page::Setup => {
                scrolling(ui, Panel::left("setup"), |ui| {
                    panels::audio_setup(ui, bindings, &mut self.sofa)
                });
                scrolling(ui, Panel::right("osc"), |ui| {
                    panels::osc_setup(ui, bindings)
                });
            }
        }
        CentralPanel::no_frame().show(ui, |ui| {
            if self.page == Page::Mix {
                bar(Panel::top("field"), 6).show(ui, |ui| self.view.field_bar(ui));
            }
            panels::messages(ui, bindings);
            match self.page {
                Page::Mix => self.view.mix(ui, bindings, selected),
                Page::Room | Page::Setup => self.view.room(ui, bindings, &mut self.room.selection),
            }
        });
        panels::resize_corner(ui, MIN_SIZE);

        if ui.ctx().dragged_id().is_none() {
            self.gestures.end_all();
        }
        if !Arc::ptr_eq(&document, &self.shared.document()) {
            ui.ctx().request_repaint();
        }
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.shared.monitor.set_editor_open(false);
        self.gestures.end_all();
    }
}

fn bar(panel: Panel, vertical_margin: i8) -> Panel {
    let frame = Frame::NONE.fill(theme::PANEL);
    (panel.frame(frame.inner_margin(Margin::symmetric(10, vertical_margin)))).resizable(false)
}

fn scrolling(ui: &mut Ui, panel: Panel, content: impl FnOnce(&mut Ui)) {
    bar(panel, 3).exact_size(SIDE_WIDTH).show(ui, |ui| {
        ScrollArea::vertical().auto_shrink(false).show(ui, content)
    });
}
