//! One calm dark panel. Strong colours are left to the sources and the field.

use egui::{Color32, Context, FontId, Shadow, Stroke, TextStyle, Theme, vec2};

pub const FLOOR: Color32 = Color32::from_rgb(17, 19, 23);
pub const PANEL: Color32 = Color32::from_rgb(30, 33, 39);
pub const CONTROL: Color32 = Color32::from_rgb(45, 49, 58);
pub const HOVERED: Color32 = Color32::from_rgb(58, 64, 75);
pub const TEXT: Color32 = Color32::from_rgb(232, 235, 240);
pub const QUIET_TEXT: Color32 = Color32::from_rgb(168, 176, 189);
pub const ACCENT: Color32 = Color32::from_rgb(44, 98, 140);
pub const SIGNAL: Color32 = Color32::from_rgb(110, 235, 200);
pub const WALL: Color32 = Color32::from_rgb(150, 170, 205);
pub const WARNING: Color32 = Color32::from_rgb(255, 200, 110);
pub const WARNING_GROUND: Color32 = Color32::from_rgb(56, 46, 30);

/// The height of every control.
pub const ROW: f32 = 20.0;
pub const CORNER: u8 = 3;
pub const BODY: FontId = FontId::proportional(13.0);
pub const SMALL: FontId = FontId::proportional(11.5);
pub const TINY: FontId = FontId::proportional(10.0);

pub fn colour([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

/// Dark or light, whichever can be read on `ground`.
pub fn ink(ground: Color32) -> Color32 {
    if ground.intensity() > 0.45 {
        Color32::BLACK
    } else {
        Color32::WHITE
    }
}

pub fn apply(context: &Context) {
    context.set_theme(Theme::Dark);
    // The host's scale decides how large things are, and the keys are the host's too.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.global_style_mut(|style| {
        style.text_styles.extend([
            (TextStyle::Body, BODY),
            (TextStyle::Button, BODY),
            (TextStyle::Small, SMALL),
        ]);
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(4.0, 4.0);
        style.spacing.button_padding = vec2(7.0, 2.0);
        style.spacing.interact_size = vec2(ROW, ROW);
        style.spacing.tooltip_width = 280.0;
        style.spacing.combo_height = 420.0;
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        style.spacing.scroll.bar_width = 5.0;

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill) = (PANEL, PANEL);
        visuals.extreme_bg_color = FLOOR;
        visuals.weak_text_color = Some(QUIET_TEXT.gamma_multiply(0.75));
        visuals.popup_shadow = Shadow::NONE;
        visuals.window_stroke = Stroke::new(1.0, HOVERED);
        visuals.selection.bg_fill = ACCENT;
        visuals.selection.stroke = Stroke::new(1.0, Color32::WHITE);
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.fg_stroke.color = QUIET_TEXT;
        widgets.noninteractive.bg_stroke.color = CONTROL;
        for (state, fill) in [
            (&mut widgets.inactive, CONTROL),
            (&mut widgets.hovered, HOVERED),
            (&mut widgets.active, HOVERED),
            (&mut widgets.open, HOVERED),
        ] {
            (state.bg_fill, state.weak_bg_fill) = (fill, fill);
            state.bg_stroke = Stroke::NONE;
            state.fg_stroke = Stroke::new(1.0, TEXT);
            state.corner_radius = CORNER.into();
            state.expansion = 0.0;
        }
    });
}
