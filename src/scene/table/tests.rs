use super::*;

fn assert_points(text: &str, expected: &[[f64; 4]]) -> Vec<String> {
    let table = parse(text).unwrap_or_else(|fault| panic!("{text:?}: {fault:?}"));
    let points = table.trajectory.points();
    let same = |(&(seconds, position), &[time, x, y, z]): (&(f64, DVec3), &[f64; 4])| {
        (seconds - time).abs() < 1e-9 && position.abs_diff_eq(DVec3::new(x, y, z), 1e-9)
    };
    let all_same = points.len() == expected.len() && points.iter().zip(expected).all(same);
    assert!(all_same, "{text:?}: {points:?}");
    table.warnings
}

#[test]
fn every_ordinary_spelling_gives_the_same_points() {
    for text in [
        "0,-1.5,3,0\n62.5,2,3.25,0.5",
        "time,x,y,z\n0,-1.5,3,0\n\n,,,\n62.5,2,3.25,0.5,\n",
        "sep=;\nZeit;X;Y;Z\n0;−1,5;3;0\n62,5;2;3,25;0,5",
        "\"Time\",\"X\",\"Y\",\"Z\"\n\"0\",\"-1,5\",\"3\",\"\"\n\"62,5\",\"2\",\"3,25\",\"0,5\"",
        "# t (s)  x (m)  y (m)  z (m)\n0  -1.5  3  0\n# on stage\n62.5  2  3.25\t0.5",
        "Take 3\nFrame\tPos Y [mm]\tposX [cm]\tz_m\tTime (ms)\tx speed\n1\t3000\t-150\t0\t0\t9\n2\t3250\t200\t0.5\t62500\t9",
        "#|t|x|y|z\n|s|mm|mm|mm\n1|0|-1500|3000|0\n2|62.5|2000|3250|500",
        "time,x,y,z\n0:00,-150 cm,3 m,0\ntime,x,y,z\n0:01:02.5,2m,3.25,5e-1",
    ] {
        let warnings = assert_points(text, &[[0.0, -1.5, 3.0, 0.0], [62.5, 2.0, 3.25, 0.5]]);
        assert!(warnings.is_empty(), "{warnings:?}");
    }
    assert_points(
        "t;x (mm);y (mm)\n1\u{A0}200;1.200,5;-1,200.5",
        &[[1200.0, 1.2005, -1.2005, 0.0]],
    );
    for head in ["t,x (in),y in inches,Height (cm)", "t,x,y,z\ns,in,in,in cm"] {
        assert_points(&format!("{head}\n1,10,100,50"), &[[1.0, 0.254, 2.54, 0.5]]);
    }
    assert_points("The car\n1 2 3", &[[1.0, 2.0, 3.0, 0.0]]);
}

#[test]
fn a_trackers_clock_and_its_lost_rows_are_reported() {
    let text = "timestamp,x,y\n1700000000,1,2\n1700000001,NaN,NaN\n1700000002,,\n1700000003,3,4";
    let warnings = assert_points(text, &[[0.0, 1.0, 2.0, 0.0], [3.0, 3.0, 4.0, 0.0]]);
    assert!(warnings[0].contains("clock") && warnings[1].contains("2 rows"));
    let warnings = assert_points("t,x,y,z\n0,1,2,2\n1,1,2,NaN", &[[0.0, 1.0, 2.0, 2.0]]);
    assert!(warnings[0].contains("1 row"));
}

#[test]
fn what_is_unclear_is_refused_at_its_line() {
    for (text, line, cause) in [
        ("frame,x,y,z\n1,0,3,0", 1, "which column"),
        ("1,0,0,3,0", 1, "which column"),
        ("t,x,y,z\n0,1,4,2\n1,1,5,4,2", 3, "more numbers"),
        ("t,x,y\ns,px,px\n0,1,2", 2, "unit"),
        ("t,x,y,x\n0,1,2,3", 1, "two columns"),
        ("t,x,y,z offset\n0,1,2,3", 1, "head it z"),
        ("t,x (px),y\n0,1,2", 1, "unit"),
        ("t;x (mm);y (mm)\n0;500;750\n1;500;2.000", 3, "thousands"),
        ("t,x,y\n0,1,2\n\n1,1,two", 4, "y needs a number"),
        ("0,one,2\n1,1,2", 1, "x needs a number"),
        ("t,x,y\n0,1,2\n#REF!,1,2", 3, "time needs a number"),
        ("t,x,y\n0,1,2500", 2, "\"y (mm)\""),
        ("t,x,y\n2,1,2\n1,1,2", 3, "back in time"),
    ] {
        let Some(Fault {
            place: Place::Offset(offset),
            cause: found,
        }) = parse(text).err()
        else {
            panic!("{text:?} has no fault with a line");
        };
        let found_line = 1 + text[..offset].matches('\n').count();
        assert!(
            found_line == line && found.contains(cause),
            "{text:?}: {found_line}: {found}"
        );
    }
    assert!(parse("time,x,y,z\n").is_err());
}
