//! The choice between the anchors and the lattice, by what each is expected to cost.

use super::anchors::Anchored;
use super::cell::Cell;
use super::effort::Deadline;
use super::evidence::Touch;
use super::lattice::Lattice;
use super::matching::Matching;
use super::prepared::Voxels;
use super::subdivision::Subdivision;
use crate::geometry::Pose;

/// Anchors prune well on sharp normals, with positions within this share of the diagonal.
const SHARP_POSITION: f64 = 0.006;
/// About the work of the lattice's distances and its first passes.
const LATTICE_AT_LEAST: u64 = 1_000_000;

/// The anchors go first if they suit the contacts, as they often finish before the lattice could
/// begin. Once they look costly, the two estimates decide.
pub(super) struct Cheaper<'a> {
    chosen: Box<dyn Subdivision + 'a>,
    other: Option<Lattice<'a>>,
}

impl<'a> Cheaper<'a> {
    /// Starts whichever search suits the contacts; `None` if neither does.
    pub fn new(matching: &'a Matching<'a>, voxels: &'a Voxels) -> Option<Self> {
        let lattice = Lattice::new(matching, voxels);
        Some(
            match (lattice.is_none() || suits_anchors(matching)).then(|| Anchored::new(matching)).flatten() {
                Some(anchored) => {
                    Self { chosen: Box::new(anchored), other: lattice.filter(|_| !is_round(matching)) }
                }
                None => Self { chosen: Box::new(lattice?), other: None },
            },
        )
    }
}

impl Subdivision for Cheaper<'_> {
    fn is_done(&self) -> bool {
        self.chosen.is_done()
    }

    fn is_nearly_done(&self) -> bool {
        self.chosen.is_nearly_done()
    }

    fn is_full(&self) -> bool {
        self.chosen.is_full()
    }

    fn work_ahead(&self) -> u64 {
        self.chosen.work_ahead()
    }

    fn refine(&mut self, deadline: &Deadline) -> u64 {
        let mut work = self.chosen.refine(deadline);
        let ahead = if self.other.is_some() { self.chosen.work_ahead() } else { 0 };
        if let Some(mut lattice) = self.other.take_if(|_| ahead > LATTICE_AT_LEAST) {
            while !lattice.can_estimate() && !lattice.is_done() && !deadline.has_passed() {
                work += lattice.refine(deadline);
            }
            if LATTICE_AT_LEAST + lattice.work_ahead() < ahead {
                self.chosen = Box::new(lattice);
            }
        }
        work
    }

    fn poses(&self, count: usize) -> Vec<Pose> {
        self.chosen.poses(count)
    }

    fn cells(&self, most: usize) -> Vec<Cell> {
        self.chosen.cells(most)
    }
}

/// Whether the contacts are sharp enough for the anchors. On positions alone, or with large errors, the
/// lattice costs several times less.
fn suits_anchors(matching: &Matching) -> bool {
    let is_sharp =
        |touch: &&Touch| touch.error < SHARP_POSITION * matching.size() && touch.sharp_normal().is_some();
    let touches = &matching.evidence.touches;
    is_round(matching) || 2 * touches.iter().filter(is_sharp).count() > touches.len()
}

/// Anchors need only one thin wedge of a round part, where the lattice's boxes would span many.
fn is_round(matching: &Matching) -> bool {
    matching.model.symmetries().round.is_some() && matching.quotient.len() > 1
}
