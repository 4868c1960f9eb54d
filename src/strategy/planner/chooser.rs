//! The default strategy. Each direction has a sensing plane, which is scored coarsely and then
//! finely where it is promising. The ray is the Chebyshev point of the best region of them all.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::Situation;
use super::choice::{Choice, Standard, Target};
use super::leads::Leads;
use super::plane::{Place, ScoredPlane};
use super::score::{Score, Scorer};
use crate::Result;
use crate::geometry::{Direction, Point};
use crate::machine::Move;

/// The best region holds the cells that have the first of these shares of the greatest worth. If it
/// is then a sliver, the next share is tried.
const NEARLY_BEST: [f64; 3] = [0.95, 0.87, 0.78];
/// A sliver's radius is under this many position errors, or this many cells. A ray that is so near
/// a region's border often finds what lies outside it.
const SLIVER: [f64; 2] = [3.0, 1.0];
/// Cells that are surest to tell all hypotheses apart come first, if they have this share of it.
const SURE_ENOUGH: f64 = 0.75;
/// A region's circle is tested at this many places, for so many rounds at most.
const RIM: u32 = 8;
const RIM_ROUNDS: usize = 6;
/// After so many rounds, only cells with scores of their own count as in the region.
const MOST_ROUNDS: usize = 24;
/// Around a ray, every cell is scored out to so many cells away, and every larger block out to so many blocks.
const CHECKED: f64 = 5.0;
/// A plane is given up once no path has led to this many of its regions.
const MOST_DEAD_ENDS: usize = 6;

/// How finely the planes are searched.
#[derive(Clone, Copy)]
pub(super) struct Detail {
    /// The number of largest blocks across a plane.
    pub blocks: usize,
    /// How many places are looked for at which poses differ.
    pub leads: usize,
    /// How many of the best cells have their surroundings scored, at each size of block.
    pub leaders: usize,
    /// Whether the likeliest poses are compared over their whole surfaces too.
    pub compares_surfaces: bool,
}

pub(super) struct Chooser<'a> {
    situation: &'a Situation<'a>,
    choice: Choice,
    /// Set once a ray has proved out of reach. The machine is then asked about every cell that could be chosen.
    doubts_reach: bool,
}

impl<'a> Chooser<'a> {
    pub fn new(situation: &'a Situation, scorer: Arc<Scorer>) -> Self {
        Self { situation, choice: Choice { planes: Vec::new(), target: None, scorer }, doubts_reach: false }
    }

    pub fn choose(mut self, leads: &mut Leads, detail: Detail) -> Result<(Option<Move>, Choice)> {
        self.survey(leads, detail);
        self.refine(detail.leaders);
        let mut dead_ends = vec![0; self.choice.planes.len()];
        while let Some(target) = self.target().and_then(|target| self.checked(target)) {
            let (Situation { room, trail, .. }, number) = (self.situation, target.standard.plane);
            let plane = &mut self.choice.planes[number];
            if let Some(Score { ray: Ok(ray), .. }) = plane.score(target.place)
                && let Some(next) = room.move_to(trail, room.with_longest_clear(*ray))?
            {
                return Ok((Some(next), Choice { target: Some(target), ..self.choice }));
            }
            if room.machine.reach.is_some() && !std::mem::replace(&mut self.doubts_reach, true) {
                self.refine(detail.leaders);
                continue;
            }
            dead_ends[number] += 1;
            let reach = if dead_ends[number] < MOST_DEAD_ENDS {
                plane.sizes().next().unwrap_or(1)
            } else {
                usize::MAX
            };
            plane.close(target.place, reach);
        }
        Ok((None, self.choice))
    }

    /// Scores the largest blocks, and the cells in which poses are seen to differ: a small feature
    /// would slip between the blocks' middles.
    fn survey(&mut self, leads: &mut Leads, detail: Detail) {
        let (directions, Situation { room, sensor, .. }) =
            (self.choice.scorer.rivals.directions(), self.situation);
        directions.iter().for_each(|along| room.prepare(along));
        let plane = |&along: &Direction| {
            ScoredPlane::around(
                &self.choice.scorer.forecast.peaks,
                sensor.stylus_radius(),
                along,
                &room.machine.axis,
                detail.blocks,
            )
        };
        let planes: Vec<ScoredPlane> = directions.iter().map(plane).collect();
        let mut cells: Vec<(usize, Place)> = Vec::new();
        for (number, plane) in planes.iter().enumerate() {
            cells.extend(plane.first_places().into_iter().map(|place| (number, place)));
        }
        let cell_of = |(number, point): (usize, Point)| {
            Some((number, planes[number].middle(planes[number].grid.place(&point).xy().into(), 1)?))
        };
        cells.extend((0..detail.leads).flat_map(|_| leads.at_difference()).filter_map(cell_of));
        if detail.compares_surfaces {
            cells.extend(leads.at_every_difference().into_iter().filter_map(cell_of));
        }
        self.choice.planes = planes;
        self.score(cells);
    }

    /// Scores ever smaller blocks around the best few cells.
    fn refine(&mut self, leaders: usize) {
        let largest = self.choice.planes.iter().filter_map(|plane| plane.sizes().next()).max().unwrap_or(1);
        for size in
            std::iter::successors(Some(largest / 3), |size| Some(size / 3)).take_while(|&size| size > 0)
        {
            self.ask_about_reach();
            let mut ranked: Vec<(usize, Place, &Score)> =
                self.cells().filter(|(.., score)| score.worth > 0.0).collect();
            ranked.sort_by(|a, b| b.2.worth.total_cmp(&a.2.worth));
            let mut chosen: Vec<(usize, Place)> = Vec::new();
            for (plane, place, _) in ranked {
                let is_beside = |other: &(usize, Place)| {
                    other.0 == plane && (0..2).all(|k| other.1[k].abs_diff(place[k]) <= size)
                };
                if chosen.len() < leaders && !chosen.iter().any(is_beside) {
                    chosen.push((plane, place));
                }
            }
            let around = |&(plane, place): &(usize, Place)| {
                self.choice.planes[plane].neighbours(place, size).map(move |next| (plane, next))
            };
            self.score(chosen.iter().flat_map(around).collect());
        }
    }

    fn target(&mut self) -> Option<Target> {
        for share in NEARLY_BEST {
            let target = self.settle(share)?;
            let cell = self.choice.planes[target.standard.plane].grid.cell;
            if target.radius >= (SLIVER[0] * self.situation.sensor.position_error() / cell).max(SLIVER[1]) {
                return Some(target);
            }
        }
        self.settle(NEARLY_BEST[0])
    }

    /// Finds the Chebyshev point of the widest region with this share of the greatest worth, and
    /// scores it and its circle until they hold.
    fn settle(&mut self, share: f64) -> Option<Target> {
        let mut round = 0;
        loop {
            let standards = self.standards(share, round < MOST_ROUNDS);
            let planes = &self.choice.planes;
            let targets = standards.into_iter().filter_map(|standard| {
                let (place, radius) =
                    planes[standard.plane].chebyshev_point(&standard.region(&planes[standard.plane]))?;
                Some(Target { standard, place, radius })
            });
            let width = |target: &Target| target.radius * planes[target.standard.plane].grid.cell;
            let Target { standard, place, radius } = targets.min_by(|a, b| width(b).total_cmp(&width(a)))?;
            let plane = &planes[standard.plane];
            let at = place.map(|c| c as f64);
            let mut doubted: Vec<Place> = Vec::new();
            if plane.score(place).is_none() {
                doubted.extend(plane.sizes().filter_map(|size| plane.middle(at, size)));
            }
            if let Some(size) =
                plane.sizes().find(|&size| size as f64 <= radius).filter(|_| round < RIM_ROUNDS)
            {
                let rim = (0..RIM).map(|k| (TAU * f64::from(k) / f64::from(RIM)).sin_cos());
                doubted.extend(rim.filter_map(|(y, x)| {
                    plane.middle([at[0] + 0.8 * radius * x, at[1] + 0.8 * radius * y], size)
                }));
            }
            if !self.score(doubted.into_iter().map(|place| (standard.plane, place)).collect()) {
                return Some(Target { standard, place, radius });
            }
            round += 1;
        }
    }

    /// Scores the disc around a target, and moves the target while a cell in it fails its standard. The standard
    /// stays as it is: a cell that proves to be better still does not start the search again.
    fn checked(&mut self, Target { mut standard, .. }: Target) -> Option<Target> {
        let mut round = 0;
        loop {
            standard.trusts_blocks &= round < MOST_ROUNDS;
            let plane = &self.choice.planes[standard.plane];
            let (place, radius) = plane.chebyshev_point(&standard.region(plane))?;
            // Large blocks come first: they find a disc that is too wide at the least cost.
            let sizes =
                plane.sizes().filter(|&size| size == 1 || (standard.trusts_blocks && size as f64 <= radius));
            let mut discs =
                sizes.map(|size| plane.unscored_near(place, radius.min(CHECKED * size as f64), size));
            let Some(doubted) = discs.find(|places| !places.is_empty()) else {
                return Some(Target { standard, place, radius });
            };
            self.score(doubted.into_iter().map(|place| (standard.plane, place)).collect());
            self.ask_about_reach_from(standard.least_worth);
            if standard.least_sureness > 0.0 {
                self.classify(standard.least_worth);
            }
            round += 1;
        }
    }

    /// One for each plane that has a cell that meets it.
    fn standards(&mut self, share: f64, trusts_blocks: bool) -> Vec<Standard> {
        self.ask_about_reach();
        let greatest = self.greatest_worth();
        self.classify(SURE_ENOUGH * greatest);
        let contenders = || self.cells().filter(|(.., score)| score.worth > SURE_ENOUGH * greatest);
        let least_sureness = contenders().map(|(.., score)| score.sureness()).fold(0.0, f64::max);
        let surest = || contenders().filter(|(.., score)| score.sureness() == least_sureness);
        let least_worth =
            (share * surest().map(|(.., score)| score.worth).fold(0.0, f64::max)).max(SURE_ENOUGH * greatest);
        let of_plane = |plane: usize| {
            let own = surest().filter(|(number, _, score)| *number == plane && score.worth >= least_worth);
            let (_, best, _) = own.min_by(|a, b| b.2.worth.total_cmp(&a.2.worth))?;
            Some(Standard { plane, best, least_worth, least_sureness, trusts_blocks })
        };
        (0..self.choice.planes.len()).filter_map(of_plane).collect()
    }

    /// Asks the machine about the best cells, until all that could be chosen are within its reach.
    fn ask_about_reach(&mut self) {
        while self.ask_about_reach_from(SURE_ENOUGH * self.greatest_worth()) {}
    }

    /// Asks about the cells of at least this worth, if reach is in doubt. Returns whether any were new.
    fn ask_about_reach_from(&mut self, least_worth: f64) -> bool {
        if !self.doubts_reach {
            return false;
        }
        let mut has_asked = false;
        for (_, score) in self.choice.planes.iter_mut().flat_map(|plane| &mut plane.scores) {
            if score.is_worth(least_worth) && score.answer.is_none() {
                (*score, has_asked) = (self.choice.scorer.within_reach(*score), true);
            }
        }
        has_asked
    }

    fn greatest_worth(&self) -> f64 {
        self.choice.planes.iter().map(ScoredPlane::greatest_worth).fold(0.0, f64::max)
    }

    /// Works out how surely each cell of this worth tells all hypotheses apart.
    fn classify(&mut self, least_worth: f64) {
        let scores =
            self.choice.planes.iter_mut().flat_map(|plane| &mut plane.scores).map(|(_, score)| score);
        let unknown: Vec<&mut Score> =
            scores.filter(|score| score.is_worth(least_worth) && score.decides_within.is_none()).collect();
        unknown.into_par_iter().for_each(|score| self.choice.scorer.classify(score));
    }

    fn cells(&self) -> impl Iterator<Item = (usize, Place, &Score)> {
        let planes = self.choice.planes.iter().enumerate();
        planes.flat_map(|(number, plane)| {
            plane.scores.iter().map(move |(place, score)| (number, *place, score))
        })
    }

    /// Scores those of the cells that have no score. Returns whether there were any.
    fn score(&mut self, mut cells: Vec<(usize, Place)>) -> bool {
        let planes = &self.choice.planes;
        cells.sort_unstable();
        cells.dedup();
        cells.retain(|&(plane, place)| planes[plane].score(place).is_none());
        let score = |&(plane, place): &(usize, Place)| self.choice.scorer.of_cell(&planes[plane], place);
        let scores: Vec<Score> = cells.par_iter().map(score).collect();
        cells
            .iter()
            .zip(scores)
            .for_each(|(&(plane, place), score)| self.choice.planes[plane].add(place, score));
        !cells.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Machine;
    use crate::strategy::Planner;
    use crate::strategy::planner::plane::WINDOW;
    use crate::{Localizer, Model, Pose, Prior, Sensor, SimulatedProbe};

    /// Whether a cell is in the best region, by the rules that the module `plane` and [`Standard`] state.
    fn is_in_region(plane: &ScoredPlane, standard: &Standard, place: [i64; 2]) -> bool {
        let sizes: Vec<usize> = plane.sizes().filter(|&size| standard.trusts_blocks || size == 1).collect();
        let score =
            sizes.iter().rev().find_map(|&size| plane.score(plane.middle(place.map(|c| c as f64), size)?));
        let is_near =
            |k: usize| (-(WINDOW as i64)..WINDOW as i64).contains(&(place[k] - standard.best[k] as i64));
        is_near(0) && is_near(1) && score.is_some_and(|score| standard.is_met_by(score))
    }

    #[test]
    fn every_ray_is_the_chebyshev_point_of_the_best_region_by_brute_force() {
        let (model, sensor) = (
            Model::built_in("housing").unwrap(),
            Sensor::new(0.05).unwrap().with_stylus_radius(2.0).unwrap(),
        );
        let mill = Machine::new().with_stem(1.5, 25.0).unwrap().with_body(15.0).unwrap();
        for machine in [Machine::new(), mill] {
            let mut robot =
                SimulatedProbe::new(model.clone(), sensor, 0).with_pose(Pose::identity()).unwrap();
            let prior = Prior::new()
                .near(Pose::translation(3.0, 0.0, 0.0), 5.0, 3.2)
                .unwrap()
                .upright(crate::Vector::z(), crate::Vector::z(), 0.01)
                .unwrap();
            let mut localizer = Localizer::new([model.clone()], sensor)
                .with_prior(prior)
                .with_planner(Planner::new().with_machine(machine));
            while let Some(ray) = localizer.next_ray().unwrap() {
                let Choice { planes, target, .. } = localizer.choice().unwrap().unwrap();
                let Target { standard, place, radius } = target.unwrap();
                let plane = &planes[standard.plane];
                assert!((plane.point(place) - ray.origin()).cross(&ray.direction()).norm() < 1e-9);
                assert!(standard.is_met_by(plane.score(place).unwrap()));

                let cells = (-1..=plane.grid.columns as i64)
                    .flat_map(|x| (-1..=plane.grid.rows as i64).map(move |y| [x, y]));
                let (inside, outside): (Vec<_>, Vec<_>) =
                    cells.partition(|&cell| is_in_region(plane, &standard, cell));
                let room = |[x, y]: [i64; 2]| {
                    outside.iter().map(|[a, b]| (a - x).pow(2) + (b - y).pow(2)).min().unwrap()
                };
                let own = room(place.map(|c| c as i64));
                assert!(((own as f64).sqrt() - 0.5 - radius).abs() < 1e-9);
                assert!(inside.iter().step_by(1 + inside.len() / 200).all(|&cell| room(cell) <= own));
                localizer.observe(robot.probe(&ray)).unwrap();
            }
            assert!(localizer.report().unwrap().located().is_some());
        }
    }
}
