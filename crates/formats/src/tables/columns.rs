use serde::Deserialize;

use crate::input::table::{Row, Table};
use crate::input::yaml::Node;
use crate::scenario::{Above, Place, Position};
use crate::{Error, LatLon, Result};

/// The columns of a table that hold one position.
pub(super) struct Columns {
    /// x and y, or latitude and longitude.
    place: [usize; 2],
    geodetic: bool,
    height: Height,
}

enum Height {
    OnTheGround,
    Z(usize),
    Above(usize, Above),
    /// The second column says, in each row, what the height is above.
    AboveAsStated(usize, usize),
}

impl Columns {
    /// x, y and z, side by side.
    pub fn at(first: usize) -> Self {
        Self { place: [first, first + 1], geodetic: false, height: Height::Z(first + 2) }
    }

    /// The columns whose names begin with one of `prefixes`, if the table has any.
    pub fn named(table: &Table, prefixes: &[&str]) -> Result<Option<Self>> {
        let find = |names: &[&str]| {
            let names: Vec<_> = prefixes
                .iter()
                .flat_map(|prefix| names.iter().map(move |name| format!("{prefix}{name}")))
                .collect();
            table.column(&names)
        };
        let prefix = prefixes[0];
        let local = [find(&["x", "east", "easting"])?, find(&["y", "north", "northing"])?];
        let (place, geodetic) =
            match (local, [find(&["latitude", "lat"])?, find(&["longitude", "lon", "lng", "long"])?]) {
                ([Some(x), Some(y)], _) => ([x, y], false),
                (_, [Some(latitude), Some(longitude)]) => ([latitude, longitude], true),
                ([None, None], [None, None]) => return Ok(None),
                _ => {
                    return Err(table.bad_heading(format!(
                        "it needs `{prefix}x` and `{prefix}y`, or `{prefix}latitude` and `{prefix}longitude`"
                    )));
                }
            };
        let mut heights = Vec::from_iter(find(&["z"])?.map(Height::Z));
        for (above, names) in [
            (Above::Ground, ["height_above_ground", "agl", "height_agl", "altitude_agl", "alt_agl"]),
            (
                Above::Home,
                ["height_above_home", "relative_altitude", "relative_alt", "altitude_relative", "rel_alt"],
            ),
            (Above::Sea, ["height_above_sea", "amsl", "height_amsl", "altitude_amsl", "alt_amsl"]),
        ] {
            heights.extend(find(&names)?.map(|column| Height::Above(column, above)));
        }
        let stated = find(&["above"])?.or(table.column(&["above"])?);
        match (find(&["height", "altitude", "alt", "elevation", "ele"])?, stated) {
            (Some(height), Some(above)) => heights.push(Height::AboveAsStated(height, above)),
            (Some(_), None) if heights.is_empty() => {
                return Err(table.bad_heading(format!(
                    "say what the height is above: add a column `above` with ground, home or sea, or name the \
                     column `{prefix}height_above_ground`, `{prefix}height_above_home` or `{prefix}height_above_sea`"
                )));
            }
            _ => {}
        }
        Ok(Some(Self { place, geodetic, height: heights.into_iter().next().unwrap_or(Height::OnTheGround) }))
    }

    pub fn has_height(&self) -> bool {
        !matches!(self.height, Height::OnTheGround)
    }

    pub fn position(&self, table: &Table, row: &Row) -> Result<Position> {
        let number = |column| table.number(row, column);
        let (first, second) = (number(self.place[0])?, number(self.place[1])?);
        let place = match self.geodetic {
            true => LatLon::new(first, second).map_err(|error| error.on_line(row.line))?.into(),
            false => Place::Local { x: first, y: second },
        };
        Ok(match self.height {
            Height::OnTheGround => Position::new(place, 0.0, Some(Above::Ground)),
            Height::Z(column) => Position::new(place, number(column)?, None),
            Height::Above(column, above) => Position::new(place, number(column)?, Some(above)),
            Height::AboveAsStated(column, above) => {
                Position::new(place, number(column)?, Some(word(row, above)?))
            }
        })
    }
}

/// A cell, read as the same word would be in a scenario.
pub(super) fn word<T: for<'de> Deserialize<'de>>(row: &Row, column: usize) -> Result<T> {
    let failure = |fault| Error::new(fault).about(format_args!("column {}", column + 1)).on_line(row.line);
    T::deserialize(&Node::Text(row.text(column).into())).map_err(failure)
}
