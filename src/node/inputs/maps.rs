//! The map topics. Each has a thread that works on its latest message and skips any between.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use bubblenet_formats::map::voxelize;
use bubblenet_planner::world::VoxelMap;
use bubblenet_planner::{Error, Result, Vec3};
use nalgebra::Isometry3;
use r2r::WrappedTypesupport;
use r2r::bubblenet::msg::ObstacleArray;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::sensor_msgs::msg::PointCloud2;

use super::grid::GridReader;
use super::scene::Layer;
use super::{cloud, obstacles};
use crate::node::Planner;
use crate::node::jobs::guarded;
use crate::ros::{Serialized, Spinner, lock};

const MOST_MAP_BYTES: usize = 256 << 20;

/// Obstacle arrays are decoded on the spin thread, to learn their layer.
const MOST_OBSTACLE_BYTES: usize = 16 << 20;
const MOST_WAITING_LAYERS: usize = 256;

/// How often a map that waits for its transform is tried again.
const RETRY_PERIOD: Duration = Duration::from_millis(100);

pub fn subscribe(spinner: &mut Spinner, planner: &Arc<Planner>) -> anyhow::Result<()> {
    let site = &planner.site;
    if !(site.spec.maps.is_empty() && site.spec.obstacles.is_empty() && site.spec.no_fly.is_empty())
        || site.spec.terrain.is_some()
        || !site.moving.is_empty()
    {
        planner.set_layer("", "", Layer::default())?;
    }

    let mut grids = GridReader::default();
    follow_map(
        spinner,
        planner,
        "map",
        "nav_msgs/msg/OccupancyGrid",
        move |planner, grid: &OccupancyGrid| {
            grids.read(grid, &planner.transform(&grid.header)?, planner.settings().occupied_threshold)
        },
    )?;
    follow_map(spinner, planner, "cloud", "sensor_msgs/msg/PointCloud2", |planner, cloud: &PointCloud2| {
        let points = cloud::points(cloud, &planner.transform(&cloud.header)?)?;
        Ok(voxelize(&points, planner.settings().cloud_resolution)?)
    })?;
    #[cfg(feature = "ros-octomap")]
    follow_map(spinner, planner, "octomap", "octomap_msgs/msg/Octomap", read_octomap)?;

    let inbox = Inbox::open(planner, "obstacles", Ok, |planner, array: &ObstacleArray| {
        let layer = obstacles::layer(array, &planner.transform(&array.header)?, planner.clock.now())?;
        planner.set_layer("obstacles", &array.layer, layer)
    })?;
    let planner = planner.clone();
    spinner.subscribe_to_any(
        "obstacles",
        "bubblenet/msg/ObstacleArray",
        64,
        move |message: Serialized<ObstacleArray>| match message.decode(MOST_OBSTACLE_BYTES) {
            Ok(array) => inbox.post(array.layer.clone(), array),
            Err(error) => planner.heard("obstacles", Err(error)),
        },
    )
}

/// `read` gives `None` for a message that changes nothing.
fn follow_map<T: WrappedTypesupport + 'static>(
    spinner: &mut Spinner,
    planner: &Arc<Planner>,
    topic: &'static str,
    type_name: &str,
    mut read: impl FnMut(&Planner, &T) -> Result<Option<VoxelMap>> + Send + 'static,
) -> anyhow::Result<()> {
    let decode = |message: Serialized<T>| message.decode(MOST_MAP_BYTES);
    let inbox = Inbox::open(planner, topic, decode, move |planner, message| match read(planner, message)? {
        Some(map) => planner.set_layer(topic, "", Layer { map: Some(map), ..Layer::default() }),
        None => Ok(()),
    })?;
    spinner.subscribe_to_any(topic, type_name, 1, move |message| inbox.post(String::new(), message))
}

#[cfg(feature = "ros-octomap")]
fn read_octomap(planner: &Planner, tree: &r2r::octomap_msgs::msg::Octomap) -> Result<Option<VoxelMap>> {
    use bubblenet_formats::map::{OctreeForm, decode_octree};

    let to_world = planner.transform(&tree.header)?;
    let (_, yaw) = level(&to_world)?;
    let bytes: Vec<u8> = tree.data.iter().map(|byte| byte.cast_unsigned()).collect();
    let map = decode_octree(
        &bytes,
        OctreeForm::new(tree.binary, &tree.id)?,
        tree.resolution,
        planner.site.spec.unknown,
    )?;
    map.map(|map| map.placed(to_world.translation.vector + to_world.rotation * map.grid().origin, yaw))
        .transpose()
}

/// The origin and yaw of a placement. A map of cells cannot be tilted.
pub(super) fn level(placement: &Isometry3<f64>) -> Result<(Vec3, f64)> {
    let (up, east) = (placement.rotation * Vec3::z(), placement.rotation * Vec3::x());
    let tilt = up.xy().norm().atan2(up.z);
    if tilt > 1e-4 {
        return Err(Error::Frame(format!("it is tilted by {:.2}° in the planning frame", tilt.to_degrees())));
    }
    Ok((placement.translation.vector, east.y.atan2(east.x)))
}

/// The latest message of each layer of a topic.
struct Inbox<M> {
    waiting: Mutex<BTreeMap<String, M>>,
    posted: Condvar,
}

impl<M: Send + 'static> Inbox<M> {
    fn open<T>(
        planner: &Arc<Planner>,
        topic: &'static str,
        decode: impl Fn(M) -> Result<T> + Send + 'static,
        mut apply: impl FnMut(&Planner, &T) -> Result<()> + Send + 'static,
    ) -> std::io::Result<Arc<Self>> {
        lock(&planner.inputs.health).entry(topic.into()).or_default().is_map = true;
        let inbox = Arc::new(Self { waiting: Mutex::default(), posted: Condvar::new() });
        let (planner, shared) = (planner.clone(), inbox.clone());
        std::thread::Builder::new().name(topic.into()).spawn(move || {
            let mut pending = BTreeMap::new();
            loop {
                for (layer, message) in shared.take() {
                    match decode(message) {
                        Ok(message) => drop(pending.insert(layer, message)),
                        Err(error) => planner.heard(topic, Err(error)),
                    }
                }
                let mut room = 0..MOST_WAITING_LAYERS;
                pending.retain(|_, message| {
                    let outcome = guarded(|| apply(&planner, message));
                    let waits_for_tf = matches!(outcome, Err(Error::Frame(_)));
                    planner.heard(topic, outcome);
                    waits_for_tf && room.next().is_some()
                });
            }
        })?;
        Ok(inbox)
    }

    fn post(&self, layer: String, message: M) {
        let mut waiting = lock(&self.waiting);
        if waiting.len() < MOST_WAITING_LAYERS || waiting.contains_key(&layer) {
            waiting.insert(layer, message);
        }
        self.posted.notify_one();
    }

    fn take(&self) -> BTreeMap<String, M> {
        let woken =
            self.posted.wait_timeout_while(lock(&self.waiting), RETRY_PERIOD, |waiting| waiting.is_empty());
        std::mem::take(&mut woken.unwrap_or_else(std::sync::PoisonError::into_inner).0)
    }
}
