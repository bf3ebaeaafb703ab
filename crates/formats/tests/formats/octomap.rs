use std::collections::BTreeMap;

use bubblenet_formats::map::{OctreeForm, decode_octree};
use bubblenet_planner::world::UnknownSpace;
use proptest::prelude::*;

use crate::common::*;

/// Cells, and whether each is occupied.
type Cells = BTreeMap<[i32; 3], bool>;

/// The tree's bytes and its number of nodes.
fn encode(cells: &Cells, form: OctreeForm) -> (Vec<u8>, usize) {
    fn node(cells: &[([i32; 3], bool)], level: i32, form: OctreeForm, out: &mut Vec<u8>) -> usize {
        let child_of = |cell: [i32; 3]| {
            (0..3).map(|axis| ((cell[axis] + 32768) >> (level - 1) & 1) << axis).sum::<i32>()
        };
        let part = |child| {
            Vec::from_iter(cells.iter().copied().filter(|(cell, _)| level > 0 && child_of(*cell) == child))
        };
        let children: Vec<_> =
            (0..8).map(|child| (child, part(child))).filter(|(_, part)| !part.is_empty()).collect();
        if form != OctreeForm::Binary {
            out.extend(if cells[0].1 { 3.5f32 } else { -2.0 }.to_le_bytes());
            out.extend(if form == OctreeForm::FullWithColor { &[200, 100, 50][..] } else { &[] });
            out.push(children.iter().map(|(child, _)| 1 << child).sum());
        } else if level > 0 {
            let code = |part: &[(_, bool)]| if level > 1 { 3 } else { 1 + u16::from(part[0].1) };
            out.extend(
                children.iter().map(|(child, part)| code(part) << (2 * child)).sum::<u16>().to_le_bytes(),
            );
        }
        1 + children.iter().map(|(_, part)| node(part, level - 1, form, out)).sum::<usize>()
    }
    let mut bytes = Vec::new();
    let nodes = node(&Vec::from_iter(cells.clone()), 16, form, &mut bytes);
    (bytes, nodes)
}

pub fn file(cells: &Cells, form: OctreeForm) -> Vec<u8> {
    let (data, nodes) = encode(cells, form);
    let title = if form == OctreeForm::Binary { "OcTree binary file" } else { "OcTree file" };
    let id = if form == OctreeForm::FullWithColor { "ColorOcTree" } else { "OcTree" };
    [format!("# Octomap {title}\n#\nid {id}\nsize {nodes}\nres 0.25\ndata\n").into_bytes(), data].concat()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_form_gives_back_its_cells(
        cells in prop::collection::btree_map([-50..50, -50..50, -9..9], any::<bool>(), 1..120),
        form in prop::sample::select(vec![OctreeForm::Binary, OctreeForm::Full, OctreeForm::FullWithColor]),
    ) {
        let occupied: Vec<_> = cells.iter().filter(|(_, occupied)| **occupied).map(|(cell, _)| *cell).collect();
        let map = Folder::new().voxels("a.ot", file(&cells, form));
        prop_assert_eq!(&solid_cells(&map), &occupied);
        prop_assert_eq!(map.unknown_cells(), map.grid().extent.cell_count() - cells.len() as u64);
        prop_assert_eq!(map.bounds().min.x, f64::from(cells.keys().next().unwrap()[0]) * 0.25);

        let (data, _) = encode(&cells, form);
        let message = decode_octree(&data, form, 0.25, UnknownSpace::Free).unwrap().unwrap();
        prop_assert_eq!((solid_cells(&message), message.unknown_cells()), (occupied, 0));
        prop_assert_eq!(message.bounds(), map.bounds());
        prop_assert!(decode_octree(&data[..data.len() - 1], form, 0.25, UnknownSpace::Free).is_err());
    }
}

#[test]
fn two_bytes_may_fill_half_of_space() {
    let map = decode_octree(&[0b1010_1010, 0b0101_0101], OctreeForm::Binary, 0.1, UnknownSpace::Blocked);
    assert_eq!(map.unwrap().unwrap().solid_cells(), 1 << 47);
}

#[test]
fn an_empty_message_is_no_map() {
    assert!(decode_octree(&[], OctreeForm::Full, 0.1, UnknownSpace::Blocked).unwrap().is_none());
}

#[test]
fn lying_trees_are_refused() {
    let decode =
        |data: &[u8], resolution| decode_octree(data, OctreeForm::Binary, resolution, UnknownSpace::Free);
    assert_refused(decode(&[0xff; 4000], 0.1), &["deeper than 16"]);
    assert_refused(decode(&[2, 0, 1, 1], 0.1), &["follow the end"]);
    assert_refused(decode(&[2, 0], f64::NAN), &["resolution"]);
    assert_refused(OctreeForm::new(false, "CountingOcTree"), &["CountingOcTree"]);
    let tree = |size: &str| {
        [format!("# Octomap OcTree binary file\nsize {size}\nres 0.1\ndata\n").as_bytes(), &[2, 0]].concat()
    };
    assert_refused(Folder::new().inspect("a.bt", tree("3")), &["a.bt", "2 nodes", "says 3"]);
    assert_refused(Folder::new().inspect("a.bt", tree("99999999999")), &["limit"]);
}

/// One ray from the origin to a point in cell (4, 0, 0), at a resolution of 0.5.
#[test]
fn trees_from_octomaps_own_tools_are_read() {
    for name in ["ray.bt", "ray.ot"] {
        let map = Folder::new().voxels(name, std::fs::read(sample(name)).unwrap());
        assert_eq!((solid_cells(&map), map.unknown_cells()), (vec![[4, 0, 0]], 0));
        assert_near(map.bounds().max, [2.5, 0.5, 0.5], 0.0);
    }
}
