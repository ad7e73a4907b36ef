//! The real editor in a window, under a real pointer. `.ci/editor` gives it a screen of its own.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use serde_json::json;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use crate::clap_host::WIDE_64;
use crate::rig::{Rig, State, edit, framed, instance};
use crate::signals::{loudest, tone};

const SCREEN: [u16; 2] = [2000, 1300];

/// Nothing else in the editor has this colour.
const SOURCE: [u8; 3] = [255, 0, 255];
const PANEL: [u8; 3] = [30, 33, 39];

struct Desktop {
    rig: Rig,
    gui: PluginGui,
    display: RustConnection,
    parent: u32,
    scale: f64,
}

impl Desktop {
    fn new() -> Self {
        let own_screen = env::var_os("HUYGENS_TEST_SCREEN").is_some();
        assert!(own_screen, "this moves the pointer: run it with .ci/editor");
        let (display, screen) = x11rb::connect(None).unwrap();
        let (root, parent) = (
            display.setup().roots[screen].root,
            display.generate_id().unwrap(),
        );
        let ([width, height], class) = (SCREEN, WindowClass::INPUT_OUTPUT);
        let plain = CreateWindowAux::new().background_pixel(0);
        (display.create_window(0, parent, root, 0, 0, width, height, 0, class, 0, &plain)).unwrap();
        display.map_window(parent).unwrap().check().unwrap();
        let mut rig = Rig::new(WIDE_64);
        edit(&mut rig.plugin, |state| {
            let sources = state.document["sources"].as_array_mut().unwrap();
            sources[0]["colour"] = json!(SOURCE);
            sources[1..]
                .iter_mut()
                .for_each(|source| source["input"] = json!("none"));
        });
        let gui = rig.plugin.extension();
        Self {
            rig,
            gui,
            display,
            parent,
            scale: 1.0,
        }
    }

    fn open(&mut self, scale: f64) -> [u32; 2] {
        self.scale = scale;
        let (gui, plugin) = (self.gui, self.rig.plugin.plugin.plugin_handle());
        let embedded = GuiConfiguration {
            api_type: GuiApiType::X11,
            is_floating: false,
        };
        gui.create(&plugin, embedded).unwrap();
        gui.set_scale(&plugin, scale).unwrap();
        let GuiSize { width, height } = gui.get_size(&plugin).unwrap();
        // SAFETY: the parent window lives as long as `self`.
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(self.parent.into())) }.unwrap();
        gui.show(&plugin).unwrap();
        // A new window may show stray memory at first, so the source's colour alone proves nothing.
        self.until("the editor is drawn with its levels", |desktop| {
            let pixels = desktop.pixels();
            let edge = pixels.iter().skip(2).step_by(SCREEN[0].into());
            let panel = edge.filter(|&&pixel| pixel == PANEL).count();
            let is_lit = |pixel: &[u8; 3]| matches!(pixel, [..=140, 200..=255, 150..=255]);
            panel + 6 >= height as usize && pixels.iter().any(is_lit) && desktop.source().is_some()
        });
        [width, height]
    }

    fn close(&mut self) {
        let plugin = self.rig.plugin.plugin.plugin_handle();
        self.gui.hide(&plugin).unwrap();
        self.gui.destroy(&plugin);
        self.until("the editor's worker has ended", |_| workers() == 0);
        self.until("the window has gone", |desktop| desktop.source().is_none());
    }

    /// Plays on, as a host would, and returns the loudest output.
    fn play(&mut self) -> usize {
        thread::sleep(Duration::from_millis(60));
        self.rig.plugin.idle();
        loudest(&self.rig.play(&tone(500.0, 4800), &[]))
    }

    fn until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            if start.elapsed().as_secs() > 60 {
                self.photograph("failure");
                panic!("waited in vain until {what}");
            }
            self.play();
        }
    }

    fn pixels(&self) -> Vec<[u8; 3]> {
        let ([width, height], format) = (SCREEN, ImageFormat::Z_PIXMAP);
        let image = self
            .display
            .get_image(format, self.parent, 0, 0, width, height, !0);
        let bytes = image.unwrap().reply().unwrap().data;
        bytes
            .chunks(4)
            .map(|bgr| [bgr[2], bgr[1], bgr[0]])
            .collect()
    }

    fn photograph(&self, name: &str) {
        let file = fs::File::create(format!("{}/editor-{name}.png", env!("CARGO_TARGET_TMPDIR")));
        let mut png = png::Encoder::new(file.unwrap(), SCREEN[0].into(), SCREEN[1].into());
        png.set_color(png::ColorType::Rgb);
        (png.write_header()
            .unwrap()
            .write_image_data(self.pixels().as_flattened()))
        .unwrap();
    }

    /// The middle of the source's disc on the screen. The list, to the left, has its colour too.
    fn source(&self) -> Option<[usize; 2]> {
        let width = usize::from(SCREEN[0]);
        let disc: Vec<_> = (self.pixels().into_iter().enumerate())
            .filter(|&(n, pixel)| pixel == SOURCE && (n % width) as f64 > 240.0 * self.scale)
            .map(|(n, _)| [n % width, n / width])
            .collect();
        let mean = |axis: usize| disc.iter().map(|at| at[axis]).sum::<usize>() / disc.len();
        (!disc.is_empty()).then(|| [mean(0), mean(1)])
    }

    /// A number's field turns almost black while it takes text.
    fn is_typing(&self, [x, y]: [usize; 2]) -> bool {
        self.pixels()[y * usize::from(SCREEN[0]) + x][0] < 25
    }

    fn xdotool(&mut self, arguments: &str) {
        let status = Command::new("xdotool").args(arguments.split(' ')).status();
        assert!(status.expect("xdotool must be installed").success());
        self.play();
    }

    /// Holds the button until the drag has had its effect, however slowly the editor draws.
    fn drag(
        &mut self,
        [x, y]: [usize; 2],
        by: [i32; 2],
        what: &str,
        done: impl FnMut(&mut Self) -> bool,
    ) {
        self.xdotool(&format!("mousemove {x} {y}"));
        self.xdotool("mousedown 1");
        for _ in 0..4 {
            self.xdotool(&format!(
                "mousemove_relative -- {} {}",
                by[0] / 4,
                by[1] / 4
            ));
        }
        self.until(what, done);
        self.xdotool("mouseup 1");
    }

    fn metres(&mut self, name: &str) -> f64 {
        let id = self.rig.plugin.id(name);
        let value = self.rig.plugin.value(id);
        self.rig
            .plugin
            .show(id, value)
            .trim_end_matches(" m")
            .parse()
            .unwrap()
    }

    fn drag_source(&mut self, pixels: i32) {
        let from = self.source().unwrap();
        let arrived = |at: [usize; 2]| (at[0] as i32 - from[0] as i32 - pixels).abs() <= 2;
        let done = |desktop: &mut Self| desktop.source().is_some_and(arrived);
        self.drag(from, [pixels, 0], "the source is under the pointer", done);
    }
}

fn workers() -> usize {
    let threads = fs::read_dir("/proc/self/task").unwrap().flatten();
    let names = threads.filter_map(|thread| fs::read_to_string(thread.path().join("comm")).ok());
    names
        .filter(|name| name.starts_with("huygens-field"))
        .count()
}

#[test]
#[ignore = "needs a screen of its own: run .ci/editor"]
fn the_editor_is_opened_used_closed_and_opened_again() {
    let mut desktop = Desktop::new();
    assert_eq!(workers(), 0);
    let [width, height] = desktop.open(1.0);
    assert_eq!(workers(), 1);

    desktop.drag_source(160);
    let x = desktop.metres("Source 1 X");
    assert!((1.0..2.0).contains(&x), "{x}");
    assert_eq!(desktop.metres("Source 1 Y"), 3.75);
    desktop.until("the sound is on the right", |desktop| desktop.play() > 19);
    // The row for Y, in the panel on the right.
    desktop.xdotool(&format!("mousemove {} 223 click 1", width - 80));
    desktop.until("the number can be typed", |desktop| {
        desktop.is_typing([width as usize - 140, 223])
    });
    desktop.xdotool("type 350cm\r");
    desktop.until("the typed value arrives", |desktop| {
        desktop.metres("Source 1 Y") == 3.5
    });
    desktop.photograph("used");

    // Another instance is shown in its track's colour for as long as it lives.
    let shows_blue = |desktop: &mut Desktop| {
        let is_blue = |pixel: &&[u8; 3]| matches!(pixel, [..=45, ..=45, 120..=160]);
        desktop.pixels().iter().filter(is_blue).count() > 20
    };
    assert!(!shows_blue(&mut desktop));
    let mut peer = instance(WIDE_64);
    peer.set_track("Choir", [0, 0, 255]);
    desktop.until("the other instance is shown", shows_blue);
    desktop.photograph("peer");
    drop(peer);
    desktop.until("it has gone", |desktop| !shows_blue(desktop));

    let (corner, smaller) = (
        [width as usize - 6, height as usize - 6],
        [width - 200, height - 120],
    );
    desktop.drag(corner, [-200, -120], "the new size is saved", |desktop| {
        State::of(&mut desktop.rig.plugin).document["window"] == json!(smaller)
    });
    desktop.close();
    let marks = desktop.rig.plugin.heard(|host| &host.dirty);
    assert_eq!(marks, 0, "the document has not been edited");

    // On a screen of twice the density.
    assert_eq!(desktop.open(2.0), smaller.map(|side| 2 * side));
    assert_eq!(desktop.metres("Source 1 X"), x);
    desktop.drag_source(-400);
    assert!(desktop.metres("Source 1 X") < -0.5);
    desktop.until("the sound is on the left", |desktop| desktop.play() < 14);
    desktop.photograph("reopened");

    // Until the user's first edit, the host gets back a state that could not be loaded.
    let newer = framed(br#"{ "fields": { "version": "999" } }"#);
    assert!(desktop.rig.plugin.load(&newer));
    for _ in 0..20 {
        desktop.play();
    }
    assert!(desktop.rig.plugin.save() == newer);
    let from = desktop.source().unwrap();
    desktop.drag(from, [80, 0], "the edit replaces that state", |desktop| {
        desktop.rig.plugin.save() != newer
    });
    desktop.close();
}
