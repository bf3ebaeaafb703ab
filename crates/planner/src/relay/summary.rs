//! A network in one sentence or a few.

use super::network::{Constraint, Network, Violation};
use super::problem::Problem;
use super::tuning;

pub(super) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// Two decimals, or three figures for what is too small for that.
fn figure(value: f64) -> String {
    let decimals = if value > 0.0 { (2.0 - value.log10().floor()).clamp(2.0, 9.0) } else { 2.0 };
    format!("{value:.*}", decimals as usize)
}

pub(super) fn message(problem: &Problem, network: &Network) -> String {
    let (relays, nodes) =
        (counted(network.relays.len(), "relay"), counted(network.nodes.len(), "ground node"));
    if network.violations.is_empty() {
        return match network.rate_mbps() {
            Some(rate) => {
                format!("{nodes} connected with {relays}; the weakest link carries {} Mbps", figure(rate))
            }
            None => "one ground node needs no relay".into(),
        };
    }
    let mut parts: Vec<_> = network.violations.iter().map(|violation| breach(network, violation)).collect();
    let buried = problem.nodes.iter().zip(&network.nodes).filter(|(antenna, node)| {
        network.left_out.contains(&node.name)
            && !problem.world().misses_solids(antenna.position, antenna.position, 0.0)
    });
    parts.extend(buried.map(|(_, node)| format!("{} is inside an obstacle", node.name)));
    let bounds = problem.world().bounds();
    let beyond = problem.nodes.iter().any(|node| !bounds.contains(node.position.xy().push(bounds.min.z)));
    if beyond && !network.left_out.is_empty() {
        parts.push("relays keep to the world's bounds, and not every node is within them".into());
    }
    let ceiling = tuning::ceiling_mbps(problem.request);
    parts.push(match network.sufficient_count {
        Some(count) => format!("{} would do", counted(count, "relay")),
        None if problem.request.min_rate_mbps() > ceiling => {
            format!("no count would do, as no link of this radio carries more than {} Mbps", figure(ceiling))
        }
        None => "no count was found that would do".into(),
    });
    format!("with {relays}, {}", parts.join("; "))
}

fn breach(network: &Network, Violation { constraint, by, at }: &Violation) -> String {
    let amount = format!("{} {}", figure(*by), constraint.unit());
    match (constraint, network.rate_mbps()) {
        (Constraint::Rate, Some(rate)) => {
            format!("the link {at} carries {} Mbps, {amount} short of the demand", figure(rate))
        }
        (Constraint::Connected, _) => format!("the network does not reach {at}"),
        (Constraint::Redundant, _) => format!("the network does not survive the loss of {at}"),
        (Constraint::Range, _) => format!("{at} is {amount} beyond the range"),
        (Constraint::LineOfSight, _) => format!("{at} is blocked unless it rises {amount}"),
        (Constraint::Sensitivity, _) => format!("{at} is {amount} too faint"),
        (Constraint::Count, _) => format!("the count is missed by {by}"),
        _ => format!("{at} breaks {constraint} by {amount}"),
    }
}
