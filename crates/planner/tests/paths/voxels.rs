use std::collections::HashSet;

use bubblenet_planner::Vec3;
use bubblenet_planner::world::{Cell, CellBox, Grid, VoxelMap};

use crate::scene::Dice;

fn cells_of(cells: CellBox) -> impl Iterator<Item = [i32; 3]> {
    let [xs, ys, zs] = [0, 1, 2].map(|axis| cells.min[axis]..cells.max[axis]);
    xs.flat_map(move |x| {
        let zs = zs.clone();
        ys.clone().flat_map(move |y| zs.clone().map(move |z| [x, y, z]))
    })
}

#[test]
fn edits_match_a_plain_set_and_leave_the_original_alone() {
    let extent = CellBox::new([-40, -3, 5], [45, 70, 14]);
    for seed in 0..8 {
        let mut dice = Dice::new(seed);
        let mut map = VoxelMap::new(Grid::new(Vec3::zeros(), 0.5, extent), Cell::Unknown).unwrap();
        let (mut solid, mut unknown) = (HashSet::new(), cells_of(extent).collect::<HashSet<_>>());
        for _ in 0..5 {
            let edits: Vec<_> = (0..dice.whole(1, 30))
                .map(|_| {
                    let min = [0, 1, 2].map(|axis| dice.whole(extent.min[axis] - 5, extent.max[axis]));
                    let state = [Cell::Free, Cell::Solid, Cell::Unknown][dice.whole(0, 3) as usize];
                    (CellBox::new(min, min.map(|low| low + dice.whole(1, 40))), state)
                })
                .collect();
            let (earlier, earlier_count) = (map.clone(), solid.len());
            map = map.edited(&edits);
            for (cells, state) in edits {
                for cell in cells.intersection(&extent).into_iter().flat_map(cells_of) {
                    for (set, member) in [(&mut solid, Cell::Solid), (&mut unknown, Cell::Unknown)] {
                        _ = if state == member { set.insert(cell) } else { set.remove(&cell) };
                    }
                }
            }
            assert!(map.solid_boxes().into_iter().flat_map(cells_of).collect::<HashSet<_>>() == solid);
            assert_eq!((map.solid_cells(), map.unknown_cells()), (solid.len() as u64, unknown.len() as u64));
            assert_eq!(earlier.solid_boxes().into_iter().flat_map(cells_of).count(), earlier_count);
        }
    }
}

#[test]
fn a_vast_solid_is_one_box() {
    let grid = Grid::new(Vec3::zeros(), 0.1, CellBox::cube([-30_001; 3], 60_000));
    let map = VoxelMap::new(grid, Cell::Solid).unwrap();
    assert_eq!(map.solid_boxes(), [grid.extent]);
    assert_eq!(map.edited(&[(CellBox::cell([5, 6, 7]), Cell::Free)]).solid_cells(), 60_000_u64.pow(3) - 1);
}
