//! Draws how an optimiser's whales spread out and close in.

use rerun::blueprint::components::PanelState;
use rerun::blueprint::{
    Blueprint, BlueprintActivation, BlueprintPanel, ContainerLike, SelectionPanel, Tabs, TimePanel,
    TimeSeriesView, Vertical,
};
use rerun::{EntityPath, Scalars, TimeColumn};

use super::canvas::entity;
use super::{Canvas, Recorder};

/// The timeline, since an iteration costs one optimiser more than another.
const EVALUATIONS: &str = "evaluations";

/// The entity and title of each plot.
const PLOTS: [(&str, &str); 3] = [
    ("best", "Best value"),
    ("diversity", "Diversity (mean distance from the median)"),
    ("exploration", "Exploration (% of the greatest diversity; the rest is exploitation)"),
];

/// The course of one search, by evaluations.
pub struct SwarmCurves {
    /// The problem.
    pub case: String,
    /// The optimiser.
    pub entrant: String,
    pub best: Vec<(u64, f64)>,
    pub diversity: Vec<(u64, f64)>,
}

impl Recorder {
    /// Plots each search's best value, diversity and exploration, in one tab for each case.
    pub fn swarms(&self, searches: Vec<SwarmCurves>) {
        self.draw(move |canvas| {
            for search in &searches {
                let widest =
                    search.diversity.iter().fold(f64::MIN_POSITIVE, |widest, point| point.1.max(widest));
                let exploration: Vec<_> = search
                    .diversity
                    .iter()
                    .map(|&(at, diversity)| (at, 100.0 * diversity / widest))
                    .collect();
                for ((plot, _), curve) in PLOTS.iter().zip([&search.best, &search.diversity, &exploration]) {
                    let entity =
                        entity(plot, &search.case).join(&EntityPath::from_single_string(&*search.entrant));
                    draw_curve(canvas, entity, curve);
                }
            }
            blueprint(&searches).send(canvas.stream(), BlueprintActivation::default()).ok();
        });
    }
}

fn draw_curve(canvas: &Canvas, entity: EntityPath, curve: &[(u64, f64)]) {
    let finite = curve.iter().filter(|point| point.1.is_finite());
    let (times, values): (Vec<i64>, Vec<f64>) = finite.map(|&(at, value)| (at as i64, value)).unzip();
    if !times.is_empty()
        && let Ok(columns) = Scalars::new(values).columns_of_unit_batches()
    {
        canvas.stream().send_columns(entity, [TimeColumn::new_sequence(EVALUATIONS, times)], columns).ok();
    }
}

fn blueprint(searches: &[SwarmCurves]) -> Blueprint {
    let tab = |searches: &[SwarmCurves]| {
        let case = &searches[0].case;
        let views =
            PLOTS.map(|(plot, title)| TimeSeriesView::new(title).with_origin(entity(plot, case)).into());
        ContainerLike::from(Vertical::new(views).with_name(case))
    };
    Blueprint::new(Tabs::new(searches.chunk_by(|a, b| a.case == b.case).map(tab)))
        .with_auto_views(false)
        .with_blueprint_panel(BlueprintPanel::from_state(PanelState::Collapsed))
        .with_selection_panel(SelectionPanel::from_state(PanelState::Collapsed))
        .with_time_panel(TimePanel::new().with_state(PanelState::Collapsed).with_timeline(EVALUATIONS))
}
