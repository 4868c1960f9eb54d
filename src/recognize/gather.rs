//! Many small sets of poses gathered into a few groups, each of which becomes a cell.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

/// Shifts the grid off round numbers, where poses tend to lie.
const OFF_ROUND: f32 = 0.29;
/// If the groups are too many, their side grows by at least this factor.
pub(super) const LEAST_GROWTH: f64 = 1.3;

/// Members, and the box around their coordinates.
pub(super) struct Group<T, const N: usize> {
    pub members: T,
    pub count: usize,
    pub min: [f32; N],
    pub max: [f32; N],
}

/// Sorts things by `N` coordinates into groups that are at most one wide along each.
pub(super) struct Gathering<T, const N: usize> {
    numbers: FxHashMap<[i16; N], usize>,
    groups: Vec<Group<T, N>>,
    /// The last key and its number, since neighbours tend to come together.
    last: Option<([i16; N], usize)>,
}

impl<T, const N: usize> Group<T, N> {
    fn stretch(&mut self, min: &[f32; N], max: &[f32; N]) {
        for k in 0..N {
            self.min[k] = if min[k] < self.min[k] { min[k] } else { self.min[k] };
            self.max[k] = if max[k] > self.max[k] { max[k] } else { self.max[k] };
        }
    }

    fn has_room_for(&self, other: &Self) -> bool {
        (0..N).all(|k| self.max[k].max(other.max[k]) - self.min[k].min(other.min[k]) <= 1.0)
    }
}

impl<T: Default, const N: usize> Gathering<T, N> {
    pub fn new() -> Self {
        Self { numbers: FxHashMap::default(), groups: Vec::new(), last: None }
    }

    /// Counts in the box from `min` to `max`, and returns the members of its group for the caller to add to.
    #[inline]
    pub fn add(&mut self, min: [f32; N], max: [f32; N]) -> &mut T {
        let key = min.map(|c| (c + OFF_ROUND + 16_000.0) as i16);
        let number = match self.last {
            Some((last, number)) if last == key => number,
            _ => *self.numbers.entry(key).or_insert(self.groups.len()),
        };
        self.last = Some((key, number));
        if number == self.groups.len() {
            self.groups.push(Group { members: T::default(), count: 0, min, max });
        }
        let group = &mut self.groups[number];
        group.stretch(&min, &max);
        group.count += 1;
        &mut group.members
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// A grid cuts most clusters into many pieces, so each group takes in the neighbours that it has room for.
    pub fn merged(self, join: impl Fn(&mut T, T)) -> Vec<Group<T, N>> {
        let mut groups = self.groups;
        groups.sort_by_key(|group| std::cmp::Reverse(group.count));
        let corners = groups.iter().enumerate().map(|(number, group)| GeomWithData::new(group.min, number));
        let corners = RTree::bulk_load(corners.collect());
        let mut left: Vec<Option<Group<T, N>>> = groups.into_iter().map(Some).collect();
        let lead = |number: usize| {
            let mut leader = left[number].take()?;
            let near = AABB::from_corners(leader.max.map(|c| c - 1.0), leader.min.map(|c| c + 1.0));
            let mut neighbours: Vec<usize> =
                corners.locate_in_envelope(near).map(|corner| corner.data).collect();
            neighbours.sort_unstable();
            for neighbour in neighbours {
                if let Some(other) = left[neighbour].take_if(|other| leader.has_room_for(other)) {
                    leader.stretch(&other.min, &other.max);
                    leader.count += other.count;
                    join(&mut leader.members, other.members);
                }
            }
            Some(leader)
        };
        (0..corners.size()).filter_map(lead).collect()
    }
}
