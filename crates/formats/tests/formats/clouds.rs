use std::collections::BTreeSet;

use bubblenet_formats::map::voxelize;
use bubblenet_planner::Vec3;
use bubblenet_planner::world::Obstruction;
use proptest::prelude::*;

use crate::common::*;

/// A cloud with padding and extra fields between its coordinates, and z in 64 bits.
pub fn file(points: &[[f32; 3]], form: &str) -> Vec<u8> {
    let count = points.len();
    let mut bytes = format!(
        "VERSION .7\nFIELDS ring x _ y z\nSIZE 2 4 1 4 8\nTYPE U F U F F\nCOUNT 1 1 3 1 1\n\
         WIDTH {count}\nHEIGHT 1\nPOINTS {count}\nDATA {form}\n"
    )
    .into_bytes();
    let field = |[x, y, z]: [f32; 3], index| match index {
        0 => vec![7, 0],
        1 => x.to_le_bytes().to_vec(),
        2 => vec![0; 3],
        3 => y.to_le_bytes().to_vec(),
        _ => f64::from(z).to_le_bytes().to_vec(),
    };
    match form {
        "ascii" => bytes.extend(
            points.iter().flat_map(|[x, y, z]| format!("7 {x} 0 0 0 {y} {}\n", f64::from(*z)).into_bytes()),
        ),
        "binary" => bytes.extend(
            points.iter().flat_map(|&point| (0..5).flat_map(move |index| field(point, index))).chain([0; 90]),
        ),
        _ => {
            let plain: Vec<_> =
                (0..5).flat_map(|index| points.iter().flat_map(move |&point| field(point, index))).collect();
            let packed = lzf(&plain);
            bytes.extend(
                [packed.len(), plain.len()]
                    .iter()
                    .flat_map(|size| (*size as u32).to_le_bytes())
                    .chain(packed),
            );
        }
    }
    bytes
}

/// Packs what repeats the bytes two places back, so that runs overlap their source.
fn lzf(plain: &[u8]) -> Vec<u8> {
    let (mut packed, mut at) = (Vec::new(), 0);
    while at < plain.len() {
        let run = (at..plain.len())
            .take(264)
            .take_while(|&index| index >= 2 && plain[index] == plain[index - 2])
            .count();
        match run {
            ..3 => packed.extend([0, plain[at]]),
            3..9 => packed.extend([((run - 2) << 5) as u8, 1]),
            _ => packed.extend([7 << 5, (run - 9) as u8, 1]),
        }
        at += if run < 3 { 1 } else { run };
    }
    packed
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn every_form_fills_the_cells_of_its_points(mut points in prop::collection::vec([-30f32..30.0, -30f32..30.0, 0f32..9.0], 1..200)) {
        let cells = points.iter().map(|point| point.map(|value| (value / 0.5).floor() as i32));
        let expected = Vec::from_iter(BTreeSet::from_iter(cells));
        points.insert(0, [f32::NAN, 1.0, 1.0]);
        for form in ["ascii", "binary", "binary_compressed"] {
            let folder = Folder::new();
            folder.write("a.pcd", file(&points, form));
            let site = folder.site("world: {maps: [{file: a.pcd, resolution: 0.5}]}").unwrap();
            prop_assert_eq!(&solid_cells(&site.spec.maps[0]), &expected, "{}", form);
        }
    }
}

#[test]
fn utm_coordinates_keep_their_centimetres() {
    let folder = Folder::new();
    folder.write(
        "a.pcd",
        sample_text("cloud.pcd")
            .replace("0.25 1.5", "512700.03 5403547.17")
            .replace("-3.75 0.5", "512690 5403540")
            .replace("4 4.25", "512710 5403550"),
    );
    let world = world(&folder.site("world: {maps: [{file: a.pcd, resolution: 0.05}]}").unwrap());
    assert_eq!(filling(&world, Vec3::new(512_700.03, 5_403_547.17, 2.01)), Some(Obstruction::Solid));
    assert_eq!(filling(&world, Vec3::new(512_700.03, 5_403_547.23, 2.01)), None);
}

#[test]
fn a_sparse_scan_gets_cells_that_leave_no_holes() {
    let floor = |spacing: f32| {
        Vec::from_iter(
            (0..2500).map(|index| [(index % 50) as f32 * spacing, (index / 50) as f32 * spacing, 0.0]),
        )
    };
    let resolution =
        |spacing| Folder::new().inspect("a.pcd", file(&floor(spacing), "binary")).unwrap().resolution;
    assert_eq!([resolution(0.03), resolution(0.6)], [Some(0.1), Some(1.0)]);
}

#[test]
fn lying_clouds_are_refused() {
    let (folder, text) = (Folder::new(), sample_text("cloud.pcd"));
    let resized = |points: &str| {
        text.replace("WIDTH 4", &format!("WIDTH {points}")).replace("POINTS 4", &format!("POINTS {points}"))
    };
    assert_refused(folder.inspect("a.pcd", resized("5")), &["4 points", "says 5"]);
    assert_refused(folder.inspect("a.pcd", resized("4000000000")), &["limit"]);
    assert_refused(folder.inspect("a.pcd", resized("19000000").replace("ascii", "binary")), &["truncated"]);
    assert_refused(
        folder.inspect("a.pcd", resized("1").replace("ascii", "binary")),
        &["follow the 1 points"],
    );
    assert_refused(folder.inspect("a.pcd", text.replace("0.5 1 7", "0.5 one 7")), &["a.pcd:13", "`one`"]);
    assert_refused(folder.inspect("a.pcd", text.replace("x y z", "x y w")), &["x, y and z"]);
    let packed = file(&[[1.0; 3]; 50], "binary_compressed");
    assert_refused(folder.inspect("a.pcd", &packed[..packed.len() - 1]), &["truncated"]);
}

#[test]
fn points_from_a_message_are_checked() {
    assert!(voxelize(&[Vec3::repeat(f64::NAN)], 0.1).unwrap().is_none());
    assert_refused(voxelize(&[Vec3::zeros(), Vec3::repeat(1e30)], 0.1), &["million cells"]);
    assert_refused(voxelize(&[Vec3::zeros()], 0.0), &["resolution"]);
}
