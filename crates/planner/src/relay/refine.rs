//! The optimiser's part: it searches offsets from one relay's place at a time, in sweeps that shrink.

use bubblenet_whale::{Fitness, Search, Snapshot, Workspace};

use super::chains;
use super::layout::Layout;
use super::place::{Stage, Step};
use super::problem::{Problem, Quality};
use crate::Vec3;
use crate::radio::{Care, Station};

const WHALES: usize = 6;
const ITERATIONS: u64 = 6;

/// The paper's service cost, for each watt and for each metre of height.
const COST_OF_POWER: f64 = 10.0;
const COST_OF_HEIGHT: f64 = 0.06;

/// A layout that misses its limits by more than this in all, in dB, is not worth a repair.
const BEYOND_REPAIR: f64 = 14.0;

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
            Self::Strength => Fitness::new(worst + 1e-6 * sum + exposure, deficit),
            Self::Economy => {
                let power = problem.power_for(problem.transmitter, worst);
                Fitness::new(COST_OF_POWER * power + COST_OF_HEIGHT * height + 0.1 * worst, deficit)
            }
        }
    }
}

/// What it costs to leave the posts that relays already hold.
#[derive(Default)]
pub(super) struct Toll {
    /// By the number of the station. One beyond these moves freely.
    pub posts: Vec<Vec3>,
    pub db_per_metre: f64,
}

impl Toll {
    pub fn db(&self, index: usize, station: &Station) -> f64 {
        self.posts.get(index).map_or(0.0, |post| self.db_per_metre * (post - station.position).norm())
    }
}

pub(super) struct Refiner<'o> {
    workspace: Workspace,
    /// Counts the searches, and so gives each its own seed.
    searches: u64,
    /// Whether an answer is wanted in milliseconds, at some cost to its quality.
    pub hasty: bool,
    pub toll: Toll,
    observer: Option<&'o mut dyn FnMut(&Step)>,
    whales: Vec<Vec3>,
}

impl<'o> Refiner<'o> {
    pub fn new(observer: Option<&'o mut dyn FnMut(&Step)>) -> Self {
        Self {
            workspace: Workspace::default(),
            searches: 0,
            hasty: false,
            toll: Toll::default(),
            observer,
            whales: Vec::new(),
        }
    }

    pub fn hasty() -> Self {
        Self { hasty: true, ..Self::new(None) }
    }

    /// Fewer than are wanted for a large network, so that the work stays bounded.
    pub fn sweeps(&self, layout: &Layout, wanted: usize) -> usize {
        (wanted * if self.hasty { 8 } else { 40 } / layout.relays().len().max(40)).max(4)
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
            Fitness::new(fitness.value + self.toll.db(index, station), fitness.violation)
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

    /// Sweeps over all relays, with moves that shrink from `widest` to `narrowest` of a link's length.
    pub fn polish(
        &mut self,
        problem: &Problem,
        layout: &mut Layout,
        goal: Goal,
        shares: [f64; 2],
        sweeps: usize,
    ) {
        let ([widest, narrowest], length) = (shares, layout.longest_span().max(10.0 * problem.separation()));
        let relays: Vec<_> = (layout.nodes..layout.stations.len()).collect();
        for sweep in 0..sweeps {
            if problem.must_stop() {
                return;
            }
            let scale = length * widest * (narrowest / widest).powf(sweep as f64 / sweeps as f64);
            for &relay in &relays {
                self.nudge(problem, layout, relay, scale, goal);
            }
            if goal == Goal::Strength && sweep % 4 == 0 {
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
        for sweep in 0..if self.hasty { 8 } else { 40 } {
            if record == 0.0 || record > BEYOND_REPAIR || idle > if record < 0.5 { 5 } else { 2 } {
                break;
            }
            let target = (0.4 * record).clamp(0.01, 0.5);
            let strained =
                layout.edges.iter().filter(|edge| edge.quality.slack < 0.0).flat_map(|edge| edge.ends);
            let mut active: Vec<_> = strained.collect();
            for _ in 0..2 {
                active.extend(active.clone().into_iter().flat_map(|station| layout.neighbours(station)));
                active.sort_unstable();
                active.dedup();
            }
            let scale = length * (0.15 * record).clamp(0.01, 0.4) * [1.0, 0.3, 2.0][sweep % 3];
            for &relay in active.iter().filter(|&&station| station >= problem.nodes.len()) {
                self.nudge(problem, layout, relay, scale, Goal::Slack(target));
            }
            if sweep % 2 == 0 {
                layout.rewire(problem, &active);
                chains::straighten(problem, layout, |relay| active.binary_search(&relay).is_ok());
            }
            let deficit = layout.deficit();
            idle = if deficit < 0.9 * record { 0 } else { idle + 1 };
            record = record.min(deficit);
        }
        self.whales.clear();
        layout.works(problem)
    }

    /// Drops every relay that the others can make up for.
    pub fn thin(&mut self, problem: &Problem, layout: &mut Layout) {
        chains::shorten(problem, layout);
        let (mut index, mut untried) = (layout.stations.len(), layout.relays().len());
        if self.hasty {
            // There is time for a few only, so the seed picks which.
            index -= (problem.request.seed % untried.max(1) as u64) as usize;
        }
        let budget = self.searches + if self.hasty { 24 } else { 40_000 };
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
        // Lowering one end of a level link lengthens it by a hair, until the other end follows.
        bar.value += 1e-4;
        let (mut low, mut best) = (problem.band[0], here);
        for step in 0..18 {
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
