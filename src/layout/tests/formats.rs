use std::path::Path;

use glam::DVec3;

use crate::layout::*;
use crate::text::{Document, FileError};

const TABLE: &str = include_str!("../../../tests/cli/fixtures/layout-v1.csv");
const SSR: &str = include_str!("../../../tests/cli/fixtures/stage.asd");
const WONDER: &str = include_str!("../../../tests/cli/fixtures/segments.xml");
const IEM: &str = include_str!("../../../tests/cli/fixtures/dome.json");
const SFS: &str = include_str!("../../../tests/cli/fixtures/sfs.csv");
const DIRECTIONS: &str = include_str!("../../../tests/cli/fixtures/directions.csv");

/// The files are called a, b and so on.
pub fn read_all(texts: &[&str], scale: f64) -> Result<Layout, FileError> {
    let named = ('a'..).zip(texts);
    let documents = named
        .map(|(name, text)| Document::from_bytes(Path::new(&name.to_string()), text.as_bytes()));
    from_documents(&documents.collect::<Result<Vec<_>, _>>()?, scale)
}

pub fn read(text: &str) -> Layout {
    read_all(&[text], 1.0).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The exported rows, without the mark and the header.
pub fn rows(layout: &Layout) -> Vec<String> {
    layout
        .to_table()
        .lines()
        .skip(2)
        .map(String::from)
        .collect()
}

pub fn assert_refused(text: &str, message: &str) {
    let error = read_all(&[text], 1.0).unwrap_err().to_string();
    assert!(error.contains(message), "{error:?} lacks {message:?}");
}

#[test]
fn version_1_of_our_table_opens_whole_and_exports_the_same() {
    let layout = read(TABLE);
    let calibration = Calibration {
        gain_db: -1.5,
        delay_ms: 0.25,
        ..Calibration::default()
    };
    let second = Loudspeaker {
        calibration,
        ..Loudspeaker::new(2, DVec3::new(-0.1, 2.0, 1.5), DVec3::NEG_Y)
    };
    assert_eq!(layout.loudspeakers()[1], second);
    assert!(
        layout.loudspeakers()[2].calibration.inverted && layout.loudspeakers()[3].calibration.muted
    );
    assert_eq!(
        (
            layout.channels(),
            layout.full_geometry().secondary_sources.len()
        ),
        (7, 4)
    );
    assert!(layout.to_table().lines().eq(TABLE.lines()));
}

#[test]
fn soundscape_renderer_arrays_are_unrolled_and_turned_into_our_axes() {
    assert_eq!(
        rows(&read(SSR)),
        [
            "1,-0.5,2,0,0,-1,0,array,0,0,normal,no",
            "2,0,2,0,0,-1,0,array,0,0,normal,no",
            "3,0.5,2,0,0,-1,0,array,0,0,normal,no",
            "5,1,1,0,-1,0,0,array,0,0,normal,no",
            "6,0,0,0,0,1,0,array,0,0,normal,no",
            "7,-2,1,0,0,-1,0,subwoofer,-20,2,inverted,no",
        ]
    );
}

#[test]
fn wonder_files_continue_each_others_channels() {
    let layout = read_all(
        &[
            WONDER,
            "<speakerarray/>",
            &WONDER.replace("y=\"2\"", "y=\"3\""),
        ],
        1.0,
    )
    .unwrap();
    assert_eq!(
        rows(&layout)[1..5],
        [
            "2,0,2,1.2,0,-1,0,array",
            "3,0.2,2,1.2,0,-1,0,array",
            "4,0.4,2,1.2,0,-1,0,array",
            "5,-0.2,3,1.2,0,-1,0,array",
        ]
    );
}

#[test]
fn iem_and_sparta_layouts_take_a_scale_for_their_placeholder_radius() {
    let placeholder = |layout: &Layout| {
        layout
            .warnings()
            .iter()
            .any(|warning| warning.contains("placeholder"))
    };
    let scaled = read_all(&[IEM], 2.0).unwrap();
    assert_eq!(
        rows(&scaled),
        [
            "1,0,2,0,0,-1,0,array,0,0,normal,no",
            "2,0,0,0,0,-1,0,subwoofer,0,0,normal,no",
            "3,2,0,0,-1,0,0,array,0,0,normal,yes",
            "5,-2,0,0,1,0,0,array,-20,0,normal,no",
            "6,0,0,2,0,0,-1,array,0,0,normal,no",
        ]
    );
    assert!(placeholder(&read(IEM)) && !placeholder(&scaled));
    let sparta = IEM
        .replace("LoudspeakerLayout", "GenericLayout")
        .replace("Loudspeakers", "Elements");
    assert_eq!(read(&sparta), read(IEM));
}

#[test]
fn an_sfs_weight_is_no_gain_and_directions_face_the_listener() {
    assert_eq!(rows(&read(SFS))[0], "1,-0.25,1.5,1.6,0,-1,0,array");
    assert_eq!(
        rows(&read(DIRECTIONS))[..2],
        ["1,-2.5,0,0,1,0,0,array", "2,0,2.5,0,0,-1,0,array"]
    );
}

#[test]
fn missing_normals_come_from_the_shape_wherever_the_origin_is() {
    for shape in PresetShape::ALL {
        let closed = matches!(shape, PresetShape::Ring | PresetShape::Rectangle);
        let corner = if closed {
            DVec3::new(3.0, 4.0, 1.6)
        } else {
            DVec3::new(0.5, -1.0, 1.6)
        };
        for offset in [DVec3::ZERO, corner] {
            let truth = shape.preset().layout().unwrap();
            let mut table = String::from("x,y,z,role\n");
            for loudspeaker in truth.loudspeakers() {
                let DVec3 { x, y, z } = loudspeaker.position + offset;
                table += &format!("{x},{y},{z},{}\n", loudspeaker.role.name());
            }
            for (found, truth) in read(&table).loudspeakers().iter().zip(truth.loudspeakers()) {
                assert!(
                    found.normal.distance(truth.normal) < 0.04,
                    "{shape:?} {found:?}"
                );
            }
        }
    }
    assert_eq!(rows(&read("x,y\n0,0\n0.2,0"))[0], "1,0,0,0,0,-1,0,array");
}

#[test]
fn messy_files_read_the_same_as_clean_ones() {
    let each_line =
        |change: fn(&str) -> String| TABLE.lines().map(change).collect::<Vec<_>>().join("\n");
    for messy in [
        TABLE.replace(',', ";").replace('.', ","),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', "   "),
        TABLE.replace(',', " , ").replace('-', "\u{2212}"),
        TABLE.to_uppercase().replace('\n', "\r"),
        TABLE.replace('\n', ",,\n\n,,,\n"),
        format!("\u{FEFF}Studio 2, x and y in metres\n\n{TABLE}Measured in May"),
        TABLE
            .replace("channel", "#")
            .replace("x,y,z,", "X (m),Y [m],Z in m,")
            .replace("gain_db", "Gain (dB)"),
        TABLE.replace("channel", "# channel"),
        each_line(|line| line.split(',').rev().collect::<Vec<_>>().join(",")),
        each_line(|line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
    ] {
        assert_eq!(read(&messy), read(TABLE), "{messy}");
    }
    for clean in [SSR, WONDER, IEM, SFS, DIRECTIONS] {
        let capitals = clean
            .to_uppercase()
            .replace("TRUE", "true")
            .replace("FALSE", "false");
        assert_eq!(read(&format!("\n {capitals}")), read(clean));
    }
    assert_eq!(read(&SFS.replace(',', ";").replace('.', ",")), read(SFS));
    assert_eq!(read(&SFS.replace("25\n", "25 # left, top\n")), read(SFS));
    assert_eq!(
        rows(&read("x_mm,y (cm)\n-500,200\n500,200")),
        rows(&read("x,y\n-0.5,2\n0.5,2"))
    );
    assert!(read(&TABLE.replace("gain_db", "gian")).warnings()[0].contains("ignored: \"gian\""));
}

#[test]
fn faults_name_the_entry_and_the_cause() {
    for (text, message) in [
        (
            "channel,x,y\n1,0,2\n\n1,1,2",
            "a, line 2 and a, line 4: channel 1 is used twice",
        ),
        (
            "x,y\n0,2\n0.001,2",
            "line 3: channels 1 and 2 are in the same place",
        ),
        (
            "x,y,nx,ny\n0,2,0,0",
            "line 2: channel 1 has a normal of zero",
        ),
        ("x,y\n-500,2000", "looks like millimetres"),
        (
            "x,y\n0,nan",
            "line 2: column \"y\" holds \"nan\", which is not a number",
        ),
        ("x,y,z\n0,2", "line 2: column \"z\" has no value"),
        ("x,y\n0,5,2,5", "line 2: the row has more cells"),
        ("x,y,X\n0,2,1", "column \"X\" is there twice"),
        ("x,y,delay\n0,2,1", "call it delay_ms"),
        ("x,y,delay_ms\n0,2,-1", "delay of -1 ms"),
        (
            "ch,x,y\n-1,0,2",
            "line 2: the channel must be a whole number from 1",
        ),
        ("x,y,role\n0,2,subwofer", "did you mean \"subwoofer\""),
        ("x,y,role\n0,2,sub", "no array"),
        ("0,2,0,1\n1,2,0,1", "no header"),
        ("1,0,2,0,0,-1,0\n2,1,2,0,0,-1,0", "no header"),
        ("", "a: the layout has no loudspeakers"),
        ("channel,x,y,z", "has no loudspeakers"),
        ("#REF!,2,0,0,-1,0", "line 1: column \"x\" holds \"#REF!\""),
        (&format!("// Dome\n{IEM}"), "JSON is damaged"),
        ("Dear all", "any known layout format"),
        ("layout = \"a.csv\"\n[[source]]", "a scene, not a layout"),
        ("<asdf><scene_setup/></asdf>", "scene, not a layout"),
        ("<speakerarray>", "XML is damaged"),
        ("{\"Decoder\": {}}", "only a decoder"),
        (&TABLE.replace("version 1", "version 3"), "update Huygens"),
        (
            &SSR.replace("<skip/>", "<skipp/>"),
            "line 8: unknown element",
        ),
        (
            &IEM.replace("\"Channel\": 3", "\"Channel\": 5"),
            "a, entry 1 and a, entry 3: channel 5",
        ),
    ] {
        assert_refused(text, message);
    }
}

#[test]
fn limits_on_size_and_nesting_are_stated() {
    assert_refused(
        &SSR.replace("number=\"3\"", "number=\"1e12\""),
        "from 1 to 4096",
    );
    assert_refused(
        &WONDER.replace("numspeak=\"3\"", "numspeak=\"4096\""),
        "at most 4096",
    );
    assert_refused(&format!("x,y\n{}", "0,2\n".repeat(100_000)), "at most 4096");
    assert_refused(&",".repeat(5000), "limit of 4096 bytes");
    assert_refused(&" ".repeat(17 << 20), "limit of 16 MB");
    assert_refused(
        &("<a>".repeat(50_000) + &"</a>".repeat(50_000)),
        "limit of 64 levels",
    );
    assert_refused(&"{\"a\":".repeat(50_000), "nested too deeply");
    assert_refused("<!DOCTYPE a [<!ENTITY b \"c\">]><a>&b;</a>", "entities");
}
