//! Controls that stay folded away until the user asks for them.

use egui::{Align2, Id, Role, Sense, Shape, Stroke, Ui, WidgetInfo, vec2};

use crate::picture::theme::{self, ROW};

/// `summary` says what is in effect, so that nothing acts unseen while the section is closed.
pub fn section(ui: &mut Ui, name: &str, summary: &str, content: impl FnOnce(&mut Ui)) {
    // The same for every source, so that they can be compared.
    let key = Id::unique(("section", name));
    let mut open = ui.data(|data| data.get_temp(key)).unwrap_or(false);
    let (rect, header) = ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::CLICK);
    header.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("{name} section")));
    if header.clicked() {
        open = !open;
        ui.data_mut(|data| data.insert_temp(key, open));
    }

    let painter = ui.painter();
    if header.hovered() {
        painter.rect_filled(rect, theme::CORNER, theme::CONTROL);
    }
    let ahead = if open { vec2(0.0, 1.0) } else { vec2(1.0, 0.0) };
    let corners = [
        3.0 * ahead,
        4.0 * ahead.rot90() - 2.0 * ahead,
        -4.0 * ahead.rot90() - 2.0 * ahead,
    ];
    let arrow = corners.map(|corner| rect.left_center() + vec2(5.0, 0.0) + corner);
    painter.add(Shape::convex_polygon(
        arrow.into(),
        theme::QUIET_TEXT,
        Stroke::NONE,
    ));
    let (left, right) = (rect.left_center(), rect.right_center());
    painter.text(
        left + vec2(15.0, 0.0),
        Align2::LEFT_CENTER,
        name,
        theme::BODY,
        theme::TEXT,
    );
    if open {
        content(ui);
        ui.add_space(2.0);
    } else {
        let at = right - vec2(4.0, 0.0);
        painter.text(
            at,
            Align2::RIGHT_CENTER,
            summary,
            theme::SMALL,
            theme::QUIET_TEXT,
        );
    }
}

/// A summary of the parts that are in effect.
pub fn summary<const N: usize>(parts: [(bool, &str); N]) -> String {
    let names = parts.into_iter().filter(|(active, _)| *active);
    names.map(|(_, name)| name).collect::<Vec<_>>().join(", ")
}
