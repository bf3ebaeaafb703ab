//! `--rerun`

use std::path::Path;
use std::sync::Mutex;

use bubblenet_planner::path::SearchStep;
use bubblenet_planner::trajectory::Trajectory;

use super::answer::Answer;
use super::job::Job;
use crate::viz::{Recorder, SearchTrace};

/// Of many queries, only this many are animated.
const MOST_ANIMATED: usize = 1000;

#[derive(Default)]
pub(super) struct Recording {
    recorder: Recorder,
    trace: SearchTrace,
    flights: Mutex<Vec<(String, Trajectory)>>,
}

impl Recording {
    /// With no file it records nothing.
    pub fn start(file: Option<&Path>, job: &Job) -> anyhow::Result<Self> {
        let recorder = file.map(Recorder::to_file).transpose()?.unwrap_or_default();
        recorder.world(&job.world);
        Ok(Self { recorder, ..Self::default() })
    }

    pub fn observer(&self) -> Option<impl Fn(&SearchStep<'_>) + Sync> {
        self.recorder.is_on().then_some(|step: &SearchStep<'_>| self.trace.observe(step))
    }

    pub fn add(&self, answer: &Answer) {
        if !self.recorder.is_on() {
            return;
        }
        let name = &answer.flight.name;
        self.recorder.search(&self.trace);
        let planned = match &answer.result {
            Ok(planned) => planned,
            Err(error) => return self.recorder.note(true, format!("{name}: {}: {error}", error.status())),
        };
        let trajectory = planned.timed().map(|plan| &plan.trajectory);
        self.recorder.note(false, format!("{name}: {}", planned.path().summary()));
        self.recorder.path(name, trajectory.map_or(planned.path().waypoints(), Trajectory::waypoints));
        if let Some(mut flights) = self.flights.lock().ok().filter(|flights| flights.len() < MOST_ANIMATED) {
            flights.extend(trajectory.map(|trajectory| (name.clone(), trajectory.clone())));
        }
    }

    pub fn finish(&self, job: &Job) -> anyhow::Result<()> {
        let flights =
            self.flights.lock().map(|mut flights| std::mem::take(&mut *flights)).unwrap_or_default();
        self.recorder.flights(flights, job.site.moving.clone());
        self.recorder.close()
    }
}
