//! What every page has: the top bar, the messages and the corner that resizes the window.

use egui::{
    Align, CursorIcon, Frame, Label, Layout, Margin, Rect, RichText, ScrollArea, Sense, Stroke, Ui,
    Vec2, ViewportCommand, vec2,
};

use super::setup::LIVE_MODE_COSTS;
use crate::editor::bindings::Bindings;
use crate::editor::widgets;
use crate::instance::{Message, Test};
use crate::picture::theme;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Page {
    Mix,
    Room,
    Setup,
}

const PAGES: [(Page, &str); 3] = [
    (Page::Mix, "Mix"),
    (Page::Room, "Room"),
    (Page::Setup, "Setup"),
];

pub fn top_bar(ui: &mut Ui, bindings: Bindings, page: &mut Page) {
    ui.horizontal(|ui| {
        let title = RichText::new("HUYGENS").size(15.0).extra_letter_spacing(3.0);
        widgets::cell(ui, 232.0, |ui| ui.label(title.color(theme::TEXT)));
        let tip = |page| match page {
            Page::Mix => "Place and shape the sources.",
            Page::Room => "Choose, load, calibrate and test the loudspeakers.",
            Page::Setup => "Live mode, output channels, subwoofers, headphones and OSC.",
        };
        let picked = widgets::cell(ui, 210.0, |ui| widgets::segments(ui, &PAGES, *page, tip));
        *page = picked.unwrap_or(*page);

        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let tip = "The level of all loudspeakers, ahead of the limiter.";
            widgets::cell(ui, 216.0, |ui| bindings.number(ui, "Output", &bindings.params.output_level, tip));
            ui.add_space(16.0);
            let on = bindings.params.headphones.value();
            let tip = "Hear the array from the listener's place, on outputs 1 and 2. The other outputs fall silent.";
            let button = widgets::lamp("Headphones", on, theme::WARNING);
            if widgets::sized(ui, 96.0, button, tip).clicked() {
                bindings.gestures.set(&bindings.params.headphones, !on);
            }
            if bindings.document.live {
                ui.add_space(8.0);
                let label = RichText::new("Live mode is on").color(theme::SIGNAL);
                ui.label(label).on_hover_text(LIVE_MODE_COSTS);
            }
        });
    });
}

/// Above the view, and only while there is something to say.
pub fn messages(ui: &mut Ui, bindings: Bindings) {
    let (messages, monitor) = (steady_messages(ui, bindings), &bindings.shared.monitor);
    let testing = monitor.test() != Test::Off;
    let bypassed = bindings.params.bypass.value();
    if messages.is_empty() && !testing && !bypassed {
        return;
    }
    let frame = Frame::NONE
        .fill(theme::WARNING_GROUND)
        .inner_margin(Margin::symmetric(10, 5));
    let height = 0.2 * ui.available_height();
    let list = |ui: &mut Ui| {
        let text = "The plugin is bypassed, so all its outputs are silent.";
        if bypassed && line(ui, text, Some(("Resume", "Turn the bypass off."))) {
            bindings.gestures.set(&bindings.params.bypass, false);
        }
        if testing {
            let text = match monitor.tested_channel() {
                Some(channel) => {
                    format!("Test signal on channel {channel}. The sources are silent.")
                }
                None => "The test signal is on. It sounds while the host runs this plugin's audio."
                    .into(),
            };
            if line(ui, &text, Some(("Stop", "Stop the test signal."))) {
                monitor.set_test(Test::Off);
            }
        }
        for Message { text, dismissible } in &messages {
            if line(
                ui,
                text,
                dismissible.then_some(("Dismiss", "Hide this message.")),
            ) {
                bindings.shared.dismiss();
            }
        }
    };
    let shown = ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        let area = ScrollArea::vertical()
            .max_height(height)
            .min_scrolled_height(0.0);
        frame.show(ui, |ui| area.auto_shrink([false, true]).show(ui, list));
    });
    ui.add_space(shown.response.rect.bottom() - ui.cursor().top());
}

/// They wait for the end of a drag. A new line would move the room under the pointer, and with it
/// the listener, whose place may be the cause of that line.
fn steady_messages(ui: &Ui, bindings: Bindings) -> Vec<Message> {
    let id = ui.make_persistent_id("messages");
    if ui.ctx().dragged_id().is_none() {
        let messages = bindings.shared.messages();
        ui.data_mut(|data| data.insert_temp(id, messages));
    }
    ui.data(|data| data.get_temp(id)).unwrap_or_default()
}

/// Whether its button, given by its text and tooltip, was clicked.
fn line(ui: &mut Ui, text: &str, button: Option<(&str, &str)>) -> bool {
    let label = Label::new(RichText::new(text).small().color(theme::WARNING)).wrap();
    let Some((name, tip)) = button else {
        ui.add(label);
        return false;
    };
    let row = ui.horizontal(|ui| {
        widgets::cell(ui, ui.available_width() - 68.0, |ui| ui.add(label));
        widgets::button(ui, 64.0, name, true, tip)
    });
    row.inner
}

/// For hosts whose own frame has no handle.
pub fn resize_corner(ui: &Ui, least: [u32; 2]) {
    let window = ui.ctx().content_rect();
    let rect = Rect::from_min_max(window.max - Vec2::splat(12.0), window.max);
    let corner = ui.interact(rect, ui.make_persistent_id("resize"), Sense::DRAG);
    for length in [4.0, 8.0] {
        let ends = [vec2(length + 2.0, 2.0), vec2(2.0, length + 2.0)].map(|end| window.max - end);
        ui.painter().line_segment(
            ends,
            Stroke::new(1.0, theme::QUIET_TEXT.gamma_multiply(0.6)),
        );
    }
    let corner = corner.on_hover_cursor(CursorIcon::ResizeNwSe);
    if let Some(pointer) = corner
        .interact_pointer_pos()
        .filter(|_| corner.drag_delta() != Vec2::ZERO)
    {
        let size = pointer - window.min + rect.size() / 2.0;
        let size = size.max(Vec2::from(least.map(|side| side as f32)));
        ui.ctx()
            .send_viewport_cmd(ViewportCommand::InnerSize(size.round()));
    }
    corner.on_hover_text("Drag to resize the window.");
}
