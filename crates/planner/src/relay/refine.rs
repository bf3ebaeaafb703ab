//! The optimiser's part, which is block coordinate descent: it searches offsets from one relay's place at a time, in
//! sweeps that shrink.

use bubblenet_whale::{Fitness, Search, Snapshot, Workspace};

use super::chains;
use super::layout::Layout;
use super::problem::{Problem, Quality};
use super::step::{Stage, Step};
use crate::Vec3;
use crate::radio::{Care, Station};

/// Each search has three variables and starts from a good place, so many small ones beat a few large ones.
const WHALES: usize = 6;
const ITERATIONS: u64 = 6;

/// The paper's service cost, for each watt and for each metre of height.
const COST_OF_POWER: f64 = 10.0;
const COST_OF_HEIGHT: f64 = 0.06;

/// A layout that misses its limits by more than this in all, in dB, is not worth a repair.
const BEYOND_REPAIR: f64 = 14.0;

/// At the least power, loss costs nothing more. This price for each dB still draws a relay between its neighbours.
const COST_OF_LOSS: f64 = 0.1;

/// The weight of the sum of the losses, which only breaks ties of the worst.
const TIE_BREAK: f64 = 1e-6;

/// A network of more relays than this gets fewer sweeps, but never under the least.
const FULLY_SWEPT: usize = 40;
const LEAST_SWEEPS: usize = 4;

/// Choosing the links anew checks many rays, so it is done once in this many sweeps.
const REWIRE_PERIOD: usize = 4;

/// Moves start from at least this many separations, so that relays in a heap can get past each other.
const LEAST_LENGTH: f64 = 10.0;

/// A repair goes on while a sweep leaves under this share of the deficit.
const PROGRESS: f64 = 0.9;

/// It waits for progress for so many sweeps, and longer once the deficit, in dB, is nearly made up.
const PATIENCE: usize = 2;
const LAST_PATIENCE: usize = 5;
const NEARLY_REPAIRED: f64 = 0.5;

/// For each dB of deficit, the slack that links are brought up to, and the length of a move in links. Links that
/// aim above zero pull their neighbours along.
const TARGET_PER_DB: f64 = 0.4;
const TARGETS: [f64; 2] = [0.01, 0.5];
const MOVE_PER_DB: f64 = 0.15;
const MOVES: [f64; 2] = [0.01, 0.4];

/// Sweeps take these in turn, so that a repair is not stuck at one scale.
const MOVE_FACTORS: [f64; 3] = [1.0, 0.3, 2.0];

/// Halvings that bring a band of some hundred metres down to millimetres.
const HEIGHT_BISECTIONS: usize = 18;

/// Lowering one end of a level link lengthens it by a hair, until the other end follows. That may cost so much.
const LOWERING_SLACK: f64 = 1e-4;

/// Bounds on the work, which stand in for a time limit so that one seed gives one answer.
struct Limits {
    /// The share of the wanted sweeps, in [`FULLY_SWEPT`]ths.
    sweeps: usize,
    repair_sweeps: usize,
    thinning_searches: u64,
}

const THOROUGH: Limits = Limits { sweeps: FULLY_SWEPT, repair_sweeps: 40, thinning_searches: 40_000 };
const REAL_TIME: Limits = Limits { sweeps: 8, repair_sweeps: 8, thinning_searches: 24 };

/// Sweeps whose moves shrink geometrically from the widest to the narrowest, in shares of the longest link.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub widest: f64,
    pub narrowest: f64,
    pub sweeps: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// Bring every link up to this slack, or as near as can be.
    Slack(f64),
    /// Make the weakest link strong.
    Strength,
    /// Spend the least power and height.
    Economy,
}

impl Goal {
    fn fitness(self, problem: &Problem, height: f64, links: impl Iterator<Item = Quality>) -> Fitness {
        let (mut worst, mut sum, mut deficit, mut strain) = (f64::NEG_INFINITY, 0.0, 0.0, 0.0);
        let mut exposure = 0.0;
        for Quality { slack, loss_db, exposure_db } in links {
            exposure += exposure_db;
            (worst, sum) = (worst.max(loss_db), sum + loss_db);
            deficit += (-slack).max(0.0);
            if let Self::Slack(target) = self {
                strain += (target - slack).max(0.0).powi(2);
            }
        }
        match self {
            Self::Slack(_) => Fitness::new(strain, 0.0),
            Self::Strength => Fitness::new(worst + TIE_BREAK * sum + exposure, deficit),
            Self::Economy => {
                let power = problem.power_for(problem.transmitter, worst);
                Fitness::new(COST_OF_POWER * power + COST_OF_HEIGHT * height + COST_OF_LOSS * worst, deficit)
            }
        }
    }
}

/// What it costs to leave the posts that relays already hold, so that they do not chase every small gain.
#[derive(Default)]
pub(super) struct Hysteresis {
    /// By the number of the station. One beyond these moves freely.
    pub posts: Vec<Vec3>,
    pub db_per_metre: f64,
}

impl Hysteresis {
    pub fn db(&self, index: usize, station: &Station) -> f64 {
        self.posts.get(index).map_or(0.0, |post| self.db_per_metre * (post - station.position).norm())
    }
}

pub(super) struct Refiner<'o> {
    workspace: Workspace,
    /// Counts the searches, and so gives each its own seed.
    searches: u64,
    /// Whether an answer is wanted in milliseconds, at some cost to its quality.
    pub real_time: bool,
    pub hysteresis: Hysteresis,
    observer: Option<&'o mut dyn FnMut(&Step)>,
    whales: Vec<Vec3>,
}

impl<'o> Refiner<'o> {
    pub fn new(observer: Option<&'o mut dyn FnMut(&Step)>) -> Self {
        Self {
            workspace: Workspace::default(),
            searches: 0,
            real_time: false,
            hysteresis: Hysteresis::default(),
            observer,
            whales: Vec::new(),
        }
    }

    pub fn real_time() -> Self {
        Self { real_time: true, ..Self::new(None) }
    }

    fn limits(&self) -> Limits {
        if self.real_time { REAL_TIME } else { THOROUGH }
    }

    /// [`Self::polish`], with fewer sweeps for a large network.
    pub fn polish_bounded(&mut self, problem: &Problem, layout: &mut Layout, goal: Goal, wanted: Schedule) {
        let sweeps = wanted.sweeps * self.limits().sweeps / layout.relays().len().max(FULLY_SWEPT);
        self.polish(problem, layout, goal, Schedule { sweeps: sweeps.max(LEAST_SWEEPS), ..wanted });
    }

    pub fn report(&mut self, stage: Stage, layout: &Layout) {
        if let Some(observer) = &mut self.observer {
            observer(&Step::new(stage, layout, std::mem::take(&mut self.whales)));
        }
    }

    /// Moves one relay by up to `scale` each way, if that serves the goal.
    pub fn nudge(&mut self, problem: &Problem, layout: &mut Layout, index: usize, scale: f64, goal: Goal) {
        let Some(optimizer) = problem.request.optimizer else { return };
        let here = layout.stations[index];
        let others: Vec<_> =
            layout.neighbours(index).into_iter().map(|other| layout.stations[other]).collect();
        let present = layout.edges.iter().filter(|edge| edge.ends.contains(&index)).map(|edge| edge.quality);
        let charged = |fitness: Fitness, station: &Station| {
            Fitness::new(fitness.value + self.hysteresis.db(index, station), fitness.violation)
        };
        let start = charged(goal.fitness(problem, here.height, present), &here);
        if others.is_empty() || (matches!(goal, Goal::Slack(_)) && start.value == 0.0) {
            return;
        }
        let climb = scale.min(problem.band[1] - problem.floor);
        let at = |x: &[f64]| {
            let place = here.position.xy() + crate::Vec2::new(x[0], x[1]) * scale;
            problem.hover(place, (here.height + x[2] * climb).max(problem.floor))
        };
        let (mut best, mut found) = (start, None);
        let cost = |x: &[f64]| {
            let Some(station) = at(x) else { return Fitness::WORST };
            // Each closer look at the map is taken only for a place that would win so far.
            let open = others.iter().map(|other| problem.open_quality(other, &station));
            let mut fitness = charged(goal.fitness(problem, station.height, open), &station);
            for care in [Care::Estimate, Care::Reserve] {
                if !fitness.beats(best) {
                    return fitness;
                }
                let links = others.iter().map(|other| problem.quality(other, &station, care));
                fitness = charged(goal.fitness(problem, station.height, links), &station);
            }
            if fitness.beats(best) {
                if !layout.has_room(problem, index, &station) {
                    return Fitness::WORST;
                }
                (best, found) = (fitness, Some(station));
            }
            fitness
        };
        self.searches += 1;
        let seed = problem.request.seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(self.searches);
        let search = Search::new(optimizer, &[-1.0; 3], &[1.0; 3]).seed(seed).whales(WHALES);
        let mut search = search.iterations(ITERATIONS).starting_from(&[0.0; 3]);
        let whales = &mut self.whales;
        let mut watch = |snapshot: &Snapshot| {
            if snapshot.iteration == 0 {
                whales.extend(snapshot.whales().filter_map(at).map(|whale| whale.position));
            }
        };
        if self.observer.is_some() {
            search = search.observe(&mut watch);
        }
        if search.minimize_in(&mut self.workspace, cost).is_ok()
            && let Some(station) = found
        {
            layout.move_relay(problem, index, station);
        }
    }

    /// Sweeps over all relays.
    pub fn polish(
        &mut self,
        problem: &Problem,
        layout: &mut Layout,
        goal: Goal,
        Schedule { widest, narrowest, sweeps }: Schedule,
    ) {
        let length = layout.longest_span().max(LEAST_LENGTH * problem.separation());
        let relays: Vec<_> = (layout.nodes..layout.stations.len()).collect();
        for sweep in 0..sweeps {
            if problem.must_stop() {
                return;
            }
            let scale = length * widest * (narrowest / widest).powf(sweep as f64 / sweeps as f64);
            for &relay in &relays {
                self.nudge(problem, layout, relay, scale, goal);
            }
            if goal == Goal::Strength && sweep % REWIRE_PERIOD == 0 {
                layout.rewire(problem, &relays);
                chains::straighten(problem, layout, |_| !problem.nodes_move || sweep == 0);
            }
            self.report(if goal == Goal::Economy { Stage::Economise } else { Stage::Strengthen }, layout);
        }
    }

    /// Moves the relays round the links that do not work until they do, or until it stops helping.
    pub fn repair(&mut self, problem: &Problem, layout: &mut Layout) -> bool {
        let length = problem.reach.min(layout.longest_span());
        let (mut record, mut idle) = (layout.deficit(), 0);
        for sweep in 0..self.limits().repair_sweeps {
            if record == 0.0
                || record > BEYOND_REPAIR
                || idle > if record < NEARLY_REPAIRED { LAST_PATIENCE } else { PATIENCE }
            {
                break;
            }
            let target = (TARGET_PER_DB * record).clamp(TARGETS[0], TARGETS[1]);
            let strained =
                layout.edges.iter().filter(|edge| edge.quality.slack < 0.0).flat_map(|edge| edge.ends);
            let mut active: Vec<_> = strained.collect();
            for _ in 0..2 {
                active.extend(active.clone().into_iter().flat_map(|station| layout.neighbours(station)));
                active.sort_unstable();
                active.dedup();
            }
            let scale = length
                * (MOVE_PER_DB * record).clamp(MOVES[0], MOVES[1])
                * MOVE_FACTORS[sweep % MOVE_FACTORS.len()];
            for &relay in active.iter().filter(|&&station| station >= problem.nodes.len()) {
                self.nudge(problem, layout, relay, scale, Goal::Slack(target));
            }
            if sweep % 2 == 0 {
                layout.rewire(problem, &active);
                chains::straighten(problem, layout, |relay| active.binary_search(&relay).is_ok());
            }
            let deficit = layout.deficit();
            idle = if deficit < PROGRESS * record { 0 } else { idle + 1 };
            record = record.min(deficit);
        }
        self.whales.clear();
        layout.works(problem)
    }

    /// Drops every relay that the others can make up for.
    pub fn thin(&mut self, problem: &Problem, layout: &mut Layout) {
        chains::shorten(problem, layout);
        let (mut index, mut untried) = (layout.stations.len(), layout.relays().len());
        if self.real_time {
            // There is time for a few only, so the seed picks which.
            index -= (problem.request.seed % untried.max(1) as u64) as usize;
        }
        let budget = self.searches + self.limits().thinning_searches;
        while untried > 0 && self.searches < budget && !problem.must_stop() {
            index = if index > layout.nodes { index - 1 } else { layout.stations.len() - 1 };
            untried -= 1;
            let mut rest = layout.without(problem, index);
            if rest.is_whole(problem) && self.repair(problem, &mut rest) {
                *layout = rest;
                untried = layout.relays().len();
                self.report(Stage::Drop, layout);
            }
        }
    }
}

/// Lowers each relay as far as its links allow, where that serves the goal.
pub(super) fn settle(problem: &Problem, layout: &mut Layout, goal: Goal) {
    for index in layout.nodes..layout.stations.len() {
        let (here, others) = (layout.stations[index], layout.neighbours(index));
        let fitness = |station: &Station| {
            let links =
                others.iter().map(|&other| problem.quality(&layout.stations[other], station, Care::Reserve));
            goal.fitness(problem, station.height, links)
        };
        let mut bar = fitness(&here);
        bar.value += LOWERING_SLACK;
        let (mut low, mut best) = (problem.band[0], here);
        for step in 0..HEIGHT_BISECTIONS {
            let height = if step == 0 { low } else { 0.5 * (low + best.height) };
            let serves =
                |lower: &Station| fitness(lower).beats(bar) && layout.has_room(problem, index, lower);
            match problem.hover(here.position.xy(), height).filter(serves) {
                Some(lower) => best = lower,
                None => low = height,
            }
        }
        layout.move_relay(problem, index, best);
    }
}
