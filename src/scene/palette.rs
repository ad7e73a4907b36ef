//! The colours that sources get in turn.

/// Told apart on a dark ground, also with the common kinds of colour blindness.
pub const COLOURS: [[u8; 3]; 8] = [
    [255, 176, 46],
    [92, 184, 255],
    [64, 208, 160],
    [255, 128, 176],
    [240, 232, 104],
    [176, 152, 255],
    [255, 112, 72],
    [208, 216, 224],
];
