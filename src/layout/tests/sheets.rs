//! Tables as technicians type them, and the files of Spat5 and WFS-DIY.

use glam::DVec3;

use super::formats::{assert_refused, read, read_all, rows};
use crate::layout::*;

const VERSION_2: &str = include_str!("../../../tests/cli/fixtures/layout-v2.csv");

/// Three loudspeakers, 2 m ahead and 1.2 m apart, on these channels from left to right.
fn assert_row(layout: &Layout, channels: [usize; 3], text: &str) {
    assert_eq!(layout.loudspeakers().len(), 3, "{text}");
    for (channel, x) in channels.into_iter().zip([-1.2, 0.0, 1.2]) {
        let found = layout.loudspeakers().iter().find(|l| l.channel == channel);
        let expected = DVec3::new(x, 2.0, 0.0);
        assert!(
            found.is_some_and(|l| l.position.abs_diff_eq(expected, 1e-9)),
            "{text}\n{found:?}"
        );
    }
}

fn says(text: &str, words: &str) -> bool {
    read(text).warnings().concat().contains(words)
}

#[test]
fn lengths_are_read_with_any_units_and_marks() {
    for text in [
        "ch,x (mm),y (mm)\n1,\"-1,200\",\"2,000\"\n2,0,\"2,000\"\n3,\"1,200\",\"2,000\"",
        "ch;x [mm];y [mm]\n1;-1.200;2.000\n2;0;2.000\n3;1.200;2.000",
        "ch;X/mm;Y/mm\n1;-1.200,0;2.000\n2;0,0;2.000\n3;1.200,0;2.000",
        "ch;x en mm;y en mm\n1;-1 200;2\u{202F}000\n2;0;2'000\n3;1\u{A0}200;2 000,0",
        "ch,x (mm),y (mm)\n1,-1200.000,2000.000\n2,0.000,2000.000\n3,1200.000,2000.000",
        "ch;x;y\n1;-1,200;2,000\n2;0;2,000\n3;1,200;2,000",
        "ch;x;y\n1;-120 cm;2.000 mm\n2;0;2 m\n3;1,2m;200cm",
        "ch x y\n1 -120 cm 2 m\n2 0 cm 2 m\n3 1.2 m 2 m",
        "ch x (cm) y (m)\n1 -120 2\n2 0 2\n3 120 2",
        "ch,x,y\n-,[cm],(mm)\n1,-120,2000\n2,0,2000\n3,120,2000",
        "Kanal;X-Koordinate in Metern;Y-Position (Millimeter);Höhe\n1;-1,2;2000;0\n2;0;2000;0\n3;1,2;2000;0",
        "N° de voie;Abscisse (mètres);Ordonnée;Hauteur\n1;-1,2;2;0\n2;0;2;0\n3;1,2;2;0",
        "speaker,x,y\nLS 1,-1.2,2\nLS 2,0,2\nLS 3,1.2,2\nTotal,0,6",
        "-1.2,2,0\n0,2,0\n1.2,2,0",
        "-1,2\t2\t0\n0\t2\t0\n1,2\t2\t0",
    ] {
        assert_row(&read(text), [1, 2, 3], text);
    }
    let unitless = "x;y\n-1.200;2.000\n0;2.000\n1.200;2.000";
    assert_row(&read_all(&[unitless], 0.001).unwrap(), [1, 2, 3], unitless);
}

#[test]
fn channels_are_found_under_any_usual_heading() {
    let table = |heading: &str, cells: [&str; 3], separator: &str| {
        let [a, b, c] = cells;
        format!("{heading}|X|Y\n{a}|-1.2|2\n{b}|0|2\n{c}|1.2|2").replace('|', separator)
    };
    let plain = ["12", "11", "9"];
    for separator in [",", ", ", "\t", ";"] {
        let headings = [
            "Channel No.",
            "Dante Channel",
            "Kanal-Nr.",
            "Ch #",
            "MADI Out",
            "Sortie",
            "Speaker ID",
        ];
        let others = [
            ("Speaker", ["LS 12", "LS 11", "LS 09"]),
            ("Lautsprecher Nr.", ["L12", "C11", "R9"]),
            ("Output", ["Out 12", "Out 11", "Out 9"]),
            ("Speaker|Amp channel", ["12|1", "11|2", "9|1"]),
            ("Channel", ["12.0", "11.0", "9.0"]),
            ("No.|Speaker", ["1|LS 12", "2|LS 11", "3|LS 9"]),
            (
                "Speaker|Amp channel|Dante channel",
                ["3|1|12", "2|2|11", "1|1|9"],
            ),
            ("Channel name|Channel", ["A 1|12", "A 2|11", "A 3|9"]),
        ];
        for (heading, cells) in headings
            .map(|heading| (heading, plain))
            .into_iter()
            .chain(others)
        {
            let text = table(heading, cells, separator);
            assert_row(&read(&text), [12, 11, 9], &text);
        }
    }
    let from_zero = table("channel", ["2", "0", "1"], ",");
    assert_row(&read(&from_zero), [3, 1, 2], &from_zero);
    assert!(says(&from_zero, "counts its channels from 0"));
    for text in [
        table("Speaker", ["L1", "C1", "R1"], ","),
        table("Wall", plain, ","),
        table("Name", plain, ","),
    ] {
        assert_row(&read(&text), [1, 2, 3], &text);
        assert!(says(&text, "follow the order of the rows"));
    }
    let named = table("Name", ["Spk_12", "Spk_11", "Spk_9"], ",");
    assert_row(&read(&named), [1, 2, 3], &named);
    assert!(says(&named, "call that column \"channel\""));
    let columns = read(&table("Speaker|Kanal", ["A|1", "B|2", "C|3"], ";"));
    assert_eq!(
        columns.columns(),
        ["channel from \"Kanal\"", "x from \"X\"", "y from \"Y\""]
    );
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause() {
    for (text, message) in [
        (
            "x (mm);y (mm)\n-300.5;2.000\n0;2.000",
            "line 2: column \"y (mm)\" holds \"2.000\", which may be 2 or 2000",
        ),
        (
            "x,y\n-30 cm,2\n40,2",
            "line 3: column \"x\" has no unit here",
        ),
        ("x,y\n3 dB,2", "has an unclear unit"),
        (
            "Dante Channel,Amp Channel,x,y\n9,1,0,2\n10,2,1,2",
            "give different channels",
        ),
        (
            "channel,x,y\nA1,0,2\nB2,1,2",
            "line 3: column \"channel\" holds \"B2\"",
        ),
        ("1,-0.2,2\n2,0,2\n3,0.2,2", "x,y,z or channel,x,y"),
        (
            "-30,0,2\n0,0,2\n30,0,2",
            "x,y,z or azimuth,elevation,distance",
        ),
        ("<SPEAKER_SETUP VERSION=\"3\"/>", "SpatGRIS"),
        ("<layout><speaker az=\"30\"/></layout>", "TASCAR"),
        ("/version 3\n/speakers/{\nadd_spkr L 2 30 0\n/}", "AmbDec"),
        ("speakers:\n- channel: 0\n  names: M+030", "EBU"),
        (
            "/speaker/number 2\n/speakers/xyz 0 2 0",
            "line 1: \"/speaker/number\" disagrees",
        ),
        ("/speakers/xyz 0 2 0 1", "three for each"),
    ] {
        assert_refused(text, message);
    }
}

#[test]
fn a_type_column_names_the_subwoofers() {
    let layout = read("ch;x;y;Typ;Stumm\n1;0;2;Top;nein\n2;1;2;Subcompact 5;ja\n3;1;1;Sub 18\";");
    let roles: Vec<_> = layout.loudspeakers().iter().map(|l| l.role).collect();
    assert_eq!(roles, [Role::Array, Role::Array, Role::Subwoofer]);
    assert!(layout.loudspeakers()[1].calibration.muted);
    let layout = read("x,y,type\n0,2,Line array\n1,2,Line array sub");
    assert_eq!(layout.loudspeakers()[1].role, Role::Subwoofer);
    assert!(says(
        "speaker,x,y\nLS 1,0,2\nSub 2,1,2",
        "Named like a subwoofer"
    ));
}

#[test]
fn a_unit_reaches_the_columns_beside_and_below_it() {
    let centimetres = "1,-120,200\n2,0,200\n3,120,200";
    for head in [
        "ch,x (cm),y",
        "ch,x,y [cm]",
        ",Position (cm),\nch,x,y",
        "All dimensions in centimetres\nStudio 2\nch,x,y",
        "# Units: cm\nch,x,y",
        "Hall 2 (cm), ceiling 4 m\nch,x,y",
    ] {
        let text = format!("{head}\n{centimetres}");
        assert_row(&read(&text), [1, 2, 3], &text);
        assert!(says(&text, "is also used for"), "{text}");
    }
    for text in [
        "x,y\n-120 cm,200\n0,200\n120 cm,200",
        "Maße in mm\n-1200,2000,0\n0,2000,0\n1200,2000,0",
        ",Across (cm),Along (mm)\nch,x,y\n1,-120,2000\n2,0,2000\n3,120,2000",
    ] {
        assert_row(&read(text), [1, 2, 3], text);
    }
    let feet = read("ch,x (ft),y (ft),Height\n1,0,10,5");
    assert!(
        feet.loudspeakers()[0]
            .position
            .abs_diff_eq(DVec3::new(0.0, 3.048, 1.524), 1e-9)
    );
    let scaled = format!("Dimensions in cm\nch,x,y\n{centimetres}");
    assert_row(&read_all(&[&scaled], 0.01).unwrap(), [1, 2, 3], &scaled);
}

#[test]
fn metres_stay_metres_beside_a_unit_that_is_not_theirs() {
    for (head, is_noted) in [
        ("Loudspeakers in the hall, ceiling 12 ft\nx,y,z", false),
        ("Drawn in feet and converted to metres\nx,y,z", true),
        ("Ft Worth\nx,y,z", true),
        ("x,y,z (cm)", true),
    ] {
        let text = format!("{head}\n-1.2,2,0\n0,2,0\n1.2,2,0");
        assert_row(&read(&text), [1, 2, 3], &text);
        assert_eq!(says(&text, "is not used for"), is_noted, "{text}");
    }
    let hall = read("x,y,z (cm)\n0,20,150\n0.1,20,150");
    assert_eq!(hall.loudspeakers()[1].position.y, 20.0);
}

#[test]
fn rows_that_start_with_a_number_sign_are_never_dropped_or_read_silently() {
    let labels = "Speaker No.,x (m),y (m)\n#3,-1.2,2\n#2,0,2\n# the last\n#1,1.2,2";
    assert_row(&read(labels), [3, 2, 1], labels);
    assert!(says(labels, "read as loudspeakers"));
    let taken_out = "ch,x,y\n1,-1.2,2\n#2,-0.6,2\n3,0,2\n4,1.2,2";
    assert_row(&read(taken_out), [1, 3, 4], taken_out);
    assert!(says(taken_out, "The row \"#2\" is left out"));
    assert!(!says("ch,x,y\n# 2 rows follow\n1,0,2\n2,1,2", "left out"));
}

#[test]
fn delays_may_be_in_microseconds() {
    for (heading, cell) in [
        ("Delay (µs)", "48"),
        ("DELAY [ΜS]", "48"),
        ("Delay (ľs)", "48"),
        ("Delay (µsec)", "48"),
        ("delay_us", "48"),
        ("Delay (ms)", "48 µs"),
        ("Delay (s)", "0.000048"),
    ] {
        let layout = read(&format!("x,y,{heading}\n0,2,{cell}"));
        let delay = layout.loudspeakers()[0].calibration.delay_ms;
        assert!((delay - 0.048).abs() < 1e-12, "{heading}: {delay}");
    }
}

#[test]
fn a_type_is_read_by_its_sense() {
    let table = |kind: &str| format!("ch;x;y;Type\n1;0;2;KH80\n2;1;2;{kind}");
    let role = |kind| read(&table(kind)).loudspeakers()[1].role;
    for kind in [
        "Tieftöner",
        "Bass",
        "SW",
        "SW2",
        "No. 2 Sub",
        "Sub (no grille)",
    ] {
        assert_eq!(role(kind), Role::Subwoofer, "{kind}");
    }
    for kind in [
        "Top (no sub)",
        "Top w/o sub",
        "ohne Sub",
        "Top with a sub",
        "Bass reflex",
    ] {
        assert_eq!(role(kind), Role::Array, "{kind}");
    }
    assert!(says(&table("Bass"), "suggests a subwoofer"));
}

#[test]
fn width_and_depth_are_a_position_and_other_headings_are_named() {
    for text in [
        "Ch,Width,Depth,Height\n1,-1.2,2,0\n2,0,2,0\n3,1.2,2,0",
        "Kanal;Tiefe (cm);Breite (cm);Höhe\n1;200;-120;0\n2;200;0;0\n3;200;120;0",
        "Width,Depth,Height\nx,y,Width\n-1.2,2,9\n0,2,9\n1.2,2,9",
    ] {
        assert_row(&read(text), [1, 2, 3], text);
    }
    for (text, message) in [
        (
            "Ch,X,Y (height),Z (depth)\n1,0,1.5,2",
            "not understood: \"Y (height)\", \"Z (depth)\"",
        ),
        ("Ch,X,Z,Height\n1,0,2,1", "\"Z\" and \"Height\" both mean"),
        (
            "X,Z,Height\n0,2,1",
            "line 1: the header has no column for y",
        ),
        ("Name,Across,Along\nA,0,2", "\"Across\", \"Along\""),
    ] {
        assert_refused(text, message);
    }
}

#[test]
fn names_that_disagree_with_a_running_number_are_warned_of() {
    let text = "No.,Name,x,y\n1,LS 12,-1.2,2\n2,LS 11,0,2\n3,LS 10,1.2,2";
    assert_row(&read(text), [1, 2, 3], text);
    assert!(says(text, "column \"Name\" disagree"));
    assert!(!says("No.,Name,x,y\n1,LS 1,0,2\n2,LS 2,1,2", "disagree"));
}

#[test]
fn version_2_of_our_table_opens_whole_and_exports_the_same() {
    let layout = read(VERSION_2);
    let outputs = layout
        .geometry()
        .secondary_sources
        .iter()
        .map(|e| e.output + 1);
    assert_eq!(name_channels(outputs), "channels 1-2, 4-5");
    assert!(layout.to_table().lines().eq(VERSION_2.lines()));
    let saved = serde_json::to_string(&layout).unwrap();
    assert_eq!(serde_json::from_str::<Layout>(&saved).unwrap(), layout);
    let printed = format!(
        "{{\"loudspeakers\": {}}}",
        saved.replace("\"channel\":1,", "\"channel\":1.0,")
    );
    assert_eq!(read(&printed), layout);
}

#[test]
fn spat_counts_its_azimuth_to_the_right() {
    let text = "/name \"Hall / west\"\n/speaker/number 3\n/speakers/aed\n90 0 2\n0 0 2 -90 0 2\n\
                /speaker/2/direction/xy 1 0\n/speaker/1/delay 0.\n/other 5";
    assert_eq!(
        rows(&read(text)),
        [
            "1,2,0,0,-1,0,0,array",
            "2,0,2,0,1,0,0,array",
            "3,-2,0,0,1,0,0,array"
        ]
    );
    let bus =
        "/bus/1/speakers/xyz -1.2 2. 0. 0. 2. 0. 1.2 2. 0.\n/bus/1/speaker/*/direction/xy 0 1";
    assert_row(&read(bus), [1, 2, 3], bus);
    assert!(
        read(bus)
            .loudspeakers()
            .iter()
            .all(|l| l.normal == DVec3::Y)
    );
}

#[test]
fn wfs_diy_outputs_lose_the_unplaced_and_keep_their_relative_delays() {
    let file = |outputs: &[[f64; 4]]| {
        let outputs = (1..).zip(outputs).map(|(id, [x, y, facing, delay])| {
            format!(
                "<Output id='{id}'><Channel outputAttenuation='-3' outputDelayLatency='{delay}'/><Position \
                 outputPositionX='{x}' outputPositionY='{y}' outputPositionZ='0' outputOrientation='{facing}'/></Output>"
            )
        });
        format!(
            "<OutputConfig><Outputs>{}</Outputs></OutputConfig>",
            outputs.collect::<String>()
        )
    };
    let text = file(&[
        [-2.0, 1.0, 90.0, -2.0],
        [0.0; 4],
        [0.0, 2.0, 0.0, 1.0],
        [0.0; 4],
    ]);
    assert_eq!(
        rows(&read(&text)),
        [
            "1,-2,1,0,1,0,0,array,-3,0,normal,no",
            "3,0,2,0,0,-1,0,array,-3,3,normal,no"
        ]
    );
    assert!(says(&text, "left out: channels 2, 4"));
    let through_origin = file(&[-0.2, 0.0, 0.2, 0.4].map(|x| [x, 0.0, 0.0, 0.0]));
    assert_eq!(read(&through_origin).loudspeakers().len(), 4);
}

#[test]
fn a_reproduction_setup_is_found_anywhere() {
    let setup = "<reproduction_setup><loudspeaker><position x='2' y='0'/></loudspeaker></reproduction_setup>";
    for text in [
        format!("<asdf><scene_setup>{setup}</scene_setup></asdf>"),
        setup.into(),
    ] {
        assert_eq!(rows(&read(&text)), ["1,0,2,0,0,-1,0,array"]);
    }
}
