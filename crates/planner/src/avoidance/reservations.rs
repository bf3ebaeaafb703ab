//! The reservation table: who is where and when, under a grid, so that a check costs what its neighbours cost.
//!
//! After Silver, "Cooperative Pathfinding", AIIDE 2005, but in continuous space and time: the grid only
//! names the movers that may be near, and each of those is checked exactly.

use rustc_hash::FxHashMap;

use crate::Aabb;
use crate::trajectory::MovingObstacle;
use crate::trajectory::motion::{Cubic, Motion};
use crate::trajectory::traffic::{Lookup, Traffic};

/// The side of a cell and the longest stretch of a motion that is one entry, in the distance that vehicles keep.
const CELL: f64 = 3.0;
const STRETCH: f64 = 1.5;

/// A motion of more stretches, or a stretch over more cells, is cheaper to check every time than to enter.
const MOST_STRETCHES: usize = 4096;
const MOST_CELLS: i64 = 64;

/// Entries of at most so many seconds are kept in order of time.
const BRIEF: f64 = 2.0;

/// A box that holds a motion between two times.
#[derive(Clone, Copy)]
struct Stretch {
    held: Aabb,
    from: f64,
    until: f64,
}

#[derive(Default)]
struct Cell {
    brief: Vec<(Stretch, usize)>,
    lasting: Vec<(Stretch, usize)>,
}

pub(crate) struct ReservationTable {
    movers: Vec<MovingObstacle>,
    /// The cells that each mover is entered in.
    entered: Vec<Vec<[i64; 2]>>,
    /// The movers that are in no cell, and so may be anywhere.
    anywhere: Vec<usize>,
    cells: FxHashMap<[i64; 2], Cell>,
    /// No vehicle that asks is wider.
    radius: f64,
    spacing: f64,
}

impl ReservationTable {
    /// For vehicles of up to this radius, which keep about `spacing` apart.
    pub fn new(movers: impl IntoIterator<Item = MovingObstacle>, radius: f64, spacing: f64) -> Self {
        let (movers, spacing) = (Vec::from_iter(movers), spacing.max(2.0 * radius).max(1e-3));
        let entered = vec![Vec::new(); movers.len()];
        let mut table =
            Self { movers, entered, anywhere: Vec::new(), cells: FxHashMap::default(), radius, spacing };
        (0..table.movers.len()).for_each(|index| table.enter(index));
        table
    }

    /// Replaces the mover at `index`, and returns the old one.
    pub fn reserve(&mut self, index: usize, mover: MovingObstacle) -> MovingObstacle {
        self.anywhere.retain(|&other| other != index);
        for key in std::mem::take(&mut self.entered[index]) {
            let Cell { brief, lasting } = self.cells.entry(key).or_default();
            [brief, lasting].into_iter().for_each(|entries| entries.retain(|entry| entry.1 != index));
        }
        let old = std::mem::replace(&mut self.movers[index], mover);
        self.enter(index);
        old
    }

    /// The mover at `index` counts only until `time`.
    pub fn release_at(&mut self, index: usize, time: f64) {
        self.movers[index].leave_at(time);
    }

    pub fn traffic(&self, radius: f64, hold: Option<f64>) -> Traffic<'_> {
        let lookup = (radius <= self.radius).then_some(self as &dyn Lookup);
        Traffic { lookup, ..Traffic::new(&self.movers, radius, hold) }
    }

    fn enter(&mut self, index: usize) {
        let mover = &self.movers[index];
        let entries = mover.room_taken(self.radius).and_then(|(room, age)| {
            let place = |Stretch { held, from, until }| {
                let held = Aabb::new(held.min + room.min, held.max + room.max);
                Some((Stretch { held, from: from - age, until: until - age }, self.cells_under(&held)?))
            };
            self.stretches(mover.motion(), age, f64::INFINITY)?
                .into_iter()
                .map(place)
                .collect::<Option<Vec<_>>>()
        });
        let Some(entries) = entries else { return self.anywhere.push(index) };
        for (stretch, keys) in entries {
            for key in keys {
                let Cell { brief, lasting } = self.cells.entry(key).or_default();
                match stretch.until - stretch.from <= BRIEF {
                    true => brief
                        .insert(brief.partition_point(|entry| entry.0.from < stretch.from), (stretch, index)),
                    false => lasting.push((stretch, index)),
                }
                self.entered[index].push(key);
            }
        }
        self.entered[index].sort_unstable();
        self.entered[index].dedup();
    }

    /// `None` for a motion that is too long, or never ends.
    fn stretches(&self, motion: &Motion, mut from: f64, to: f64) -> Option<Vec<Stretch>> {
        let (mut stretches, longest) = (Vec::<Stretch>::new(), STRETCH * self.spacing);
        loop {
            let (cubic, end) = motion.locate(from);
            let end = end.min(to).max(from);
            let (held, until) = match cubic == Cubic::coasting(cubic.position, Default::default()) {
                true => (Aabb::new(cubic.position, cubic.position), end),
                false if end == f64::INFINITY => return None,
                false => {
                    let speed =
                        cubic.velocity_hull(end - from).iter().map(|it| it.norm()).fold(1e-9, f64::max);
                    let until = end.min(from + longest / speed);
                    (cubic.bounds(until - from), until)
                }
            };
            match stretches.last_mut() {
                Some(last)
                    if until - last.from <= BRIEF && last.held.union(&held).size().max() <= longest =>
                {
                    (last.held, last.until) = (last.held.union(&held), until)
                }
                _ => stretches.push(Stretch { held, from, until }),
            }
            if until >= to {
                return Some(stretches);
            }
            if stretches.len() > MOST_STRETCHES {
                return None;
            }
            from = until.max(from.next_up());
        }
    }

    fn cells_under(&self, held: &Aabb) -> Option<impl Iterator<Item = [i64; 2]> + use<>> {
        let [low, high] =
            [held.min, held.max].map(|at| (at.xy() / (CELL * self.spacing)).map(|it| it.floor() as i64));
        let count = [0, 1].map(|axis| high[axis].saturating_sub(low[axis]).saturating_add(1));
        (count[0].saturating_mul(count[1]) <= MOST_CELLS)
            .then(|| (low.x..=high.x).flat_map(move |x| (low.y..=high.y).map(move |y| [x, y])))
    }

    /// Adds the movers in the cells that may come too near. False if the stretch is too large to look up.
    fn add_near(&self, &Stretch { held, from, until }: &Stretch, near: &mut Vec<usize>) -> bool {
        let Some(keys) = self.cells_under(&held) else { return false };
        for Cell { brief, lasting } in keys.filter_map(|key| self.cells.get(&key)) {
            let recent = &brief[brief.partition_point(|entry| entry.0.from < from - BRIEF)..];
            let entries = recent.iter().take_while(|entry| entry.0.from <= until).chain(lasting);
            let overlaps = |it: &Stretch| it.until >= from && it.from <= until && it.held.intersects(&held);
            entries.filter(|entry| overlaps(&entry.0)).for_each(|entry| near.push(entry.1));
        }
        true
    }

    fn near_all(&self, stretches: Option<&[Stretch]>, near: &mut Vec<usize>) {
        near.clone_from(&self.anywhere);
        if !stretches.is_some_and(|all| all.iter().all(|stretch| self.add_near(stretch, near))) {
            near.extend(0..self.movers.len());
        }
        near.sort_unstable();
        near.dedup();
    }
}

impl Lookup for ReservationTable {
    fn near_motion(&self, motion: &Motion, from: f64, until: f64, near: &mut Vec<usize>) {
        self.near_all(self.stretches(motion, from, until).as_deref(), near);
    }

    fn near_box(&self, held: Aabb, from: f64, until: f64, near: &mut Vec<usize>) {
        self.near_all(Some(&[Stretch { held, from, until }]), near);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::Vec3;
    use crate::trajectory::motion::Ramp;
    use crate::world::Shape;

    #[test]
    fn the_table_finds_every_encounter_that_a_check_of_all_movers_does() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut wander = || {
            let mut vector =
                |size: f64| Vec3::from_fn(|axis, _| random.random_range(-size..size) / [1.0, 1.0, 9.0][axis]);
            let mut motion = Motion::resting(vector(30.0));
            for velocity in [vector(4.0), Vec3::zeros(), vector(4.0), vector(0.1), Vec3::zeros()] {
                motion.change_velocity(velocity, Ramp { acceleration: 3.0, jerk: 10.0 });
                motion.coast(vector(6.0).x.abs());
            }
            motion
        };
        let mut vehicle = |age: f64| MovingObstacle::flying(Arc::new(wander()), 0.4, 1.5).advanced(age);
        let ball = MovingObstacle::with_velocity(Shape::sphere(Vec3::x() * -40.0, 5.0), Vec3::x()).unwrap();
        let mut table = ReservationTable::new((0..200).map(|index| vehicle(f64::from(index % 3))), 0.5, 1.5);
        (0..50).for_each(|index| drop(table.reserve(index, vehicle(0.0))));
        table.reserve(7, ball);
        let (indexed, mut count) = (table.traffic(0.5, Some(60.0)), 0);
        for motion in (0..200).map(|_| wander()) {
            let met = |traffic: Traffic| traffic.encounters(&motion).map(|met| met.mover).collect::<Vec<_>>();
            assert_eq!(met(indexed), met(Traffic { lookup: None, ..indexed }));
            count += met(indexed).len();
        }
        assert!(count > 200, "{count}");
    }
}
