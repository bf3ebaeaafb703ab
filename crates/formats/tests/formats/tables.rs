use bubblenet_formats::scenario::{Above, Place};
use bubblenet_formats::{Flight, Position, Result, Site, read_nodes, read_queries};
use proptest::prelude::*;

use crate::common::*;

fn queries(bytes: impl AsRef<[u8]>) -> Result<Vec<Flight>> {
    read_queries(Folder::new().write("q.csv", bytes), &Site::default())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn queries_survive_any_dialect(
        rows in prop::collection::vec(prop::array::uniform6(-99_999..99_999), 1..8),
        (delimiter, mark) in prop::sample::select(vec![(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), ("  ", ".")]),
        title in prop::sample::select(vec!["", "Survey flights, 2026\n", "# by hand\n\n", "sep=;\n"]),
        heading in prop::sample::select(vec!["", "start_x start_y start_z goal_x goal_y goal_z", "SX SY SZ GX GY GZ"]),
        quoted: bool,
    ) {
        let quote = if quoted && delimiter.len() == 1 { "\"" } else { "" };
        let cell = |hundredths: i32| format!("{quote}{}{quote}", f64::from(hundredths) / 100.0).replace('.', mark);
        let body: String = rows.iter().map(|row| row.map(cell).join(delimiter) + "\n" + &delimiter.repeat(5) + "\n").collect();
        let flights = queries(format!("{title}{}\n{body}", heading.replace(' ', delimiter))).unwrap();
        let read = flights.iter().map(|flight| Vec::from_iter(flight.start.iter().chain(&flight.goal).map(|value| (value * 100.0).round() as i32)));
        prop_assert_eq!(Vec::from_iter(read), rows);
    }
}

#[test]
fn tables_read_the_same_however_they_are_saved() {
    let (clean, nodes) =
        (queries(sample_text("queries.csv")).unwrap(), read_nodes(sample("nodes.csv")).unwrap());
    assert_eq!((clean[0].name.as_str(), clean[0].goal.y), ("Zürich", 50.25));
    for (form, bytes) in as_people_save(&sample_text("queries.csv")) {
        assert_eq!(queries(bytes).unwrap(), clean, "{form}");
    }
    for (form, bytes) in as_people_save(&sample_text("nodes.csv")) {
        assert_eq!(read_nodes(Folder::new().write("n.csv", bytes)).unwrap(), nodes, "{form}");
    }
}

#[test]
fn names_survive_their_code_page() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};
    for (page, name) in [
        (WINDOWS_1250, "Přístaviště Děčín"),
        (WINDOWS_1251, "Северная площадка"),
        (SHIFT_JIS, "川崎の発着場"),
        (GBK, "北京起飞场地"),
    ] {
        let nodes =
            read_nodes(Folder::new().write("n.csv", page.encode(&format!("{name},1,2,3\n")).0)).unwrap();
        assert_eq!(nodes[0].name.as_deref(), Some(name));
    }
}

#[test]
fn rows_that_are_not_data_are_skipped_or_refused() {
    let read = |rows: &str| read_nodes(Folder::new().write("n.csv", format!("name,y,x,z\n{rows}")));
    assert_eq!(read("-,[m],[m],[m]\na,1,2,3\n").unwrap()[0].position, [2.0, 1.0, 3.0].into());
    assert_refused(read(",m,m,ft\na,1,2,3\n"), &["n.csv:2", "in ft"]);
    assert_refused(read("a,1,?,?\nb,1,2,3\n"), &["n.csv:2", "`?`"]);
    assert_refused(read("a,1,2,3\nTotal,1,2,3\n"), &["n.csv:3", "total"]);
}

#[test]
fn named_columns_may_come_in_any_order() {
    let flights =
        queries("#trial,End X (m),end_y,end_z,map,start_x,start_y,start_z\n0,4,5,6,9,1,2,3\n").unwrap();
    assert_eq!((flights[0].start, flights[0].goal), ([1.0, 2.0, 3.0].into(), [4.0, 5.0, 6.0].into()));
    let table =
        "start_lat,start_lon,start_agl,goal_lat,goal_lon,goal_amsl\n47.3977,8.5456,5,47.3977,8.5456,500\n";
    let flights =
        read_queries(Folder::new().write("q.csv", table), &site("world: {maps: [fence.plan]}").unwrap())
            .unwrap();
    assert_near([flights[0].start.z, flights[0].goal.z, flights[0].goal.x], [5.0, 11.0, 0.0], 1e-6);
}

#[test]
fn doubtful_rows_are_refused_with_their_line() {
    assert_refused(queries("1,2,3,4,5,6\n\n\n1,2,3,4,5\n"), &["q.csv:4", "expected 6 columns"]);
    assert_refused(queries("1,2,x,4,5,6\n1,2,3,4,5,6\n"), &["q.csv:1", "column 3", "`x`"]);
    assert_refused(queries("1,2,3,4,5,nan\n"), &["q.csv:1", "finite"]);
    assert_refused(queries("1,5,2,3,4,5,6\n"), &["q.csv:1", "decimal commas"]);
    assert_refused(queries("\"1,500\",2,3,4,5,6\n"), &["q.csv:1", "ambiguous"]);
    assert_refused(queries("1,5;2;3;4;5;6\n1.500;2;3;4;5;6\n"), &["q.csv:2", "ambiguous"]);
    assert_refused(queries("lat1,lon1,h1,lat2,lon2,h2\n1,2,3,4,5,6\n"), &["q.csv:1", "latitude"]);
    assert_refused(
        queries("start_x,start_y,start_z (ft),goal_x,goal_y,goal_z\n1,2,3,4,5,6\n"),
        &["q.csv:1", "in ft"],
    );
    assert_refused(
        queries("start_x,start_y,start_z,goal_x,goal_y,gaol_z\n1,2,3,4,5,6\n"),
        &["q.csv:1", "goal_z"],
    );
    assert_refused(queries("start_x,start_y\n"), &["no row"]);
}

#[test]
fn nodes_have_names_positions_and_roles() {
    let nodes = read_nodes(sample("nodes.csv")).unwrap();
    let hut =
        Position::new(Place::Geodetic { latitude: 47.3985, longitude: 8.5471 }, 495.5, Some(Above::Sea));
    assert_eq!((nodes[1].name.as_deref(), nodes[1].position), (Some("hütte"), hut));
    assert_eq!([nodes[0].forwards, nodes[1].forwards], [true, false]);
    let read = |text: &str| read_nodes(Folder::new().write("n.csv", text));
    assert_eq!(read("a;1,5;2;3\n").unwrap()[0].position, [1.5, 2.0, 3.0].into());
    assert_eq!(read("1 2 3\n").unwrap()[0].name, None);
    assert_eq!(read("Name,X,Y\na,1,2\n").unwrap()[0].position.above, Some(Above::Ground));
    assert_refused(read("name,lat,lon,alt\na,47,8,500\n"), &["n.csv:1", "above"]);
    assert_refused(read("name,lat,lon\na,139.7,35.5\n"), &["n.csv:2", "swapped"]);
}
