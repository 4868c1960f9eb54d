//! The choice between the anchors and the lattice, by what each is expected to cost.

use super::anchors::Anchored;
use super::effort::Deadline;
use super::evidence::Touch;
use super::lattice::Lattice;
use super::matching::Matching;
use super::prepared::Voxels;
use super::subdivision::Subdivision;

/// Anchors prune well on sharp normals, with positions within this share of the diagonal.
const SHARP_POSITION: f64 = 0.006;
/// About the work of the lattice's distances and its first passes.
const LATTICE_AT_LEAST: u64 = 1_000_000;

/// The anchors go first if they suit the contacts, as they often finish before the lattice could
/// begin. Once they look costly, the two estimates decide.
pub(super) struct Choice<'a> {
    pub chosen: Box<dyn Subdivision + 'a>,
    other: Option<Lattice<'a>>,
}

impl<'a> Choice<'a> {
    pub fn only(search: impl Subdivision + 'a) -> Self {
        Self { chosen: Box::new(search), other: None }
    }

    /// Starts whichever search suits the contacts; `None` if neither does.
    pub fn new(matching: &'a Matching<'a>, voxels: &'a Voxels) -> Option<Self> {
        let lattice = Lattice::new(matching, voxels);
        if (lattice.is_none() || suits_anchors(matching))
            && let Some(anchored) = Anchored::new(matching, voxels)
        {
            return Some(Self { other: lattice.filter(|_| !is_round(matching)), ..Self::only(anchored) });
        }
        lattice.map(Self::only)
    }

    /// One pass of the chosen search, after which the other may take over. Returns the work.
    pub fn refine(&mut self, deadline: &Deadline) -> u64 {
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
