//! The one way in which values follow the pointer.

use egui::{PointerButton, Pos2, Response};
use glam::DVec2;

/// The fraction of the pointer's movement that counts while Shift is held.
const FINE: f64 = 0.1;

/// The dragged value, on frames in which it has moved. It starts at `origin` and gains `per_point`
/// for each point right and up. It is kept here, because a host may take its time to confirm it.
pub fn follow(response: &Response, origin: DVec2, per_point: f64) -> Option<DVec2> {
    if !response.dragged_by(PointerButton::Primary) {
        return None;
    }
    let (context, key) = (&response.ctx, egui::Id::unique("drag"));
    let pointer = response.interact_pointer_pos()?;
    let (pressed, fine) = context.input(|i| (i.pointer.press_origin(), i.modifiers.shift));
    let (value, last): (DVec2, Pos2) = match response.drag_started() {
        true => (origin, pressed.unwrap_or(pointer)),
        false => context.data(|data| data.get_temp(key))?,
    };
    let step = DVec2::new((pointer.x - last.x).into(), (last.y - pointer.y).into());
    let value = value + step * per_point * if fine { FINE } else { 1.0 };
    context.data_mut(|data| data.insert_temp(key, (value, pointer)));
    (pointer != last).then_some(value)
}
