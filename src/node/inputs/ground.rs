//! Where the ground nodes are, from any of four kinds of message.

use std::collections::BTreeMap;
use std::sync::Arc;

use bubblenet_formats::Position;
use bubblenet_formats::scenario::{Above, Place};
use bubblenet_planner::{Error, Result, relay};
use r2r::WrappedTypesupport;
use r2r::bubblenet::msg::{GroundNode, GroundNodeArray};
use r2r::geometry_msgs::msg::{Point, PoseArray};
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::NavSatFix;
use r2r::std_msgs::msg::Header;

use crate::node::Planner;
use crate::node::relays::ground_node;
use crate::ros::convert::{self, from_point, place};
use crate::ros::{Serialized, Spinner, lock};

const MOST_NODES: usize = 10_000;
const MOST_BYTES: usize = 4 << 20;
const MOST_NAME_BYTES: usize = 256;

/// Room for every node to report several times in one burst.
const BURST: usize = 1000;

const NO_FIX: i8 = -1;

const POSES: &str = "ground_nodes/poses";

#[derive(Default)]
pub struct GroundNodes(BTreeMap<String, Entry>);

struct Entry {
    node: GroundNode,
    /// The frame that `node` is still in, if TF could not place it when it came.
    unplaced_in: Option<String>,
    heard_at: f64,
    topic: &'static str,
}

/// A ground node in the planning frame.
#[derive(Clone, PartialEq)]
pub struct Sighted {
    pub node: relay::GroundNode,
    /// When it last reported, in ROS time. `None` for one that never does.
    pub heard_at: Option<f64>,
}

struct Report {
    header: Header,
    nodes: Vec<GroundNode>,
    /// Whether nodes that it does not name are forgotten.
    complete: bool,
}

pub fn subscribe(spinner: &mut Spinner, planner: &Arc<Planner>) -> anyhow::Result<()> {
    follow(
        spinner,
        planner,
        "ground_nodes",
        "bubblenet/msg/GroundNodeArray",
        |_, array: GroundNodeArray| {
            Ok(Report { header: array.header, nodes: array.nodes, complete: array.complete })
        },
    )?;
    follow(spinner, planner, POSES, "geometry_msgs/msg/PoseArray", |_, array: PoseArray| {
        let nodes = array
            .poses
            .into_iter()
            .enumerate()
            .map(|(index, pose)| node(format!("pose{index}"), pose.position));
        Ok(Report { header: array.header, nodes: nodes.collect(), complete: false })
    })?;
    follow(spinner, planner, "ground_nodes/odom", "nav_msgs/msg/Odometry", |_, odometry: Odometry| {
        let nodes = vec![node(odometry.child_frame_id, odometry.pose.pose.position)];
        Ok(Report { header: odometry.header, nodes, complete: false })
    })?;
    follow(spinner, planner, "ground_nodes/fix", "sensor_msgs/msg/NavSatFix", read_fix)
}

fn node(name: String, position: Point) -> GroundNode {
    GroundNode { name, position, forwards: false }
}

fn read_fix(planner: &Planner, fix: NavSatFix) -> Result<Report> {
    if fix.status.status == NO_FIX {
        return Err(Error::InvalidRequest(format!("`{:.40}` has no fix", fix.header.frame_id)));
    }
    let (settings, place) =
        (planner.settings(), Place::Geodetic { latitude: fix.latitude, longitude: fix.longitude });
    // The altitude of a fix is above the ellipsoid, so it is of no use without the geoid's height.
    let position = match settings.fix.geoid_height.filter(|_| fix.altitude.is_finite()) {
        Some(geoid) => Position::new(place, fix.altitude - geoid, Some(Above::Sea)),
        None => Position::new(place, settings.fix.antenna_height, Some(Above::Ground)),
    };
    let nodes = vec![node(fix.header.frame_id, convert::point(planner.site.locate(&position)?))];
    Ok(Report { header: Header::default(), nodes, complete: false })
}

fn follow<T: WrappedTypesupport + 'static>(
    spinner: &mut Spinner,
    planner: &Arc<Planner>,
    topic: &'static str,
    type_name: &str,
    read: fn(&Planner, T) -> Result<Report>,
) -> anyhow::Result<()> {
    let planner = planner.clone();
    spinner.subscribe_to_any(topic, type_name, BURST, move |message: Serialized<T>| {
        let report = message.decode(MOST_BYTES).and_then(|message| read(&planner, message));
        planner.heard(topic, report.and_then(|report| planner.take_report(topic, report)));
    })
}

impl Planner {
    fn take_report(&self, topic: &'static str, report: Report) -> Result<()> {
        let refuse = |cause: String| Err(Error::InvalidRequest(cause));
        for GroundNode { name, position, .. } in &report.nodes {
            if name.is_empty() || name.len() > MOST_NAME_BYTES {
                return refuse(format!("a ground node's name must have 1 to {MOST_NAME_BYTES} bytes"));
            }
            if !from_point(position).iter().all(|value| value.is_finite()) {
                return refuse(format!("the position of ground node `{name}` is not finite"));
            }
        }
        let (to_world, heard_at) = (self.transform(&report.header), self.clock.now());
        let known = &mut lock(&self.inputs.ground).0;
        let new =
            report.nodes.iter().filter(|node| report.complete || !known.contains_key(&node.name)).count();
        if new + if report.complete { 0 } else { known.len() } > MOST_NODES {
            return refuse(format!("there would be more than {MOST_NODES} ground nodes"));
        }
        // Poses have no names, so each array replaces the last.
        if report.complete || topic == POSES {
            known.retain(|_, entry| !report.complete && entry.topic != POSES);
        }
        for mut node in report.nodes {
            if let Ok(to_world) = &to_world {
                node.position = convert::point(place(to_world, &node.position));
            }
            let unplaced_in = to_world.is_err().then(|| report.header.frame_id.clone());
            known.insert(node.name.clone(), Entry { node, unplaced_in, heard_at, topic });
        }
        to_world.map(drop)
    }

    /// The ground nodes heard on the topics, in the order of their names.
    pub(in crate::node) fn heard_ground_nodes(&self) -> Result<Vec<Sighted>> {
        let sight = |Entry { node, unplaced_in, heard_at, .. }: &Entry| {
            let to_world = self.transform(&convert::header(unplaced_in.as_deref().unwrap_or_default(), 0.0));
            let to_world =
                to_world.map_err(|cause| Error::Frame(format!("ground node `{}`: {cause}", node.name)))?;
            Ok(Sighted {
                node: ground_node(node, place(&to_world, &node.position)),
                heard_at: Some(*heard_at),
            })
        };
        lock(&self.inputs.ground).0.values().map(sight).collect()
    }
}
