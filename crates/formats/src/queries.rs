use std::path::Path;

use crate::error::bail;
use crate::input::{self, table::Table};
use crate::scenario::FlightEntry;
use crate::{Error, Flight, Result, Site, limits};

/// Reads rows of `start_x,start_y,start_z,goal_x,goal_y,goal_z`, as flights named `query1` and on.
pub fn read_queries(path: impl AsRef<Path>, site: &Site) -> Result<Vec<Flight>> {
    let path = path.as_ref();
    parse(&input::read_text(path, limits::TABLE_BYTES)?, site).map_err(|error| error.in_file(path))
}

fn parse(text: &str, site: &Site) -> Result<Vec<Flight>> {
    let table = Table::parse(text)?;
    if table.rows.is_empty() {
        bail!("it has no row of numbers");
    }
    let flights = (1..).zip(&table.rows).map(|(number, row)| {
        if row.width() != 6 {
            return Err(Error::new(format!("expected 6 numbers, found {}", row.width())).on_line(row.line));
        }
        let point = |at| {
            Ok::<_, Error>([table.number(row, at)?, table.number(row, at + 1)?, table.number(row, at + 2)?])
        };
        let entry = FlightEntry { name: None, start: point(0)?.into(), goal: point(3)?.into(), via: vec![] };
        entry.locate(site, format!("query{number}"))
    });
    flights.collect()
}
