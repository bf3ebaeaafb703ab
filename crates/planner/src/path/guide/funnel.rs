//! The shortest way along a corridor of a navigation mesh, by the funnel algorithm (Lee and Preparata, 1984).

use super::polyanya::Crossing;
use crate::Vec2;
use crate::world::mesh::{Gate, Mesh};

/// Each end is a point with its face. The way bends only at corners of the mesh.
pub(super) fn pull_taut(
    mesh: &Mesh,
    [(start, mut face), (goal, _)]: [(Vec2, u32); 2],
    corridor: &[Crossing],
) -> Vec<Vec2> {
    let (mut way, mut gates) = (vec![start], Vec::with_capacity(512));
    let mut last: Option<(Gate, usize)> = None;
    let add_steps = |gates: &mut Vec<Gate>, face: u32, from: f64, to: f64| {
        let between = mesh.steps(face).iter().filter(|step| from.min(to) <= step.y && step.y <= from.max(to));
        if from < to { gates.extend(between) } else { gates.extend(between.rev()) }
    };
    for &(index, heading) in corridor {
        let portal = mesh.portal(index);
        match last {
            // The corridor turns back, round the flat end of a wall.
            Some((before, was)) if was != heading => {
                let side = usize::from(portal.gate.span[0] > before.span[0]);
                follow(&mut way, &mut gates, Vec2::new(before.span[side], before.y));
                way.push(Vec2::new(portal.gate.span[1 - side], before.y));
            }
            _ => add_steps(&mut gates, face, last.map_or(start.y, |last| last.0.y), portal.gate.y),
        }
        gates.push(portal.gate);
        (face, last) = (portal.faces[heading], Some((portal.gate, heading)));
    }
    add_steps(&mut gates, face, last.map_or(start.y, |last| last.0.y), goal.y);
    follow(&mut way, &mut gates, goal);
    way.dedup();
    way
}

/// Extends the way through gates that all lie on one side of its end, and then to `end`. It uses the gates up.
fn follow(way: &mut Vec<Vec2>, gates: &mut Vec<Gate>, end: Vec2) {
    gates.push(Gate { y: end.y, span: [end.x; 2] });
    let (mut apex, mut index) = (way[way.len() - 1], 0);
    // On each side, the slope of the funnel and the gate that sets it.
    const OPEN: [(f64, usize); 2] = [(f64::NEG_INFINITY, 0), (f64::INFINITY, 0)];
    let mut sides = OPEN;
    while let Some(&Gate { y, span }) = gates.get(index) {
        let rise = (y - apex.y).abs();
        let slopes = span.map(|x| (x - apex.x) / rise);
        let bend = if rise == 0.0 {
            Some((index, apex.x.max(span[0]).min(span[1])))
        } else if slopes[1] < sides[0].0 {
            Some((sides[0].1, gates[sides[0].1].span[0]))
        } else {
            (slopes[0] > sides[1].0).then(|| (sides[1].1, gates[sides[1].1].span[1]))
        };
        if let Some((at, x)) = bend {
            (apex, index, sides) = (Vec2::new(x, gates[at].y), at, OPEN);
            way.push(apex);
        } else {
            sides[0] = if slopes[0] >= sides[0].0 { (slopes[0], index) } else { sides[0] };
            sides[1] = if slopes[1] <= sides[1].0 { (slopes[1], index) } else { sides[1] };
        }
        index += 1;
    }
    way.push(end);
    gates.clear();
}
