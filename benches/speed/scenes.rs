//! The rows of the plugin's table.

use crate::plan::Listener::{Jumping, Walking};
use crate::plan::{BASE, Plan};

const MODES: &[(&str, &[&str])] = &[
    ("Method", &["Unified", "Classic", "Hankel"]),
    ("Doppler", &["On", "Off"]),
    ("Reference", &["Line", "Circle", "Curve", "Point"]),
    ("Source 1 kind", &["Plane", "Line", "Point"]),
    ("Source 2 order", &["4", "0"]),
    ("Source 3 quiet zone", &["Spot", "Local", "Off"]),
    ("Source 4 quiet zone", &["Local", "Off", "Spot"]),
];

pub const ONE_SOURCE_EACH: Plan = Plan {
    instances: 32,
    sources: 1,
    ..BASE
};

pub const CIRCLING: Plan = Plan {
    speed: 0.0,
    each: &[("path shape", "Circle"), ("path seconds", "3")],
    ..BASE
};

const LIVE_ROOM: Plan = Plan {
    block: 32,
    live: true,
    stereo: true,
    all: &[("Reverb", "On")],
    each: &[("width", "1")],
    ..BASE
};

#[rustfmt::skip]
pub const SCENES: &[(&str, Plan)] = &[
    ("The base case", BASE),
    ("The array 4.2 m from the listener", Plan { array: 4.2, ..BASE }),
    ("A moving listener", Plan { listener: Walking, ..BASE }),
    ("A moving listener, line reference", Plan { listener: Walking, all: &[("Reference", "Line")], ..BASE }),
    ("A moving listener, curve of 1,024 points", Plan { listener: Walking, curve_points: 1024, all: &[("Reference", "Curve")], ..BASE }),
    ("Sources 0.5 m behind the array", Plan { behind: 0.5, ..BASE }),
    ("Sources along the array itself", Plan { behind: 0.02, ..BASE }),
    ("Focused sources", Plan { behind: -0.7, ..BASE }),
    ("Sources at 30 m/s", Plan { speed: 30.0, ..BASE }),
    ("Still sources", Plan { speed: 0.0, ..BASE }),
    ("Silent sources", Plan { level: 0.0, ..BASE }),
    ("Directivity of order 4", Plan { each: &[("order", "4")], ..BASE }),
    ("Anti-aliasing", Plan { all: &[("Anti-aliasing", "100")], ..BASE }),
    ("The virtual room", Plan { all: &[("Reverb", "On")], ..BASE }),
    ("Circular paths in place of automation", CIRCLING),
    ("Stereo sources, 1 m wide", Plan { stereo: true, each: &[("width", "1")], ..BASE }),
    ("Four subwoofers", Plan { subwoofers: 4, ..BASE }),
    ("Four subwoofers, constant input", Plan { subwoofers: 4, constant: true, ..BASE }),
    ("Headphone preview", Plan { all: &[("Headphone preview", "On")], ..BASE }),
    ("Local quiet zones", Plan { anchor: true, each: &[("quiet zone", "Local")], ..BASE }),
    ("Quiet spots", Plan { each: &[("quiet zone", "Spot")], ..BASE }),
    ("Blocks of 32", Plan { block: 32, ..BASE }),
    ("Blocks of 32, live mode", Plan { block: 32, live: true, ..BASE }),
    ("Blocks of 32, live mode, along the array", Plan { block: 32, live: true, behind: 0.02, ..BASE }),
    ("Blocks of 32, live mode, quiet spots", Plan { block: 32, live: true, each: &[("quiet zone", "Spot")], ..BASE }),
    ("Blocks of 32, a jumping listener with headphones, 128 loudspeakers", Plan { block: 32, loudspeakers: 128, listener: Jumping, all: &[("Headphone preview", "On")], ..BASE }),
    ("Blocks of 32, live mode, stereo sources in the room", LIVE_ROOM),
    ("The same, all starting together", Plan { bursts: true, ..LIVE_ROOM }),
    ("The same, with a jumping listener", Plan { listener: Jumping, ..LIVE_ROOM }),
    ("The same, all jumping together", Plan { jumping: true, ..LIVE_ROOM }),
    ("Blocks of 64, modes switching", Plan { block: 64, anchor: true, switching: MODES, ..BASE }),
    ("32 instances of one source each", ONE_SOURCE_EACH),
    ("128 of 832 loudspeakers", Plan { loudspeakers: 832, ..BASE }),
    ("128 of 832 loudspeakers, own range", Plan { loudspeakers: 832, own_range: true, ..BASE }),
];
