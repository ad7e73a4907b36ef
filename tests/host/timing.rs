//! The engine's timing at 48 kHz, in samples. A host cannot ask for it, so it is written down
//! here, and a unit test of the plugin holds it to the engine.

pub const TICK: usize = 128;
pub const MOTION_LAG: usize = 1120;
pub const LIVE_MOTION_LAG: usize = 1426;
pub const SETTLING: usize = 3072;
