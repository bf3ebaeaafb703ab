//! Runs requests off the spin thread, a few at a time, and sees that each gets an answer.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use bubblenet_planner::{Cancel, Error, Result, Status};
use r2r::bubblenet::srv::{CheckPath, DeployRelays, PlaceRelay, PlanFleet, PlanPath, Stop};
use r2r::{ServiceRequest, WrappedServiceTypeSupport};
use tokio::runtime::Handle;
use tokio::sync::{Notify, Semaphore};

use super::Planner;
use crate::ros::{Spinner, lock};

/// One request, from its arrival to its answer.
pub struct Job {
    /// Its place in the order of arrival. A request never overrides a later one.
    pub ticket: u64,
    pub received: Instant,
    pub cancel: Cancel,
    /// The evaluations and the best cost so far.
    pub progress: Mutex<(u64, f64)>,
    cancelled: Notify,
}

impl Job {
    pub fn cancel(&self) {
        self.cancel.cancel();
        self.cancelled.notify_one();
    }

    /// Runs `work` with what queueing has left of `budget`. If the queue took the time that the
    /// work needed, the answer is that the node is busy.
    pub fn within<T>(&self, budget: Duration, work: impl FnOnce(Duration) -> Result<T>) -> Result<T> {
        let waited = self.received.elapsed();
        let busy = || {
            Error::Busy(format!("the request waited {} ms of its budget behind others", waited.as_millis()))
        };
        if waited < Duration::from_millis(2) {
            return work(budget);
        }
        match work(budget.checked_sub(waited).ok_or_else(busy)?) {
            Err(Error::Timeout(_)) if waited > budget / 4 => Err(busy()),
            outcome => outcome,
        }
    }
}

pub struct Jobs {
    runtime: Handle,
    workers: Arc<Semaphore>,
    open: Mutex<Vec<Weak<Job>>>,
    tickets: AtomicU64,
    pub answered: AtomicU64,
    pub refused: AtomicU64,
}

impl Jobs {
    pub fn new(runtime: &Handle) -> Self {
        let cores = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        Self {
            runtime: runtime.clone(),
            workers: Arc::new(Semaphore::new(cores)),
            open: Mutex::default(),
            tickets: AtomicU64::new(1),
            answered: AtomicU64::new(0),
            refused: AtomicU64::new(0),
        }
    }

    pub fn open(&self) -> Arc<Job> {
        let job = Arc::new(Job {
            ticket: self.tickets.fetch_add(1, Ordering::Relaxed),
            received: Instant::now(),
            cancel: Cancel::new(),
            progress: Mutex::new((0, f64::INFINITY)),
            cancelled: Notify::new(),
        });
        let mut open = lock(&self.open);
        open.retain(|job| job.strong_count() > 0);
        open.push(Arc::downgrade(&job));
        job
    }

    pub fn open_count(&self) -> usize {
        lock(&self.open).iter().filter(|job| job.strong_count() > 0).count()
    }

    pub fn cancel_all(&self) {
        lock(&self.open).iter().filter_map(Weak::upgrade).for_each(|job| job.cancel());
    }

    pub fn in_background(&self, work: impl FnOnce() + Send + 'static) {
        self.runtime.spawn_blocking(work);
    }

    /// Calls `done` exactly once, off this thread, with the outcome and the time that `work` took.
    fn run<T>(
        &self,
        job: Arc<Job>,
        most_open: usize,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
        done: impl FnOnce(Result<T>, Duration) + Send + 'static,
    ) {
        let (has_room, workers) = (self.open_count() <= most_open, self.workers.clone());
        self.runtime.spawn(async move {
            let turn = tokio::select! {
                biased;
                () = async {}, if !has_room => Err(Error::Busy(format!("{most_open} requests are already waiting"))),
                () = job.cancelled.notified() => Err(Error::Cancelled),
                turn = workers.acquire_owned() => Ok(turn),
            };
            tokio::task::spawn_blocking(move || {
                let started = Instant::now();
                let outcome = turn.and_then(|_turn| guarded(|| work(&job)));
                drop(job);
                done(outcome, started.elapsed());
            });
        });
    }
}

/// Turns a panic into an error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::InvalidRequest(format!(
            "the planner failed on this input: {}",
            text.unwrap_or("no cause given")
        )))
    })
}

/// A response that has a status and a message. A status left empty means `ok`.
pub trait Reply: Default + Send + 'static {
    fn outcome(&mut self) -> (&mut String, &mut String);

    fn took(&mut self, _milliseconds: f64) {}

    fn failure(error: &Error) -> Self {
        let mut reply = Self::default();
        let (status, message) = reply.outcome();
        (*status, *message) = (error.status().to_string(), error.to_string());
        reply
    }
}

macro_rules! replies {
    ($($service:ident $(in $time:ident)?),*) => {$(
        impl Reply for $service::Response {
            fn outcome(&mut self) -> (&mut String, &mut String) {
                (&mut self.status, &mut self.message)
            }
            $(fn took(&mut self, milliseconds: f64) {
                self.$time = milliseconds;
            })?
        }
    )*};
}
replies!(PlanPath in planning_ms, PlanFleet in planning_ms, PlaceRelay in planning_ms, DeployRelays in planning_ms, CheckPath, Stop);

impl Planner {
    pub(super) fn submit<R: Reply>(
        self: &Arc<Self>,
        job: Arc<Job>,
        name: &'static str,
        work: impl FnOnce(&Self, &Job) -> Result<R> + Send + 'static,
        send: impl FnOnce(R) + Send + 'static,
    ) {
        let (worker, planner) = (self.clone(), self.clone());
        let done = move |outcome, took| planner.answer(name, outcome, took, send);
        self.jobs.run(job, self.settings().max_requests, move |job| work(&worker, job), done);
    }

    fn answer<R: Reply>(&self, name: &str, outcome: Result<R>, took: Duration, send: impl FnOnce(R)) {
        let count =
            if matches!(outcome, Err(Error::Busy(_))) { &self.jobs.refused } else { &self.jobs.answered };
        count.fetch_add(1, Ordering::Relaxed);
        let mut reply = outcome.unwrap_or_else(|error| R::failure(&error));
        reply.took(took.as_secs_f64() * 1e3);
        let (status, message) = reply.outcome();
        if status.is_empty() {
            *status = Status::Ok.to_string();
        }
        let (is_ok, line) = (status == Status::Ok.as_str(), format!("{name}: {status}: {message}"));
        send(reply);
        if is_ok { self.inform(&line) } else { self.warn(&line) }
    }

    /// Serves requests that must not wait behind others.
    pub(super) fn serve_at_once<S: WrappedServiceTypeSupport<Response: Reply> + 'static>(
        self: &Arc<Self>,
        spinner: &mut Spinner,
        name: &'static str,
        work: fn(&Self, &Job, &S::Request) -> Result<S::Response>,
    ) -> anyhow::Result<()> {
        let planner = self.clone();
        spinner.serve(name, move |call: ServiceRequest<S>| {
            let (job, worker) = (planner.jobs.open(), planner.clone());
            planner.jobs.in_background(move || {
                let outcome = guarded(|| work(&worker, &job, &call.message));
                worker.answer(name, outcome, job.received.elapsed(), |response| {
                    call.respond(response).unwrap_or_default()
                });
            });
        })
    }

    /// Serves requests that take time.
    pub(super) fn serve<S: WrappedServiceTypeSupport<Request: Default + Send, Response: Reply> + 'static>(
        self: &Arc<Self>,
        spinner: &mut Spinner,
        name: &'static str,
        work: fn(&Self, &Job, &S::Request) -> Result<S::Response>,
    ) -> anyhow::Result<()> {
        let planner = self.clone();
        spinner.serve(name, move |mut call: ServiceRequest<S>| {
            let request = std::mem::take(&mut call.message);
            // Responding fails only when the client has gone.
            let send = move |response| call.respond(response).unwrap_or_default();
            planner.submit(planner.jobs.open(), name, move |planner, job| work(planner, job, &request), send);
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn panics_are_answered_and_free_their_workers() {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let (jobs, (answers, answered)) = (Jobs::new(runtime.handle()), std::sync::mpsc::channel());
        let panics = jobs.workers.available_permits() + 1;
        for index in 0..=panics {
            let answers = answers.clone();
            let work = move |_: &Job| if index < panics { panic!("a fault") } else { Ok(index) };
            jobs.run(jobs.open(), usize::MAX, work, move |outcome, _| answers.send(outcome).unwrap());
        }
        let (planned, failed): (Vec<_>, Vec<_>) = answered.iter().take(panics + 1).partition(Result::is_ok);
        assert_eq!(planned, [Ok(panics)]);
        assert!(
            failed
                .iter()
                .all(|outcome| outcome.as_ref().is_err_and(|error| error.to_string().contains("a fault")))
        );
    }
}
