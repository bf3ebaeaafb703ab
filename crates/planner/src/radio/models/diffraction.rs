//! ITU-R P.1812 over the map. The ground is read wherever the ray crosses a grid line, and solids
//! count as edges in Bullington's construction.

use std::f64::consts::SQRT_2;

use super::{Propagation, Shadowing, Span};
use crate::radio::formulas::HARMLESS_EDGE;
use crate::radio::ground::{Ground, Vicinity, least_of_parabola};
use crate::radio::p1812::{Conditions, Edges, Sample, Section};
use crate::radio::ray::Ray;
use crate::radio::sight::{UNMEASURED_LIFT, bisect};
use crate::radio::{Care, Passage, Radio};

/// The share of the first Fresnel radius beyond which an edge costs nothing.
const HARMLESS_SHARE: f64 = -HARMLESS_EDGE / SQRT_2;

/// No signal bends over an obstacle that rises more steeply than this from an antenna.
const STEEPEST_HORIZON: f64 = 4.0;

/// Clutter begins this many metres from an antenna.
const CLEARING: f64 = 50.0;

/// Where ground near the ray curves between grid lines, samples follow it to within this many metres.
const FLATNESS: f64 = 0.01;

/// A profile has at least this many steps, so that the smooth earth is sampled well.
const FEWEST_STEPS: f64 = 24.0;

/// How many times as long as a bare ray a profile takes, and one whose horizons are bisected among solids.
const TERRAIN_EXPENSE: f64 = 2.4;
const SOLIDS_EXPENSE: f64 = 12.5;

/// Each halving casts a ray, so only a horizon that is not an estimate gets many.
const ROUGH_HALVINGS: u32 = 8;
const FINE_HALVINGS: u32 = 20;
const ZONE_HALVINGS: u32 = 7;

/// An estimate reads the ground so often in a cell, within these counts: the search makes very many.
const STEPS_A_CELL: f64 = 2.0;
const ESTIMATE_STEPS: [u32; 2] = [8, 40];

/// Room for this many spares most profiles a second allocation.
const USUAL_SAMPLES: usize = 400;

/// Bounds the work in one cell. The sag that is left counts as ground.
const MOST_STEPS: f64 = 1000.0;

#[derive(Debug)]
pub(super) struct Diffraction;

impl Propagation for Diffraction {
    fn open_loss_db(&self, radio: &Radio, span: &Span) -> f64 {
        radio.spreading_loss_db(span.distance)
    }

    fn shadowing(&self, passage: &Passage<'_>) -> Shadowing {
        loss_db(passage).map_or(Shadowing::Blocked(UNMEASURED_LIFT), Shadowing::Loss)
    }

    fn name(&self) -> &str {
        "diffraction"
    }

    fn range(&self, radio: &Radio, loss_db: f64) -> f64 {
        radio.spreading_range(loss_db)
    }

    fn expense(&self, _: &Radio, has_solids: bool) -> f64 {
        if has_solids { SOLIDS_EXPENSE } else { TERRAIN_EXPENSE }
    }
}

/// `None` if nothing gets over.
fn loss_db(passage: &Passage<'_>) -> Option<f64> {
    let (ray, is_sampled) = (passage.ray(), passage.care.is_sampled());
    if ray.length() < 1e-6 {
        return Some(0.0);
    }
    if !is_sampled && ray.crosses_void(passage.world()) {
        return None;
    }
    let mut survey = Survey::new(passage, ray);
    if is_sampled {
        survey.sample();
    } else {
        survey.trace()?;
    }
    let mut edges = survey.section.edges();
    if passage.heeds_solids() {
        add_solids(passage, &survey.section, &mut edges)?;
    }
    Some(survey.section.loss_db(edges))
}

fn add_solids(passage: &Passage<'_>, section: &Section, edges: &mut Edges) -> Option<()> {
    let (ray, world, care) = (passage.ray(), passage.world(), passage.care);
    if !ray.clears_solids(world) {
        let (highest, steps) =
            (STEEPEST_HORIZON * ray.length(), if care.is_sampled() { ROUGH_HALVINGS } else { FINE_HALVINGS });
        for (end, horizon) in edges.horizons.iter_mut().enumerate() {
            let clears = |lift| {
                if end == 0 { ray.raised(0.0, lift) } else { ray.raised(lift, 0.0) }.clears_solids(world)
            };
            if !clears(highest) {
                return None;
            }
            *horizon = horizon.max(bisect(0.0, highest, steps, clears));
        }
    } else if !care.is_sampled() {
        let clears = |short: f64| ray.with_zone(HARMLESS_SHARE - short, passage.radio()).clears_solids(world);
        if !clears(0.0) {
            let share = HARMLESS_SHARE - bisect(0.0, HARMLESS_SHARE, ZONE_HALVINGS, clears);
            edges.nearest =
                edges.nearest.max(-share * share * section.conditions.wavelength() * section.lengths[1]);
        }
    }
    Some(())
}

/// Draws up the section under a ray.
struct Survey<'a> {
    ray: Ray,
    ground: Option<Ground<'a>>,
    clutter: f64,
    /// The share of the way at which clutter begins.
    clearing: f64,
    section: Section,
}

impl<'a> Survey<'a> {
    fn new(passage: &Passage<'a>, ray: Ray) -> Self {
        let (span, error) = ((ray.b - ray.a).xy().norm(), ray.errors[0] + ray.errors[1]);
        let section = Section {
            samples: Vec::with_capacity(if passage.care == Care::Screen {
                ESTIMATE_STEPS[1] as usize + 1
            } else {
                USUAL_SAMPLES
            }),
            lengths: [(span - error).max(0.0), span + error],
            antennas: [ray.a.z, ray.b.z],
            errors: ray.errors,
            conditions: Conditions::new(passage.radio().frequency_mhz),
        };
        let (clutter, clearing) = (passage.radio().clutter_height, CLEARING / (span + error));
        Self { ray, ground: passage.channel.ground, clutter, clearing, section }
    }

    fn clutter_at(&self, share: f64) -> f64 {
        if (self.clearing..=1.0 - self.clearing).contains(&share) { self.clutter } else { 0.0 }
    }

    /// Evenly and coarsely, for an estimate.
    fn sample(&mut self) {
        let wanted = self.ground.map_or(0.0, |ground| STEPS_A_CELL * self.section.lengths[1] / ground.cell);
        let (steps, level) = ((wanted as u32).clamp(ESTIMATE_STEPS[0], ESTIMATE_STEPS[1]), self.ray.level());
        for share in (0..=steps).map(|step| f64::from(step) / f64::from(steps)) {
            let point = self.ray.at(share);
            let ground = self.ground.map_or(level, |ground| ground.height(point.x, point.y));
            let (clutter, doubt) = (self.clutter_at(share), self.ray.error(share));
            if !ground.is_nan() {
                self.section.samples.push(Sample { share, ground, clutter, doubt, drift: 0.0 });
            }
        }
        self.close();
    }

    /// So that no path between the antennas, wherever they are, has a worse edge than the samples have.
    /// `None` if an antenna may be in the ground.
    fn trace(&mut self) -> Option<()> {
        let ray = self.ray;
        match self.ground {
            None => self.add([0.0, 1.0], [ray.level(); 3], Vicinity::level(ray.level())),
            Some(ground) => {
                let (mut vicinity, mut known_to) = (Vicinity::level(0.0), 0.0);
                for [from, to] in ground.crossings(&ray, 0.0, 1.0) {
                    let error = ray.error(from).max(ray.error(to));
                    if error > 0.0 && to > known_to {
                        // On a fine grid, one look round serves many cells.
                        known_to = (from + 2.0 * error / self.section.lengths[1]).clamp(to, 1.0);
                        vicinity = ground.vicinity(&ray, from, known_to);
                    }
                    let heights = ground.heights_along(ray.at(from).xy(), ray.at(to).xy());
                    if !heights[1].is_nan() {
                        self.add([from, to], heights, vicinity);
                    } else if error > 0.0 && vicinity.top.is_finite() {
                        self.add([from, to], [vicinity.top; 3], vicinity);
                    }
                }
            }
        }
        self.close();
        let ends = [self.section.samples.first()?, self.section.samples.last()?];
        let is_buried = |end: usize| {
            ray.errors[end] > 0.0
                && ends[end].ground + ends[end].doubt > self.section.antennas[end] + FLATNESS
        };
        (!is_buried(0) && !is_buried(1)).then_some(())
    }

    /// Gives the section its two ends, where the ground under an antenna is not known.
    fn close(&mut self) {
        let (samples, [first, last]) = (&mut self.section.samples, self.section.antennas);
        let below =
            |share: f64, antenna: f64| Sample { share, ground: antenna.min(0.0), ..Sample::default() };
        if samples.first().is_none_or(|sample| sample.share > 0.0) {
            samples.insert(0, below(0.0, first));
        }
        if samples.last().is_none_or(|sample| sample.share < 1.0) {
            samples.push(below(1.0, last));
        }
    }

    /// Adds a stretch over which the ground is a parabola through three `heights`.
    fn add(&mut self, [from, to]: [f64; 2], [first, middle, last]: [f64; 3], vicinity: Vicinity) {
        let (ray, width, hump) = (self.ray, to - from, middle - 0.5 * (first + last));
        let curve = self.section.conditions.curve(self.section.lengths[1]);
        // The ground round the ray is bounded by its slope or by its top, whichever says more here.
        let error = ray.error(from + 0.5 * width);
        let by_slope = error == 0.0 || error * vicinity.steepness() <= vicinity.top - middle + error;
        let sample = |part: f64| {
            let share = if part == 1.0 { to } else { from + width * part };
            let (ground, error) =
                (first + (last - first) * part + 4.0 * hump * part * (1.0 - part), ray.error(share));
            let doubt = if by_slope { error * vicinity.steepness() } else { vicinity.top - ground + error };
            let drift = (error * vicinity.slope).min(vicinity.top - vicinity.bottom);
            Sample { share, ground, clutter: 0.0, doubt, drift }
        };
        let gap =
            |at: &Sample| ray.at(at.share).z - at.ground - at.doubt - curve * at.share * (1.0 - at.share);
        let ends = [sample(0.0), sample(1.0)];
        let widest = 0.5_f64.clamp(from, to);
        let zone = self.section.conditions.wavelength() * self.section.lengths[1] * widest * (1.0 - widest);
        let least = least_of_parabola([gap(&ends[0]), gap(&sample(0.5)), gap(&ends[1])]) - self.clutter;
        let matters = least < HARMLESS_SHARE * zone.sqrt();
        let sag = if matters { (hump + 0.25 * curve * width * width).max(0.0) } else { 0.0 };
        let steps = (sag / FLATNESS).sqrt().max(width * FEWEST_STEPS).ceil().clamp(1.0, MOST_STEPS);
        let (mut near, rest) = (ends[0], sag / (steps * steps));
        self.push(near, rest);
        for step in 1..=steps as u32 {
            let far = if f64::from(step) == steps { ends[1] } else { sample(f64::from(step) / steps) };
            if matters {
                for share in self.turning_points([near.share, far.share], [gap(&near), gap(&far)]) {
                    self.push(Sample { share, ..sample((share - from) / width) }, rest);
                }
            }
            self.push(far, rest);
            near = far;
        }
    }

    /// The shares within a straight stretch at which an edge may be worse than at its ends: where the
    /// clutter begins and ends, and where the gap is least in Fresnel radii.
    fn turning_points(&self, [from, to]: [f64; 2], gaps: [f64; 2]) -> impl Iterator<Item = f64> + use<> {
        let slope = (gaps[1] - gaps[0]) / (to - from);
        let tightest = |cover: f64| {
            let start = gaps[0] - cover - slope * from;
            start / (2.0 * start + slope)
        };
        let mut shares = [tightest(0.0), f64::NAN, f64::NAN, f64::NAN];
        if self.clutter > 0.0 {
            shares = [shares[0], tightest(self.clutter), self.clearing, 1.0 - self.clearing];
            shares.sort_by(f64::total_cmp);
        }
        shares.into_iter().filter(move |&share| from < share && share < to)
    }

    fn push(&mut self, sample: Sample, sag: f64) {
        let sample = Sample { clutter: self.clutter_at(sample.share), doubt: sample.doubt + sag, ..sample };
        match self.section.samples.last_mut() {
            Some(last) if last.share == sample.share => {
                last.doubt = last.doubt.max(sample.ground + sample.doubt - last.ground);
                last.drift = last.drift.max(sample.drift);
            }
            _ => self.section.samples.push(sample),
        }
    }
}
