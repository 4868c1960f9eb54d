//! The tree for a point probe on few faces. Its leaves pass every pairwise and triple test.

use super::leaf;
use crate::geometry::{Angle, Cone};
use crate::recognize::cell::Cell;
use crate::recognize::evidence::Touch;
use crate::recognize::matching::Matching;
use crate::recognize::prepared::Tables;

/// A set of sides.
type Domain = u64;

/// Past these the faces are too alike for their normals to tell apart, and subdivision does better.
const MOST_LEAVES: usize = 1500;
const MOST_NODES: usize = 200_000;
const MOST_CONTACTS: usize = 48;
/// Triple products are taken with pairs of the first so many contacts.
const CONTACTS_IN_TRIPLES: usize = 8;

/// A side for each contact, or `None` for an outlier: the null face.
pub(super) type Interpretation = Vec<Option<usize>>;

/// Cells that hold every pose that fits, unless the model or the contacts do not suit the tree.
pub(in crate::recognize) fn cells(matching: &Matching) -> Option<Vec<Cell>> {
    let (tables, leaves) = interpretations(matching)?;
    Some(leaves.iter().flat_map(|leaf| leaf::cells(matching, tables, leaf)).collect())
}

pub(in crate::recognize) fn interpretations<'a>(
    matching: &Matching<'a>,
) -> Option<(&'a Tables, Vec<Interpretation>)> {
    let (evidence, model) = (&matching.evidence, matching.model);
    let touches = &evidence.touches[..evidence.subset()];
    let sides = model.face_count() * if model.is_watertight() { 1 } else { 2 };
    let suits = evidence.stylus == 0.0
        && sides <= Domain::BITS as usize
        && (evidence.outliers + 1..=MOST_CONTACTS).contains(&touches.len());
    suits.then_some(())?;
    let normals: Vec<Cone> =
        touches.iter().map(|touch| touch.normal.filter(|_| touch.stem.is_none())).collect::<Option<_>>()?;
    let tables = matching.part.tables.get(|| Tables::new(model));
    let count = touches.len();
    let mut tree = Tree {
        tables,
        touches,
        normals,
        allowed: vec![None; count * count * tables.sides.len()],
        assigned: Vec::new(),
        leaves: Vec::new(),
        nodes: 0,
    };
    // The tables follow the order of the whole group, so a part of it is of no use here.
    let usable =
        if matching.quotient.len() == model.symmetries().exact.len() { matching.quotient.len() } else { 1 };
    let symmetries: Vec<&[usize]> = tables.permutations.iter().take(usable).map(Vec::as_slice).collect();
    let open: Vec<(usize, Domain)> = (0..count)
        .map(|contact| (contact, Domain::MAX >> (Domain::BITS as usize - tables.sides.len())))
        .collect();
    tree.grow(&open, evidence.outliers, &symmetries)?;
    Some((tables, tree.leaves))
}

struct Tree<'a> {
    tables: &'a Tables,
    touches: &'a [Touch],
    normals: Vec<Cone>,
    /// For two contacts and the first one's side, the sides left to the second; filled in on demand.
    allowed: Vec<Option<Domain>>,
    assigned: Vec<(usize, usize)>,
    leaves: Vec<Interpretation>,
    nodes: usize,
}

fn members(mut domain: Domain) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let side = (domain != 0).then(|| domain.trailing_zeros() as usize);
        domain &= domain.wrapping_sub(1);
        side
    })
}

impl Tree<'_> {
    /// Assigns the `open` contacts in every way. `symmetries` are those that leave the assignments
    /// so far unchanged. `None` if the tree grows too large.
    fn grow(&mut self, open: &[(usize, Domain)], spare: usize, symmetries: &[&[usize]]) -> Option<()> {
        self.nodes += 1;
        let Some(next) = (0..open.len()).min_by_key(|&k| open[k].1.count_ones()) else {
            let mut leaf = vec![None; self.touches.len()];
            self.assigned.iter().for_each(|&(contact, side)| leaf[contact] = Some(side));
            self.leaves.push(leaf);
            return (self.leaves.len() <= MOST_LEAVES).then_some(());
        };
        let ((contact, domain), rest) = (open[next], [&open[..next], &open[next + 1..]].concat());
        for side in members(domain) {
            if symmetries.iter().any(|image| image[side] < side) || !self.keeps_handedness(contact, side) {
                continue;
            }
            let narrowed: Vec<(usize, Domain)> = rest
                .iter()
                .map(|&(other, domain)| (other, domain & self.allowed(contact, side, other)))
                .collect();
            if narrowed.iter().filter(|(_, domain)| *domain == 0).count() <= spare {
                let left: Vec<&[usize]> =
                    symmetries.iter().copied().filter(|image| image[side] == side).collect();
                self.assigned.push((contact, side));
                self.grow(&narrowed, spare, &left)?;
                self.assigned.pop();
            }
        }
        if spare > 0 {
            self.grow(&rest, spare - 1, symmetries)?;
        }
        (self.nodes <= MOST_NODES).then_some(())
    }

    /// The most that a contact's measured normal can be from its face's.
    fn tilt(&self, contact: usize, side: usize) -> Angle {
        self.normals[contact].spread.plus(self.tables.sides[side].normal.spread)
    }

    /// The distance, angle and direction constraints.
    fn allowed(&mut self, first: usize, side: usize, second: usize) -> Domain {
        let slot = (first * self.touches.len() + second) * self.tables.sides.len() + side;
        if let Some(known) = self.allowed[slot] {
            return known;
        }
        let (a, b) = (&self.touches[first], &self.touches[second]);
        let (offset, error) = (b.position - a.position, a.error + b.error);
        let (distance, normals) = (offset.norm(), [first, second].map(|contact| self.normals[contact].axis));
        let (line, angle) = (
            offset.try_normalize(0.0).unwrap_or(normals[0]),
            Angle::between(&normals[0], &normals[1]).radians(),
        );
        let meets =
            |[low, high]: [f64; 2], range: [f64; 2]| low - error <= range[1] && range[0] <= high + error;
        let fits = |other: &usize| {
            let (ranges, tilts) =
                (self.tables.ranges(side, *other), [self.tilt(first, side), self.tilt(second, *other)]);
            let along = |k: usize| {
                Cone { axis: normals[k], spread: tilts[k] }.range(&line).map(|share| share * distance)
            };
            let (cross, sway) = (
                normals[0].cross(&normals[1]).dot(&offset),
                distance * (tilts[0].chord() + tilts[1].chord()),
            );
            meets([distance; 2], ranges.distance)
                && Angle::new((angle - ranges.angle).abs()).cos >= tilts[0].plus(tilts[1]).cos - 1e-9
                && meets(along(0), ranges.components[0])
                && meets(along(1), ranges.components[1])
                && meets([cross - sway, cross + sway], ranges.components[2])
        };
        let domain = (0..self.tables.sides.len()).filter(fits).fold(0, |domain, other| domain | 1 << other);
        self.allowed[slot] = Some(domain);
        domain
    }

    /// Triple products of normals keep their value under a rotation, and change sign in a mirror.
    fn keeps_handedness(&self, contact: usize, side: usize) -> bool {
        let (measured, modelled) =
            (|contact: usize| self.normals[contact].axis, |side: usize| self.tables.sides[side].normal.axis);
        let earlier = &self.assigned[..self.assigned.len().min(CONTACTS_IN_TRIPLES)];
        earlier.iter().enumerate().all(|(k, &(a, of_a))| {
            earlier[..k].iter().all(|&(b, of_b)| {
                let change = measured(a).cross(&measured(b)).dot(&measured(contact))
                    - modelled(of_a).cross(&modelled(of_b)).dot(&modelled(side));
                change.abs() < 1e-3
                    || change.abs()
                        <= self.tilt(a, of_a).chord()
                            + self.tilt(b, of_b).chord()
                            + self.tilt(contact, side).chord()
            })
        })
    }
}
