//! Narrowing a cell by many contacts, of which any `spare` may be outliers. No one slab then holds,
//! but a pose that fits is outside at most that many.

use nalgebra::Vector6;
use wide::f32x4;

use super::hull;
use super::simplex::Slab;
use super::view::View;

/// The cell is cut into boxes until there are more than this, or each has been halved so often.
const MOST_BOXES: usize = 600;
const MOST_CUTS: usize = 27;
/// The slabs of so many contacts lend their directions to the result, beside the axes and their diagonals.
const CONTACT_DIRECTIONS: usize = 24;
/// Covers single precision, as a share of the cell.
const ROUNDING: f32 = 1e-5;
/// About so many fours of slabs are tested in one unit of work.
const TESTS_PER_WORK: u64 = 20;

/// Four slabs, on the cell's own coordinates from -1 to 1.
struct Four {
    normals: [f32x4; 6],
    middles: f32x4,
    halves: f32x4,
}

/// Of one contact's slabs, the one that leaves least of the cell; `None` if all leave it whole.
pub(super) fn thinnest(view: &View, slabs: &[Slab]) -> Option<Slab> {
    let left = |slab: &Slab| {
        let reach = view.axes.tr_mul(&slab.normal).abs().sum();
        (slab.high.min(reach) - slab.low.max(-reach)) / (2.0 * reach)
    };
    slabs.iter().filter(|slab| left(slab) < 1.0).min_by(|a, b| left(a).total_cmp(&left(b))).copied()
}

/// Slabs that hold every pose of the view that is outside at most `spare` of `votes`; `None` if there is none.
pub(super) fn agreed(view: &View, votes: &[Slab], spare: usize, work: &mut u64) -> Option<Vec<Slab>> {
    if votes.len() <= spare {
        return Some(Vec::new());
    }
    let fours: Vec<Four> = votes.chunks(4).map(|some| Four::new(view, some)).collect();
    let sway = Vector6::from_fn(|axis, _| {
        fours.iter().map(|four| four.normals[axis].abs().reduce_add()).sum::<f32>()
    });
    let (mut boxes, mut half, mut tests) = (vec![Vector6::<f32>::zeros()], Vector6::repeat(1f32), 0);
    for _ in 0..MOST_CUTS {
        let axis = half.component_mul(&sway).imax();
        half[axis] /= 2.0;
        let (step, reaches): (_, Vec<f32x4>) =
            (Vector6::ith(axis, half[axis]), fours.iter().map(|four| four.reach(&half)).collect());
        let mut may_fit = |centre: &Vector6<f32>| {
            let mut outside = 0;
            fours.iter().zip(&reaches).all(|(four, reach)| {
                tests += 1;
                outside += four.offsets(centre).simd_gt(*reach).to_bitmask().count_ones() as usize;
                outside <= spare
            })
        };
        boxes = boxes.iter().flat_map(|centre| [centre - step, centre + step]).filter(&mut may_fit).collect();
        if boxes.is_empty() || boxes.len() > MOST_BOXES {
            break;
        }
    }
    *work += tests / TESTS_PER_WORK;
    let range = |normal: Vector6<f64>| {
        let own = view.axes.tr_mul(&normal);
        let reach = own.abs().dot(&half.cast());
        let middles = boxes.iter().map(|centre| own.dot(&centre.cast()));
        let [low, high] = hull(middles.map(|middle| [middle - reach, middle + reach]));
        Slab { normal, low, high }
    };
    (!boxes.is_empty()).then_some(())?;
    let axes: [Slab; 6] = std::array::from_fn(|axis| range(Vector6::ith(axis, 1.0)));
    let scaled = axes.map(|slab| slab.normal / (slab.high - slab.low));
    let diagonals =
        (0..6).flat_map(|i| (0..i).flat_map(move |j| [scaled[i] + scaled[j], scaled[i] - scaled[j]]));
    Some(
        axes.into_iter()
            .chain(diagonals.chain(votes.iter().take(CONTACT_DIRECTIONS).map(|vote| vote.normal)).map(range))
            .collect(),
    )
}

impl Four {
    /// Lanes that have no slab hold everything.
    fn new(view: &View, some: &[Slab]) -> Self {
        let own = |slab: &Slab| {
            let normal = view.axes.tr_mul(&slab.normal);
            let reach = normal.abs().sum();
            let [low, high] = [slab.low, slab.high].map(|end| (end / reach).clamp(-2.0, 2.0) as f32);
            ((normal / reach).cast::<f32>(), (high + low) / 2.0, (high - low) / 2.0 + ROUNDING)
        };
        let lanes: [_; 4] =
            std::array::from_fn(|lane| some.get(lane).map_or((Vector6::zeros(), 0.0, 1.0), own));
        Self {
            normals: std::array::from_fn(|axis| lanes.map(|lane| lane.0[axis]).into()),
            middles: lanes.map(|lane| lane.1).into(),
            halves: lanes.map(|lane| lane.2).into(),
        }
    }

    /// How far from each slab's middle a point is.
    fn offsets(&self, point: &Vector6<f32>) -> f32x4 {
        (0..6).fold(-self.middles, |sum, axis| sum + self.normals[axis] * point[axis]).abs()
    }

    /// How far from it the centre of a box with these half sides can be, and the box still meet it.
    fn reach(&self, half: &Vector6<f32>) -> f32x4 {
        (0..6).fold(self.halves, |sum, axis| sum + self.normals[axis].abs() * half[axis])
    }
}
