//! A report as text for people.

use std::fmt::{self, Display, Formatter};

use super::Report;
use super::report::Row;

/// A figure to this many significant digits, with an exponent only if it is very large or small.
pub(crate) fn figure(value: f64, digits: usize) -> String {
    let size = value.abs();
    if size != 0.0 && !(1e-3..1e7).contains(&size) {
        return format!("{value:.*e}", digits.min(4) - 1);
    }
    let decimals =
        if size == 0.0 { 0 } else { (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize };
    let text = format!("{value:.decimals$}");
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

fn cell(value: Option<f64>, digits: usize) -> String {
    value.map_or_else(String::new, |value| figure(value, digits))
}

/// A heading, and a cell for each row. A column with nothing in it is left out.
type Column<'a> = (&'a str, Vec<String>);

/// Writes the first `labels` columns flush left and the rest flush right.
fn write_columns(formatter: &mut Formatter<'_>, labels: usize, mut columns: Vec<Column<'_>>) -> fmt::Result {
    columns.retain(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()));
    let mut lines = vec![String::new(); 1 + columns.first().map_or(0, |(_, cells)| cells.len())];
    for (index, (heading, cells)) in columns.iter().enumerate() {
        let texts = || [*heading].into_iter().chain(cells.iter().map(String::as_str));
        let width = texts().map(str::len).max().unwrap_or(0);
        for (line, text) in lines.iter_mut().zip(texts()) {
            *line += &if index < labels { format!("{text:<width$}  ") } else { format!("{text:>width$}  ") };
        }
    }
    lines.iter().try_for_each(|line| writeln!(formatter, "{}", line.trim_end()))
}

impl Report<'_> {
    fn write_rows(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let column =
            |heading, cell: &dyn Fn(&Row<'_>) -> String| (heading, self.rows.iter().map(cell).collect());
        let some_failed = self.rows.iter().any(|row| row.solved < row.runs);
        let mut columns = vec![
            column("case", &|row| row.case.into()),
            column("entrant", &|row| row.entrant.into()),
            column("solved", &|row| {
                if some_failed { format!("{}/{}", row.solved, row.runs) } else { String::new() }
            }),
            column("published", &|row| cell(row.published_mean, 7)),
            column("mean", &|row| cell(row.mean, 7)),
            column("median", &|row| cell(row.median, 7)),
            column("deviation", &|row| cell(row.deviation, 2)),
            column("rank", &|row| format!("{:.2}", row.rank)),
            column("p", &|row| cell(row.p_value, 2)),
            column("verdict", &|row| row.verdict.map_or("", |verdict| verdict.name()).into()),
        ];
        for name in self.comparison.extra_names() {
            columns.push(column(name, &|row| cell(row.extras.get(name).copied(), 4)));
        }
        write_columns(formatter, 2, columns)
    }

    fn write_standings(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let standings = || self.standings.iter();
        let verdicts = standings()
            .skip(1)
            .map(|standing| format!("{}/{}/{}", standing.better, standing.tie, standing.worse));
        let columns = vec![
            ("entrant", standings().map(|standing| standing.entrant.into()).collect()),
            ("published", standings().map(|standing| cell(standing.published_rank, 3)).collect()),
            ("mean rank", standings().map(|standing| format!("{:.2}", standing.mean_rank)).collect()),
            ("better/tie/worse", [String::new()].into_iter().chain(verdicts).collect()),
        ];
        write_columns(formatter, 1, columns)
    }
}

impl Display for Report<'_> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let design = &self.comparison.design;
        self.write_rows(formatter)?;
        writeln!(formatter)?;
        self.write_standings(formatter)?;
        write!(
            formatter,
            "\nFigures are the {} over {} runs; lower is better. Ranks are Friedman's (p {}).\n\
             Verdicts are against {}, by the Wilcoxon rank-sum test at 5%.",
            design.measure,
            self.comparison.seeds.len(),
            match self.friedman_p {
                Some(p) if p < 1e-300 => "< 1e-300".into(),
                p => format!("= {}", cell(p, 2)),
            },
            design.entrants.first().map_or("", String::as_str),
        )?;
        if design.note.is_empty() { Ok(()) } else { write!(formatter, "\n{}", design.note) }
    }
}

#[cfg(test)]
mod tests {
    use super::figure;

    #[test]
    fn figures_keep_their_significant_digits() {
        let shown =
            [0.0, 37_200.0, -12_569.486_6, 0.012_665_232_8, 3.075e-4, 2.5e12].map(|value| figure(value, 7));
        assert_eq!(shown, ["0", "37200", "-12569.49", "0.01266523", "3.075e-4", "2.500e12"]);
    }
}
