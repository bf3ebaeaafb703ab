//! Where a ground node may soon be.

use crate::radio::Station;
use crate::world::World;
use crate::{Vec2, Vec3};

/// A walk ends this many metres short of a wall.
const STANDOFF: f64 = 1.5;

/// Places nearer to each other than this many metres are one.
const ALIKE: f64 = 1.0;

/// The share of a step that is left to a node which turns a corner at once.
const AFTER_TURNING: f64 = 0.7;

/// A wall is found to a 64th of the step, which is finer than the forecast is sure.
const HALVINGS: u32 = 6;

/// Where a node is after a level step over the ground, or where a wall or the map's edge stops it.
pub(super) fn walked(world: &World, node: &Station, step: Vec2) -> Station {
    let at = |share: f64| {
        let place = node.position.xy() + step * share;
        world.ground(place).map(|ground| {
            let level = world.ground(node.position.xy()).unwrap_or(ground);
            place.push(node.position.z + ground - level)
        })
    };
    let is_open = |share: f64| at(share).is_some_and(|to: Vec3| world.misses_solids(node.position, to, 0.0));
    let beyond = STANDOFF / step.norm().max(1e-9);
    let (mut open, mut shut) = (if is_open(1.0 + beyond) { 1.0 + beyond } else { 0.0 }, 1.0 + beyond);
    for _ in 0..if open == 0.0 { HALVINGS } else { 0 } {
        let middle = 0.5 * (open + shut);
        if is_open(middle) { open = middle } else { shut = middle }
    }
    Station { position: at((open - beyond).clamp(0.0, 1.0)).unwrap_or(node.position), ..*node }
}

/// The ends of the ways that a node could go in the time in which it would make this `step`: straight on,
/// round a corner here or further on, or back.
pub(super) fn ahead(world: &World, node: &Station, step: Vec2) -> Vec<Station> {
    if step.norm() < ALIKE {
        return Vec::new();
    }
    let (left, node) = (Vec2::new(-step.y, step.x), &Station { tag: None, ..*node });
    let midway = walked(world, node, step * 0.5);
    let ways = [
        (node, step),
        (&midway, left * 0.5),
        (&midway, left * -0.5),
        (node, left * AFTER_TURNING),
        (node, left * -AFTER_TURNING),
        (node, step * -0.5),
    ];
    let mut places = Vec::<Station>::new();
    for place in ways.map(|(from, step)| walked(world, from, step)) {
        if places.iter().chain([node]).all(|known| (known.position - place.position).norm() >= ALIKE) {
            places.push(place);
        }
    }
    places
}
