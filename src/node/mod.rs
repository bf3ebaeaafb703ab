//! The planner node: a thin adapter from topics, services and parameters to the planner.
//!
//! The spin thread only takes messages in. Maps are built on a thread for each topic, requests are
//! planned on tokio's blocking threads, and flights in the air are watched by a thread of their own.

mod action;
mod flights;
mod inputs;
mod jobs;
mod outputs;
mod params;
mod relays;

use std::sync::Arc;

use anyhow::Result;
use bubblenet_formats::Site;

use crate::ros::{Clock, Spinner};
use crate::viz::Recorder;
use params::{Parameters, Settings};

/// What the node's threads share.
struct Planner {
    parameters: Arc<Parameters>,
    site: Arc<Site>,
    clock: Clock,
    /// The ROS time at which the node started, which is zero on the recording's timeline.
    started: f64,
    inputs: inputs::Inputs,
    jobs: jobs::Jobs,
    fleet: flights::Fleet,
    relays: relays::Relays,
    recorder: Recorder,
    logger: String,
}

/// Runs until SIGINT or SIGTERM.
pub fn run() -> Result<()> {
    let mut spinner = Spinner::new("planner")?;
    let parameters = Arc::new(Parameters::of(&spinner.node)?);
    let settings = parameters.settings();
    let planner = Arc::new(Planner {
        site: settings.site.clone(),
        clock: spinner.clock(),
        started: spinner.clock().now(),
        inputs: inputs::Inputs::default(),
        jobs: jobs::Jobs::new(spinner.runtime()),
        fleet: flights::Fleet::new(&mut spinner, &settings.vehicles)?,
        relays: relays::Relays::new(&mut spinner)?,
        recorder: if settings.rerun.is_empty() {
            Recorder::default()
        } else {
            Recorder::live(&settings.rerun)?
        },
        logger: spinner.node.logger().into(),
        parameters,
    });
    planner.site.notes.iter().for_each(|note| planner.warn(note));
    if settings.scenario.keep_link(&planner.site)?.is_some() {
        planner.warn("the scenario's `keep_link` is not used: each request sets its own `keep_link_to`");
    }

    inputs::subscribe(&mut spinner, &planner)?;
    flights::serve(&mut spinner, &planner)?;
    relays::serve(&mut spinner, &planner)?;
    action::serve(&mut spinner, &planner, "plan_flight")?;
    outputs::publish(&mut spinner, &planner)?;
    let shared = planner.clone();
    params::serve(&mut spinner, &planner.parameters, move || shared.fleet.wake())?;

    planner.inform(&format!(
        "ready to plan for {} in the frame `{}`",
        settings.vehicles.join(", "),
        settings.frame
    ));
    spinner.spin(|| planner.jobs.cancel_all());
    planner.recorder.close()
}

impl Planner {
    fn settings(&self) -> Arc<Settings> {
        self.parameters.settings()
    }

    /// The recorder, with its timeline brought up to the present.
    fn recorder(&self) -> &Recorder {
        if self.recorder.is_on() {
            self.recorder.set_time(self.clock.now() - self.started);
        }
        &self.recorder
    }

    fn inform(&self, text: &str) {
        r2r::log_info!(&self.logger, "{text}");
        self.recorder().note(false, text);
    }

    fn warn(&self, text: &str) {
        r2r::log_warn!(&self.logger, "{text}");
        self.recorder().note(true, text);
    }
}
