//! The world's no-fly zones as an autopilot's geofence.

use bubblenet_planner::world::{Polygon, Shape};
use bubblenet_planner::{Vec2, Vec3};

use crate::entry::{Area, Place};
use crate::{LatLon, Result, Site};

/// The metres in a degree of latitude by which ArduPilot and PX4 measure a circle.
const DEGREES: [f64; 2] = [111_318.845, 111_194.927];

/// ArduPilot counts a polygon's corners in 8 bits. No more than that are written in all.
const MOST_POINTS: usize = 255;
/// What ArduPilot's usual storage holds.
const USUAL_POINTS: usize = 80;

/// Metres by which an outline may be simplified, the least first.
const TOLERANCES: [f64; 5] = [0.01, 0.1, 0.5, 2.0, 10.0];

/// How many of the zones that are left out a note names one by one.
const MOST_NAMED: usize = 20;

#[derive(Clone, Debug)]
pub(super) enum Outline {
    Polygon(Vec<LatLon>),
    Circle(LatLon, f64),
}

/// One no-fly zone.
#[derive(Clone, Debug)]
pub(super) struct Fence {
    pub zone: Shape,
    /// Each with whether it keeps the vehicle in.
    pub outlines: Vec<(Outline, bool)>,
    /// How far beyond the zone an autopilot may find the fence, by its own flat Earth.
    pub error: f64,
}

#[derive(Default)]
pub(super) struct Geofence {
    pub fences: Vec<Fence>,
    /// The zones that are no fence, the nearest first, and why.
    left_out: Vec<(Shape, &'static str)>,
}

impl Geofence {
    /// For a vehicle that takes off from `home` and flies this way. If not all fit, the nearest zones are kept.
    pub fn new(site: &Site, zones: &[Shape], way: &[Vec3], home: Vec3) -> Self {
        let distance = |zone: &Shape| {
            way.array_windows()
                .fold(1e7, |least: f64, &[a, b]| least.min(zone.distance(a, b, least.max(1e-6))))
        };
        let mut order: Vec<_> =
            zones.iter().enumerate().map(|(index, zone)| (distance(zone), index)).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let given: Vec<_> =
            site.zones.iter().filter_map(|zone| Some((site.shape_of(zone).ok()?, zone))).collect();
        let heights =
            way.iter().fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at.z), high.max(at.z)]);
        let (mut geofence, mut kept, mut room) = (Self::default(), Vec::new(), MOST_POINTS);
        for (_, index) in order {
            let zone = &zones[index];
            let extent = zone.bounds();
            let own = given.iter().find(|(shape, _)| shape == zone).map(|(_, own)| (&own.area, own.keep_in));
            let fence = match extent.min.z <= heights[0] && heights[1] <= extent.max.z {
                true => Fence::fitted(site, zone, own, home.xy(), room),
                false => {
                    Err("it is closed only at some of the heights that are flown, and a fence has no heights")
                }
            };
            match fence {
                Ok(fence) => {
                    room -= fence.points();
                    kept.push((index, fence));
                }
                Err(why) => geofence.left_out.push((zone.clone(), why)),
            }
        }
        kept.sort_by_key(|(index, _)| *index);
        geofence.fences = kept.into_iter().map(|(_, fence)| fence).collect();
        geofence
    }

    /// What the operator must know of the zones, when the file can hold a fence and when it cannot.
    pub fn notes(&self, site: &Site, is_written: bool) -> Vec<String> {
        let unwritten = self.fences.iter().filter(|_| !is_written);
        let unwritten = unwritten.map(|fence| (&fence.zone, "a waypoint list holds no fence; a .plan does"));
        let left_out: Vec<_> =
            unwritten.chain(self.left_out.iter().map(|(zone, why)| (zone, *why))).collect();
        let name = |(zone, why): &(&Shape, &str)| {
            format!("{} is left out of the fence: {why}", describe(zone, site))
        };
        let mut notes: Vec<_> = left_out.iter().take(MOST_NAMED).map(name).collect();
        if left_out.len() > MOST_NAMED {
            notes.push(format!("so are {} more no-fly zones", left_out.len() - MOST_NAMED));
        }
        let points: usize = self.fences.iter().map(Fence::points).sum();
        if is_written && points > USUAL_POINTS {
            notes.push(format!(
                "its fence has {points} points, and many autopilots hold only about {USUAL_POINTS}"
            ));
        }
        notes
    }
}

impl Fence {
    /// `own` is the zone as the user gave it, which is kept to the digit.
    fn fitted(
        site: &Site,
        zone: &Shape,
        own: Option<(&Area, bool)>,
        home: Vec2,
        room: usize,
    ) -> Result<Self, &'static str> {
        const UNPLACED: &str = "it reaches too far from the map to have latitudes";
        let degrees = |place: &Place| match *place {
            Place::Geodetic { latitude, longitude } => Ok(LatLon { latitude, longitude }),
            local => site.lat_lon(site.locate_place(local)?),
        };
        let as_given = own.map(|(area, keep_in)| {
            let outline = match area {
                Area::Polygon(corners) => {
                    corners.iter().map(degrees).collect::<Result<_>>().map(Outline::Polygon)
                }
                Area::Circle { center, radius } => {
                    degrees(center).map(|center| Outline::Circle(center, *radius))
                }
            };
            outline.map(|outline| vec![(outline, keep_in)]).or(Err(UNPLACED))
        });
        let traced = TOLERANCES.into_iter().map(|tolerance| match outlines(site, zone, home, tolerance) {
            Some(outlines) => outlines.or(Err(UNPLACED)),
            None => Err("it is neither a polygon nor a circle"),
        });
        for outlines in as_given.into_iter().chain(traced).take_while(|_| room > 0) {
            let mut fence = Self { zone: zone.clone(), outlines: outlines?, error: 0.0 };
            if fence.points() <= room {
                fence.error = fence.measure_error(site).or(Err(UNPLACED))?;
                return Ok(fence);
            }
        }
        Err("a fence has no room for its corners")
    }

    fn points(&self) -> usize {
        let of = |outline: &Outline| if let Outline::Polygon(corners) = outline { corners.len() } else { 1 };
        self.outlines.iter().map(|(outline, _)| of(outline)).sum()
    }

    /// Both autopilots draw an edge straight in degrees, and measure a circle on a sphere.
    fn measure_error(&self, site: &Site) -> Result<f64> {
        let mut boundary = Vec::new();
        for (outline, _) in &self.outlines {
            match outline {
                Outline::Polygon(corners) => {
                    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                        boundary.extend((1..8).map(|step| from.towards(*to, f64::from(step) / 8.0)));
                    }
                }
                Outline::Circle(center, radius) => {
                    for (degree, step) in
                        DEGREES.into_iter().flat_map(|degree| (0..72).map(move |step| (degree, step)))
                    {
                        let (north, east) = (5.0 * f64::from(step)).to_radians().sin_cos();
                        let latitude = center.latitude + north * radius / degree;
                        let scale = (0.5 * (latitude + center.latitude)).to_radians().cos();
                        boundary.push(LatLon {
                            latitude,
                            longitude: center.longitude + east * radius / degree / scale,
                        });
                    }
                }
            }
        }
        let z = self.zone.bounds().center().z;
        boundary.into_iter().try_fold(0.0, |worst: f64, place| {
            let point = site.locate_place(place.into())?.push(z);
            Ok(worst.max(self.zone.distance(point, point, 1e6)))
        })
    }
}

/// `None` for a shape that has no outline.
fn outlines(site: &Site, zone: &Shape, home: Vec2, tolerance: f64) -> Option<Result<Vec<(Outline, bool)>>> {
    let circle = |center: Vec2, radius: f64, keep_in: bool| {
        site.lat_lon(center).map(|center| vec![(Outline::Circle(center, radius), keep_in)])
    };
    let polygon = |ring: &Vec<Vec2>, keep_in: bool| {
        let corners = simplified(ring, tolerance).into_iter().map(|corner| site.lat_lon(corner));
        Ok((Outline::Polygon(corners.collect::<Result<_>>()?), keep_in))
    };
    let holds_home =
        |ring: &&Vec<Vec2>| Polygon::new(vec![ring.to_vec()]).is_ok_and(|ring| ring.contains(home));
    Some(match zone {
        &Shape::Column { center, radius } => circle(center, radius, false),
        &Shape::OutsideCircle { center, radius } => circle(center, radius, true),
        &Shape::Cylinder { center, radius, rotation, .. } if (rotation * Vec3::z()).xy().norm() < 1e-9 => {
            circle(center.xy(), radius, false)
        }
        // A vehicle in a hole is fenced into it, and one outside has no way to any hole.
        Shape::Prism { footprint, .. } => match footprint.rings()[1..].iter().find(holds_home) {
            Some(hole) => polygon(hole, true).map(|outline| vec![outline]),
            None => polygon(&footprint.rings()[0], false).map(|outline| vec![outline]),
        },
        Shape::OutsidePolygon(fence) => {
            fence.rings().iter().enumerate().map(|(index, ring)| polygon(ring, index == 0)).collect()
        }
        _ => return None,
    })
}

/// The corners that Douglas and Peucker's method (1973) keeps, and at least three.
fn simplified(ring: &[Vec2], tolerance: f64) -> Vec<Vec2> {
    let (count, corner) = (ring.len(), |index: usize| ring[index % ring.len()]);
    let (mut kept, mut spans) = (vec![0], vec![(0, count)]);
    while let Some((from, to)) = spans.pop() {
        let (start, along) = (corner(from), corner(to) - corner(from));
        let offset = |index: usize| {
            let share =
                ((corner(index) - start).dot(&along) / along.norm_squared().max(1e-18)).clamp(0.0, 1.0);
            ((corner(index) - start - along * share).norm(), index)
        };
        let furthest = (from + 1..to).map(offset).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, index)) = furthest.filter(|(offset, _)| *offset > tolerance || kept.len() < 3) {
            kept.push(index);
            spans.extend([(from, index), (index, to)]);
        }
    }
    kept.sort_unstable();
    kept.into_iter().map(corner).collect()
}

/// Zones have no names, so one is known by where it is.
fn describe(zone: &Shape, site: &Site) -> String {
    let (kind, point) = match zone {
        Shape::OutsidePolygon(fence) => ("keep-in zone with a corner at", fence.rings()[0][0]),
        Shape::OutsideCircle { center, .. } => ("keep-in zone round", *center),
        zone => ("no-fly zone round", zone.bounds().center().xy()),
    };
    let place = site.lat_lon(point).map(|place| format!("{:.6}, {:.6} ", place.latitude, place.longitude));
    format!("the {kind} {}(x {:.0}, y {:.0})", place.unwrap_or_default(), point.x, point.y)
}
