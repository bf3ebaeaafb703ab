//! What the node hears: maps, obstacles, ground nodes and TF.

mod cloud;
mod frames;
mod grid;
mod ground;
mod maps;
mod obstacles;
mod scene;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use bubblenet_planner::{Error, Result};
use nalgebra::Isometry3;
use r2r::std_msgs::msg::Header;
use r2r::tf2_msgs::msg::TFMessage;

use super::Planner;
use crate::ros::{Spinner, deep, lock};
pub use ground::Sighted;
pub use scene::Scene;

#[derive(Default)]
pub struct Inputs {
    frames: Mutex<frames::Frames>,
    layers: Mutex<scene::Layers>,
    scene: Mutex<Option<Arc<Scene>>>,
    ground: Mutex<ground::GroundNodes>,
    health: Mutex<BTreeMap<String, Health>>,
}

/// How a topic is doing.
#[derive(Clone, Default)]
pub struct Health {
    pub accepted: u64,
    /// Why its latest message was not used.
    pub problem: Option<Error>,
    is_map: bool,
}

pub fn subscribe(spinner: &mut Spinner, planner: &Arc<Planner>) -> anyhow::Result<()> {
    for (topic, qos, is_static) in [("/tf", deep(), false), ("/tf_static", deep().transient_local(), true)] {
        let planner = planner.clone();
        spinner.subscribe(topic, qos, move |message: TFMessage| {
            let mut frames = lock(&planner.inputs.frames);
            message.transforms.iter().for_each(|transform| frames.insert(transform, is_static));
        })?;
    }
    maps::subscribe(spinner, planner)?;
    ground::subscribe(spinner, planner)
}

impl Inputs {
    pub fn health(&self) -> BTreeMap<String, Health> {
        lock(&self.health).clone()
    }

    /// For the end of a plan's message: a map that is older than the last one sent. Empty if there is none.
    pub fn caveat(&self) -> String {
        let health = lock(&self.health);
        let mut maps = health.iter().filter(|(_, health)| health.is_map);
        let refused = maps.find_map(|(topic, health)| Some((topic, health.problem.as_ref()?)));
        refused.map_or(String::new(), |(topic, problem)| {
            format!("; the latest message on `{topic}` is not in the map: {problem}")
        })
    }
}

impl Planner {
    /// What takes the positions under this header into the planning frame.
    pub(super) fn transform(&self, header: &Header) -> Result<Isometry3<f64>> {
        lock(&self.inputs.frames).lookup(header, &self.settings().frame)
    }

    /// Notes what became of a message. A topic that keeps failing is logged once.
    pub(super) fn heard(&self, topic: &str, outcome: Result<()>) {
        let mut topics = lock(&self.inputs.health);
        let health = topics.entry(topic.into()).or_default();
        health.accepted += u64::from(outcome.is_ok());
        let before = std::mem::replace(&mut health.problem, outcome.clone().err());
        drop(topics);
        if let Err(error) = outcome
            && before.is_none_or(|before| before.status() != error.status())
        {
            self.warn(&format!("a message on `{topic}` is not used: {error}"));
        }
    }
}
