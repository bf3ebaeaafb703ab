//! Plans flights, publishes them, and keeps them safe while they are flown.

mod active;
mod draft;
mod messages;
mod requests;
mod situation;
mod stop;
mod vehicle;
mod watch;

use std::sync::{Arc, Condvar, Mutex};
use std::time::{SystemTime, UNIX_EPOCH};

use bubblenet_planner::{Error, Result, Vec3};
use r2r::bubblenet::srv::{CheckPath, PlanFleet, PlanPath, Stop};
use r2r::geometry_msgs::msg::PoseStamped;

use super::Planner;
use crate::ros::{Spinner, deep, lock};
pub use active::Active;
pub use draft::{Order, Search};
pub use requests::plan_path;
use situation::Situation;
pub use vehicle::Vehicle;

/// The node's vehicles, and what each is flying.
pub struct Fleet {
    pub vehicles: Vec<Vehicle>,
    board: Mutex<Board>,
    changed: (Mutex<bool>, Condvar),
}

/// Locked while plans are published, so that each is checked against all that came before it.
struct Board {
    /// For each vehicle.
    active: Vec<Option<Arc<Active>>>,
    /// For each vehicle, the ticket of the last request that it obeyed.
    tickets: Vec<u64>,
    last_id: u64,
}

impl Fleet {
    pub fn new(spinner: &mut Spinner, names: &[String]) -> anyhow::Result<Self> {
        // Counting on from the wall clock keeps identifiers growing across restarts.
        let last_id = SystemTime::now().duration_since(UNIX_EPOCH)?.as_micros() as u64;
        Ok(Self {
            vehicles: names.iter().map(|name| Vehicle::new(spinner, name)).collect::<anyhow::Result<_>>()?,
            board: Mutex::new(Board {
                active: vec![None; names.len()],
                tickets: vec![0; names.len()],
                last_id,
            }),
            changed: Default::default(),
        })
    }

    /// Has the flights in the air checked again.
    pub fn wake(&self) {
        *lock(&self.changed.0) = true;
        self.changed.1.notify_one();
    }

    /// What each vehicle is flying.
    pub fn active(&self) -> Vec<Option<Arc<Active>>> {
        lock(&self.board).active.clone()
    }

    /// Whether a request later than this ticket's has sent the vehicle elsewhere.
    pub fn is_taken(&self, vehicle: usize, ticket: u64) -> bool {
        lock(&self.board).tickets[vehicle] > ticket
    }

    /// Takes every vehicle away from the requests before this ticket's, tracking included.
    fn take_all(&self, ticket: u64) {
        lock(&self.board).tickets.iter_mut().for_each(|last| *last = ticket.max(*last));
    }

    /// An empty name means the first vehicle.
    pub fn index_of(&self, name: &str) -> Result<usize> {
        self.vehicles.iter().position(|vehicle| name.is_empty() || vehicle.name == name).ok_or_else(|| {
            let names: Vec<_> = self.vehicles.iter().map(|vehicle| vehicle.name.as_str()).collect();
            Error::InvalidRequest(format!(
                "`{name:.40}` is not one of the node's vehicles: {}",
                names.join(", ")
            ))
        })
    }
}

impl Planner {
    /// The named vehicles with their positions; with no names, all whose position is known.
    pub(super) fn locate_vehicles(&self, names: &[String]) -> Result<Vec<(usize, Vec3)>> {
        let situation = Situation::new(self, self.scene()?, self.fleet.active());
        let named = names.iter().map(|name| self.fleet.index_of(name)).collect::<Result<Vec<_>>>()?;
        if let Some(&lost) = named.iter().find(|&&vehicle| situation.position(vehicle).is_none()) {
            let name = &self.fleet.vehicles[lost].name;
            return Err(Error::InvalidRequest(format!("there is no recent odometry on `{name}/odom`")));
        }
        let wanted =
            (0..self.fleet.vehicles.len()).filter(|vehicle| named.is_empty() || named.contains(vehicle));
        Ok(wanted.filter_map(|vehicle| Some((vehicle, situation.position(vehicle)?))).collect())
    }
}

pub fn serve(spinner: &mut Spinner, planner: &Arc<Planner>) -> anyhow::Result<()> {
    planner.serve::<PlanPath::Service>(spinner, "plan_path", plan_path)?;
    planner.serve::<PlanFleet::Service>(spinner, "plan_fleet", requests::plan_fleet)?;
    planner.serve::<CheckPath::Service>(spinner, "check_path", requests::check_path)?;
    planner.serve_at_once::<Stop::Service>(spinner, "stop", stop::stop)?;
    let shared = planner.clone();
    spinner.subscribe("goal_pose", deep(), move |goal: PoseStamped| {
        shared.submit(
            shared.jobs.open(),
            "goal_pose",
            move |planner, job| requests::fly_to(planner, job, &goal),
            drop,
        );
    })?;
    vehicle::connect(spinner, planner)?;
    let planner = planner.clone();
    std::thread::Builder::new().name("watch".into()).spawn(move || watch::run(&planner))?;
    Ok(())
}
