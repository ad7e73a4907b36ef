//! The button that gives a changed room to the instances that had the same layout.

use egui::Ui;

use crate::editor::bindings::Bindings;
use crate::editor::widgets;
use crate::instance::peers::{self, FormerPeers};

/// Enough to recognise the group by, in a line or two.
const MOST_NAMES: usize = 4;

/// Shows nothing unless there is someone to give the room to.
pub fn show(ui: &mut Ui, bindings: Bindings) {
    let groups = peers::former(bindings.shared);
    if !groups.is_empty() {
        widgets::heading(ui, "Other instances");
    }
    for group in groups {
        let text = match group.count() {
            1 => "Give this room to 1 instance".to_owned(),
            count => format!("Give this room to {count} instances"),
        };
        let tip = "Replace their room and its calibration with this one. Their sources and other settings stay.";
        if widgets::button(ui, ui.available_width(), &text, true, tip) {
            group.give(&bindings.document.room);
        }
        widgets::warning(ui, &describe(&group));
        ui.add_space(4.0);
    }
}

fn describe(group: &FormerPeers) -> String {
    let mut names = group.track_names();
    names.truncate(MOST_NAMES);
    let (count, listed) = (group.count(), names.join(", "));
    let who = match (names.len(), count - names.len()) {
        (0, 1) => "It".to_owned(),
        (0, _) => "They".to_owned(),
        (_, 0) => listed,
        (_, more) => format!("{listed} and {more} more"),
    };
    let verb = if count == 1 { "has" } else { "have" };
    format!(
        "{who} still {verb} the earlier room, “{}”.",
        group.room_name
    )
}
