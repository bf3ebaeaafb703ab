//! `bubblenet/ObstacleArray` as shapes that stand still and shapes that move.

use bubblenet_planner::trajectory::MovingObstacle;
use bubblenet_planner::world::Shape;
use bubblenet_planner::{Error, Result, Vec3};
use nalgebra::Isometry3;
use r2r::bubblenet::msg::{Obstacle, ObstacleArray};

use super::scene::Layer;
use crate::ros::convert::{from_vector, place, seconds, yawed};

pub fn layer(array: &ObstacleArray, to_world: &Isometry3<f64>, now: f64) -> Result<Layer> {
    let stamp = seconds(&array.header.stamp);
    let since = if stamp == 0.0 { now } else { stamp.min(now) };
    let mut layer = Layer::default();
    for (index, obstacle) in array.obstacles.iter().enumerate() {
        let blame = |cause| Error::InvalidRequest(format!("obstacle {}: {cause}", index + 1));
        let shape = shape(obstacle, to_world).map_err(blame)?;
        match motion(obstacle, &shape, to_world).map_err(blame)? {
            Some(moving) => layer.moving.push((since, moving)),
            None => layer.shapes.push(shape),
        }
    }
    Ok(layer)
}

fn shape(obstacle: &Obstacle, to_world: &Isometry3<f64>) -> Result<Shape> {
    let &Obstacle { radius, height, yaw, .. } = obstacle;
    let (center, rotation) = (place(to_world, &obstacle.center), to_world.rotation * yawed(yaw));
    let (shape, extent) = match obstacle.shape.to_lowercase().as_str() {
        "box" => (
            Shape::Box { center, size: from_vector(&obstacle.size), rotation },
            from_vector(&obstacle.size).max(),
        ),
        "cylinder" => (Shape::Cylinder { center, radius, height, rotation }, radius),
        "sphere" => (Shape::sphere(center, radius), radius),
        other => {
            return Err(Error::InvalidRequest(format!(
                "its shape, `{other:.40}`, is not box, cylinder or sphere"
            )));
        }
    };
    shape.validate()?;
    if extent == 0.0 {
        return Err(Error::InvalidRequest(
            "it has no size: a box needs `size`, and the others `radius`".into(),
        ));
    }
    Ok(shape)
}

fn motion(obstacle: &Obstacle, shape: &Shape, to_world: &Isometry3<f64>) -> Result<Option<MovingObstacle>> {
    let (times, track) = (&obstacle.track_times, &obstacle.track);
    if times.len() != track.len() {
        return Err(Error::InvalidRequest(format!(
            "its track has {} points but {} times",
            track.len(),
            times.len()
        )));
    }
    let velocity = to_world.rotation * from_vector(&obstacle.velocity);
    let moving = if !track.is_empty() {
        let track: Vec<_> =
            times.iter().copied().zip(track.iter().map(|point| place(to_world, point))).collect();
        MovingObstacle::on_track(shape.clone(), &track)?
    } else if velocity != Vec3::zeros() || obstacle.margin_growth != 0.0 {
        MovingObstacle::with_velocity(shape.clone(), velocity)?
    } else {
        return Ok(None);
    };
    moving.with_margin(0.0, obstacle.margin_growth).map(Some)
}
