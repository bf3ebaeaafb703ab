use std::path::Path;

use super::columns::Columns;
use crate::input::table::Table;
use crate::scenario::FlightEntry;
use crate::{Flight, Result, Site};

/// Reads rows of `start_x,start_y,start_z,goal_x,goal_y,goal_z`, or columns named in a header.
/// Flights without a name are `query1`, `query2` and so on.
pub fn read_queries(path: impl AsRef<Path>, site: &Site) -> Result<Vec<Flight>> {
    super::read(path.as_ref(), |table| {
        let (start, goal) = ends(table)?;
        let name = table.column(&["name"])?;
        let flights = (1..).zip(&table.rows).map(|(number, row)| {
            let name = name.map(|column| row.text(column).to_owned()).filter(|name| !name.is_empty());
            let mut entry = FlightEntry::between(start.position(table, row)?, goal.position(table, row)?);
            entry.name = name;
            entry.locate(site, format!("query{number}")).map_err(|error| error.on_line(row.line))
        });
        flights.collect()
    })
}

fn ends(table: &Table) -> Result<(Columns, Columns)> {
    match (Columns::named(table, &["start_", "from_"])?, Columns::named(table, &["goal_", "end_", "to_"])?) {
        (Some(start), Some(goal)) if start.has_height() && goal.has_height() => {
            table.check_widths(None)?;
            Ok((start, goal))
        }
        (None, None) if !table.mentions_degrees() => {
            table.check_widths(Some(6))?;
            Ok((Columns::at(0), Columns::at(3)))
        }
        _ => Err(table.bad_heading(
            "expected start_x, start_y, start_z, goal_x, goal_y and goal_z, or the same with latitude, longitude and height",
        )),
    }
}
