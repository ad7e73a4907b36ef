use serde_json::{Value, json};

use crate::folder::Folder;

#[test]
fn json_has_the_rooms_axes_and_reads_back() {
    let folder = Folder::with(&["stage.asd"]);
    let (printed, _) = folder.run("layout stage.asd --json --scale 2");
    let subwoofer = &serde_json::from_str::<Value>(&printed).unwrap()["loudspeakers"][5];
    assert_eq!(subwoofer["channel"], 7);
    assert_eq!(subwoofer["role"], "subwoofer");
    assert_eq!(subwoofer["position"], json!([-4.0, 2.0, 0.0]));
    assert_eq!(subwoofer["normal"][1], -1.0);
    folder.write("room.txt", &printed);
    assert_eq!(folder.run("layout room.txt --json").0, printed);
}

#[test]
fn the_summary_and_the_warnings_are_in_words() {
    let (summary, warnings) = Folder::with(&["dome.json"]).run("layout dome.json");
    assert!(
        summary.contains("channels 1, 3, 5-6") && summary.contains("open contour of 3"),
        "{summary}"
    );
    assert!(
        warnings.contains("placeholder") && warnings.contains("silent: channel 6"),
        "{warnings}"
    );
}

#[test]
fn several_files_export_as_one_table() {
    let folder = Folder::with(&["sfs.csv", "segments.xml"]);
    folder.run("layout sfs.csv segments.xml --output room.csv");
    assert!(
        folder
            .read("room.csv")
            .ends_with(b"\n7,0.4,2,1.2,0,-1,0,array\n")
    );
    folder.refuse(
        "layout room.csv --output ./room.csv",
        "would overwrite this input",
    );
    folder.refuse(
        "layout sfs.csv sfs.csv",
        "sfs.csv, line 2 and sfs.csv, line 2",
    );
    folder.refuse("layout sfs.csv --scale -1", "the scale must be above 0");
    folder.refuse("layout gone.csv", "gone.csv: the file does not exist");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with(&["dome.json"]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = folder.command("layout dome.json --json");
    assert!(
        command
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn a_room_is_read_for_a_listener_and_moved() {
    let folder = Folder::with(&[]);
    folder.write(
        "room.csv",
        "channel,x,y,z\n1,1,1.5,0.5\n2,1.25,1.5,0.5\n3,1.5,1.5,0.5\n",
    );
    let first = |options: &str| {
        let (printed, warnings) = folder.run(&format!("layout room.csv --json {options}"));
        assert_eq!(warnings, "");
        let first = &serde_json::from_str::<Value>(&printed).unwrap()["loudspeakers"][0];
        ["position", "normal"].map(|key| {
            [0, 1, 2].map(|axis| (first[key][axis].as_f64().unwrap() * 1e6).round() / 1e6)
        })
    };
    assert_eq!(first("--listener -1,3"), [[1.0, 1.5, 0.5], [0.0, 1.0, 0.0]]);
    assert_eq!(
        first("--swap-yz --listener 1,3.5 --centre"),
        [[-0.25, -3.0, 1.5], [0.0, 1.0, 0.0]]
    );
    assert_eq!(
        first("--mirror x --turn -90"),
        [[1.5, 1.0, 0.5], [-1.0, 0.0, 0.0]]
    );
    assert!(
        folder
            .run("layout room.csv")
            .0
            .contains("channel from \"channel\"")
    );
}
