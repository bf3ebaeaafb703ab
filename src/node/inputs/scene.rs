//! Joins the latest message of each map topic into one immutable snapshot.

use std::collections::BTreeMap;
use std::sync::Arc;

use bubblenet_planner::trajectory::MovingObstacle;
use bubblenet_planner::world::{Shape, VoxelMap, World};
use bubblenet_planner::{Error, Result};

use crate::node::Planner;
use crate::ros::lock;

const MOST_LAYERS: usize = 256;

pub struct Scene {
    pub world: Arc<World>,
    /// Each with the ROS time of its time zero.
    moving: Vec<(f64, MovingObstacle)>,
}

impl Scene {
    /// The moving obstacles on a clock that starts at this ROS time.
    pub fn moving_at(&self, time: f64) -> Vec<MovingObstacle> {
        self.moving.iter().map(|(since, obstacle)| obstacle.advanced(time - since)).collect()
    }
}

/// By topic, and for obstacles by the name of their layer too.
#[derive(Default)]
pub struct Layers(BTreeMap<(&'static str, String), Layer>);

#[derive(Default)]
pub struct Layer {
    pub map: Option<VoxelMap>,
    pub shapes: Vec<Shape>,
    pub moving: Vec<(f64, MovingObstacle)>,
}

impl Planner {
    /// The scene to answer a request in.
    pub(in crate::node) fn scene(&self) -> Result<Arc<Scene>> {
        let (scene, mut refusal) = (self.latest_scene(), String::new());
        for (topic, health) in
            lock(&self.inputs.health).iter().filter(|(_, health)| health.is_map && health.accepted == 0)
        {
            match &health.problem {
                // Planning without a map that is known to exist would not be safe.
                Some(Error::Frame(cause)) => {
                    return Err(Error::Frame(format!("the map on `{topic}` cannot be placed: {cause}")));
                }
                Some(problem) => refusal = format!("; the message on `{topic}` was refused: {problem}"),
                None => {}
            }
        }
        scene.ok_or_else(|| {
            Error::NoMap(format!(
                "no map has come on `map`, `cloud`, `octomap` or `obstacles`{refusal}; \
                 for open airspace, set `world.bounds` and publish an empty `obstacles`"
            ))
        })
    }

    pub(in crate::node) fn latest_scene(&self) -> Option<Arc<Scene>> {
        lock(&self.inputs.scene).clone()
    }

    /// Replaces a layer. If no world can be made with it, all stays as it was.
    pub(super) fn set_layer(&self, topic: &'static str, name: &str, layer: Layer) -> Result<()> {
        let (layers, key) = (&mut lock(&self.inputs.layers).0, (topic, name.to_owned()));
        let before = layers.get(&key);
        if before.is_none() && layers.len() >= MOST_LAYERS {
            return Err(Error::InvalidRequest(format!("there are already {MOST_LAYERS} layers")));
        }
        let only_movers_differ =
            layer.map.is_none() && before.map_or(&[][..], |before| &before.shapes) == layer.shapes;
        // In the order of their keys, so that an unchanged map keeps its place in the world.
        let all = || {
            let (earlier, later) = (
                layers.range(..key.clone()),
                layers.range(key.clone()..).filter(|(other, _)| **other != key),
            );
            earlier.map(|(_, layer)| layer).chain([&layer]).chain(later.map(|(_, layer)| layer))
        };
        let last = self.latest_scene();
        let world = match &last {
            Some(last) if only_movers_differ => Ok(last.world.clone()),
            _ => {
                let mut spec = self.site.spec.clone();
                spec.maps.extend(all().filter_map(|layer| layer.map.clone()));
                spec.obstacles.extend(all().flat_map(|layer| layer.shapes.iter().cloned()));
                match &last {
                    Some(last) => last.world.updated(spec),
                    None => World::new(spec),
                }
                .map(Arc::new)
            }
        };
        let scene = match world {
            Ok(world) => {
                let from_file = self.site.moving.iter().map(|obstacle| (self.started, obstacle.clone()));
                let moving = from_file.chain(all().flat_map(|layer| layer.moving.iter().cloned())).collect();
                Some(Arc::new(Scene { world, moving }))
            }
            // Nothing stands still and no bounds are set, so there is no space to plan in.
            Err(Error::NoMap(_)) => None,
            Err(error) => return Err(error),
        };
        lock(&self.inputs.scene).clone_from(&scene);
        self.fleet.wake();
        if let Some(scene) = scene {
            self.recorder.world(&scene.world);
            if last.is_none() {
                let radius = self.settings().vehicle.radius;
                self.jobs.in_background(move || scene.world.prepare(radius));
            }
        }
        if layer.map.is_none() && layer.shapes.is_empty() && layer.moving.is_empty() {
            layers.remove(&key);
        } else {
            layers.insert(key, layer);
        }
        Ok(())
    }
}
