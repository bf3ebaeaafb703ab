//! A graph whose vertices cost one relay each, or nothing, with groups that a tree must touch.

/// The neighbours among 64 consecutive vertices. Vertices are numbered so that near ones are
/// consecutive, and a search then takes a whole block in one step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub word: u32,
    pub mask: u64,
}

pub(super) type Cost = u16;

/// Two of these can be added without overflow.
pub(super) const UNREACHED: Cost = Cost::MAX / 2;

pub(super) const NO_PARENT: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    pub rows: Vec<Vec<Block>>,
    pub weights: Vec<Cost>,
    /// For each ground node, the vertices that serve it.
    pub groups: Vec<Vec<u32>>,
    /// A vertex that no tree may use.
    pub banned: Option<u32>,
}

pub(super) fn members(word: u32, mut mask: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros())?;
        mask &= mask - 1;
        Some(word * 64 + bit)
    })
}

/// Cheapest when vertices come in rising order.
pub(super) fn insert(row: &mut Vec<Block>, vertex: u32) {
    let (word, mask) = (vertex / 64, 1 << (vertex % 64));
    match row.last_mut() {
        Some(last) if last.word == word => last.mask |= mask,
        _ => row.push(Block { word, mask }),
    }
}

/// A set of vertices.
#[derive(Clone)]
pub(super) struct Marks(pub Vec<u64>);

impl Marks {
    pub fn new(graph: &Graph, vertices: &[u32]) -> Self {
        let mut marks = Self(vec![0; graph.len().div_ceil(64)]);
        vertices.iter().for_each(|&vertex| marks.0[vertex as usize / 64] |= 1 << (vertex % 64));
        marks
    }

    pub fn has(&self, vertex: u32) -> bool {
        self.0[vertex as usize / 64] >> (vertex % 64) & 1 == 1
    }

    pub fn remove(&mut self, vertex: u32) {
        self.0[vertex as usize / 64] &= !(1 << (vertex % 64));
    }
}

impl Graph {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn weight(&self, vertex: u32) -> Cost {
        self.weights[vertex as usize]
    }

    pub fn cost(&self, tree: &[u32]) -> usize {
        tree.iter().map(|&vertex| usize::from(self.weight(vertex))).sum()
    }

    pub fn neighbours_in(&self, vertex: u32, marks: &Marks) -> impl Iterator<Item = u32> {
        self.rows[vertex as usize]
            .iter()
            .flat_map(|block| members(block.word, block.mask & marks.0[block.word as usize]))
    }

    pub fn cut(&mut self, a: u32, b: u32) {
        for (from, to) in [(a, b), (b, a)] {
            for block in self.rows[from as usize].iter_mut().filter(|block| block.word == to / 64) {
                block.mask &= !(1 << (to % 64));
            }
        }
    }

    /// The connected parts that these vertices form among themselves.
    pub fn parts(&self, vertices: &[u32]) -> Vec<Vec<u32>> {
        let mut unseen = Marks::new(self, vertices);
        let mut parts = Vec::new();
        for &first in vertices {
            if !unseen.has(first) {
                continue;
            }
            unseen.remove(first);
            let (mut part, mut next) = (vec![first], 0);
            while let Some(&vertex) = part.get(next) {
                for block in &self.rows[vertex as usize] {
                    let fresh = block.mask & unseen.0[block.word as usize];
                    unseen.0[block.word as usize] &= !fresh;
                    part.extend(members(block.word, fresh));
                }
                next += 1;
            }
            parts.push(part);
        }
        parts
    }

    /// Which groups these vertices serve.
    pub fn served(&self, vertices: &[u32]) -> Vec<bool> {
        let marks = Marks::new(self, vertices);
        self.groups.iter().map(|group| group.iter().any(|&vertex| marks.has(vertex))).collect()
    }

    /// Whether the vertices are connected and serve every group.
    pub fn is_spanned_by(&self, vertices: &[u32]) -> bool {
        self.parts(vertices).len() == 1 && self.served(vertices).into_iter().all(|served| served)
    }

    /// Lowers `costs` by walking out from `sources`, cheapest first, as far as the cost `limit`.
    pub fn spread(
        &self,
        sources: impl Iterator<Item = u32>,
        costs: &mut [Cost],
        parents: &mut [u32],
        limit: Cost,
    ) {
        let mut levels: Vec<Vec<u32>> = Vec::new();
        let file = |levels: &mut Vec<Vec<u32>>, vertex: u32, cost: Cost| {
            if levels.len() <= usize::from(cost) {
                levels.resize_with(usize::from(cost) + 1, Vec::new);
            }
            levels[usize::from(cost)].push(vertex);
        };
        for vertex in sources.filter(|&vertex| costs[vertex as usize] <= limit) {
            file(&mut levels, vertex, costs[vertex as usize]);
        }
        // The first step on to a vertex is from the cheapest neighbour, so one is enough.
        let mut untouched = Marks(vec![u64::MAX; self.len().div_ceil(64)]);
        self.banned.into_iter().for_each(|vertex| untouched.remove(vertex));
        let mut level = 0;
        while level < levels.len() {
            let Some(vertex) = levels[level].pop() else {
                level += 1;
                continue;
            };
            if usize::from(costs[vertex as usize]) != level {
                continue;
            }
            for block in &self.rows[vertex as usize] {
                let fresh = block.mask & untouched.0[block.word as usize];
                if fresh == 0 {
                    continue;
                }
                untouched.0[block.word as usize] &= !fresh;
                for next in members(block.word, fresh) {
                    let cost = level as Cost + self.weight(next);
                    if cost < costs[next as usize] && cost <= limit {
                        (costs[next as usize], parents[next as usize]) = (cost, vertex);
                        file(&mut levels, next, cost);
                    }
                }
            }
        }
    }
}
