//! The `PlanFlight` action, built from its three services and two topics.
//!
//! r2r's action server keeps every result for ever and never reports a goal as cancelled.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use anyhow::Result;
use bubblenet_planner::Status;
use r2r::ServiceRequest;
use r2r::action_msgs::msg::{GoalInfo, GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::bubblenet::action::PlanFlight::{self, Feedback, FeedbackMessage, GetResult, SendGoal};
use r2r::bubblenet::srv::PlanPath;
use r2r::unique_identifier_msgs::msg::UUID;

use super::jobs::Job;
use super::{Planner, flights};
use crate::ros::convert::{header, seconds};
use crate::ros::{Publisher, Spinner, deep, latched, lock};

const FEEDBACK_PERIOD: Duration = Duration::from_millis(50);

/// The results of this many finished goals are kept for their clients to fetch.
const KEPT_RESULTS: usize = 256;
const MOST_WAITING_CLIENTS: usize = 16;

const UNKNOWN: i8 = GoalStatus::STATUS_UNKNOWN as i8;
const EXECUTING: i8 = GoalStatus::STATUS_EXECUTING as i8;
const CANCELING: i8 = GoalStatus::STATUS_CANCELING as i8;
const SUCCEEDED: i8 = GoalStatus::STATUS_SUCCEEDED as i8;
const CANCELED: i8 = GoalStatus::STATUS_CANCELED as i8;
const ABORTED: i8 = GoalStatus::STATUS_ABORTED as i8;

struct Goal {
    info: GoalInfo,
    status: i8,
    /// Gone once the goal has its result.
    job: Weak<Job>,
    result: Option<PlanFlight::Result>,
    waiting: Vec<ServiceRequest<GetResult::Service>>,
}

struct Server {
    goals: VecDeque<Goal>,
    statuses: Publisher<GoalStatusArray>,
    feedback: Publisher<FeedbackMessage>,
}

pub fn serve(spinner: &mut Spinner, planner: &Arc<Planner>, name: &str) -> Result<()> {
    let server = Arc::new(Mutex::new(Server {
        goals: VecDeque::new(),
        statuses: spinner.publisher(&format!("{name}/_action/status"), latched())?,
        feedback: spinner.publisher(&format!("{name}/_action/feedback"), deep())?,
    }));
    let (shared, planner) = (server.clone(), planner.clone());
    spinner.serve(&format!("{name}/_action/send_goal"), move |request| start(&shared, &planner, request))?;
    let shared = server.clone();
    spinner.answer::<CancelGoal::Service>(&format!("{name}/_action/cancel_goal"), move |request| {
        lock(&shared).cancel(&request.goal_info)
    })?;
    let shared = server.clone();
    spinner
        .serve(&format!("{name}/_action/get_result"), move |request| lock(&shared).send_result(request))?;
    spinner.every(FEEDBACK_PERIOD, move || {
        let server = lock(&server);
        server.goals.iter().for_each(|goal| server.send_feedback(goal));
    });
    Ok(())
}

fn start(server: &Arc<Mutex<Server>>, planner: &Arc<Planner>, request: ServiceRequest<SendGoal::Service>) {
    let SendGoal::Request { goal_id, goal } = request.message.clone();
    let (stamp, job) = (header("", planner.clock.now()).stamp, planner.jobs.open());
    {
        let mut server = lock(server);
        let accepted = server.find(&goal_id).is_none();
        request.respond(SendGoal::Response { accepted, stamp: stamp.clone() }).ok();
        if !accepted {
            return;
        }
        let info = GoalInfo { goal_id: goal_id.clone(), stamp };
        server.goals.push_back(Goal {
            info,
            status: EXECUTING,
            job: Arc::downgrade(&job),
            result: None,
            waiting: Vec::new(),
        });
        server.send_statuses();
    }
    let PlanFlight::Goal { header, flight, options, preview, path_only } = goal;
    let (request, server) =
        (PlanPath::Request { header, flight, options, preview, path_only }, server.clone());
    planner.submit(
        job,
        "plan_flight",
        move |planner, job| flights::plan_path(planner, job, &request),
        move |PlanPath::Response { status, message, plan, planning_ms }| {
            lock(&server).finish(&goal_id, PlanFlight::Result { status, message, plan, planning_ms });
        },
    );
}

impl Server {
    fn find(&mut self, id: &UUID) -> Option<&mut Goal> {
        self.goals.iter_mut().find(|goal| goal.info.goal_id == *id)
    }

    /// A zero identifier and a zero stamp select every goal, and a stamp those accepted by then.
    fn cancel(&mut self, wanted: &GoalInfo) -> CancelGoal::Response {
        let (any_goal, until) = (wanted.goal_id.uuid.iter().all(|&byte| byte == 0), seconds(&wanted.stamp));
        let is_selected = |goal: &GoalInfo| {
            goal.goal_id == wanted.goal_id
                || if until == 0.0 { any_goal } else { seconds(&goal.stamp) <= until }
        };
        let mut goals_canceling = Vec::new();
        for goal in self.goals.iter_mut().filter(|goal| goal.result.is_none() && is_selected(&goal.info)) {
            goal.job.upgrade().inspect(|job| job.cancel());
            goal.status = CANCELING;
            goals_canceling.push(goal.info.clone());
        }
        self.send_statuses();
        let return_code = match self.find(&wanted.goal_id) {
            _ if any_goal || !goals_canceling.is_empty() => CancelGoal::Response::ERROR_NONE as i8,
            Some(_) => CancelGoal::Response::ERROR_GOAL_TERMINATED as i8,
            None => CancelGoal::Response::ERROR_UNKNOWN_GOAL_ID as i8,
        };
        CancelGoal::Response { return_code, goals_canceling }
    }

    fn finish(&mut self, id: &UUID, result: PlanFlight::Result) {
        let Some(goal) = self.find(id) else { return };
        goal.status = match result.status.as_str() {
            status if status == Status::Ok.as_str() => SUCCEEDED,
            _ if goal.status == CANCELING => CANCELED,
            _ => ABORTED,
        };
        goal.result = Some(result);
        for request in std::mem::take(&mut goal.waiting) {
            self.send_result(request);
        }
        self.send_statuses();
        let mut finished = self.goals.iter().enumerate().filter(|(_, goal)| goal.result.is_some());
        if let (Some((oldest, _)), Some(_)) = (finished.next(), finished.nth(KEPT_RESULTS - 1)) {
            self.goals.remove(oldest);
        }
    }

    fn send_result(&mut self, request: ServiceRequest<GetResult::Service>) {
        let response = match self.find(&request.message.goal_id) {
            Some(Goal { result: Some(result), status, .. }) => {
                GetResult::Response { status: *status, result: result.clone() }
            }
            Some(goal) if goal.waiting.len() < MOST_WAITING_CLIENTS => return goal.waiting.push(request),
            _ => GetResult::Response { status: UNKNOWN, result: PlanFlight::Result::default() },
        };
        request.respond(response).ok();
    }

    fn send_statuses(&self) {
        let status_list =
            self.goals.iter().map(|goal| GoalStatus { goal_info: goal.info.clone(), status: goal.status });
        self.statuses.publish(&GoalStatusArray { status_list: status_list.collect() });
    }

    fn send_feedback(&self, goal: &Goal) {
        let Some(job) = goal.job.upgrade() else { return };
        let (evaluations, cost) = *lock(&job.progress);
        let feedback = Feedback { elapsed_ms: job.received.elapsed().as_secs_f64() * 1e3, evaluations, cost };
        self.feedback.publish(&FeedbackMessage { goal_id: goal.info.goal_id.clone(), feedback });
    }
}
