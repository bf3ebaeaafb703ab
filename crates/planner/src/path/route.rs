use crate::Vec3;

/// A polyline being worked on. Every leg is clear, and the points that were asked for stay put.
#[derive(Clone, Default)]
pub(super) struct Route {
    pub points: Vec<Vec3>,
    pub fixed: Vec<bool>,
}

impl Route {
    pub fn starting_at(start: Vec3) -> Self {
        Self { points: vec![start], fixed: vec![true] }
    }

    /// Adds a way that starts where the route ends. Its last point is fixed.
    pub fn append(&mut self, way: &[Vec3]) {
        for &point in way {
            if self.points.last() != Some(&point) {
                self.points.push(point);
                self.fixed.push(false);
            }
        }
        if let Some(last) = self.fixed.last_mut() {
            *last = true;
        }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn insert(&mut self, index: usize, point: Vec3) {
        self.points.insert(index, point);
        self.fixed.insert(index, false);
    }

    pub fn remove(&mut self, index: usize) {
        self.points.remove(index);
        self.fixed.remove(index);
    }

    /// A waypoint between the one before and the one after.
    pub fn bend(&self, index: usize) -> [Vec3; 3] {
        [self.points[index - 1], self.points[index], self.points[index + 1]]
    }
}
