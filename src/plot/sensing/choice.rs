//! The picture of why the default strategy chose a ray: its sensing plane, as it was scored.

use std::path::Path;

use plotters::prelude::*;
use rayon::prelude::*;

use super::legend::Legend;
use super::shading::{DECIDES, LEFT_FOR_SURE, NOTHING, OUT_OF_REACH, RAMP};
use super::sheet::{LEGEND_WIDTH, Mark, Sheet, figures, named};
use crate::Result;
use crate::io::Unit;
use crate::machine::Barrier;
use crate::plot::canvas::{Area, Drawn, Picture};
use crate::sensor::Reading;
use crate::strategy::{Choice, Score, ScoredPlane};

/// From little worth to nearly the most.
const WORTH: [RGBColor; 5] = [
    RGBColor(222, 235, 247),
    RGBColor(190, 217, 238),
    RGBColor(152, 197, 226),
    RGBColor(110, 172, 213),
    RGBColor(72, 143, 196),
];
const BEST_REGION: RGBColor = RGBColor(255, 200, 60);
const BARRIERS: [(Barrier, RGBColor, &str); 4] = [
    (Barrier::Body, OUT_OF_REACH, "the body would touch"),
    (Barrier::Surroundings, RGBColor(206, 178, 156), "fixture, table or obstacle"),
    (Barrier::Limits, RGBColor(222, 170, 180), "beyond the limits"),
    (Barrier::NoPath, RGBColor(178, 190, 160), "no path leads there"),
];
/// Without a ray, the planes of this many directions are drawn. As many are listed with one.
const MOST_DIRECTIONS: usize = 6;

/// Draws the plane in which a ray was chosen. One panel has each cell's worth, or why the probe
/// cannot get there, with the best region and its Chebyshev point. Another has what each cell is
/// sure to tell apart. If no ray was chosen, it draws the first panel for each direction.
///
/// # Errors
/// If the name does not end in `.svg` or `.png`, or the file cannot be written.
pub fn choice(path: impl AsRef<Path>, choice: &Choice, readings: &[Reading], unit: Unit) -> Result<()> {
    let greatest = choice.planes.iter().map(best_worth).fold(0.0, f64::max);
    let left = |(_, score): &(_, Score)| Some(choice.rivals.surely_left_after(&score.ray.ok()?));
    let chosen = choice.target.map(|target| &choice.planes[target.standard.plane]);
    let lefts = chosen.map(|plane| plane.scores.par_iter().map(left).collect()).unwrap_or_default();
    Reasons { choice, readings, unit, greatest, lefts }.save(path.as_ref())
}

struct Reasons<'a> {
    choice: &'a Choice,
    readings: &'a [Reading],
    unit: Unit,
    greatest: f64,
    /// For each score of the chosen plane, at most how many hypotheses its ray leaves.
    lefts: Vec<Option<f64>>,
}

fn best_worth(plane: &ScoredPlane) -> f64 {
    plane.scores.iter().map(|(_, score)| score.worth).fold(0.0, f64::max)
}

/// What keeps the ball from the part in a cell.
fn barrier(score: &Score) -> Option<Barrier> {
    score.ray.err().or(score.cut_by)
}

fn barrier_colour(barrier: Barrier) -> RGBColor {
    BARRIERS.iter().find(|entry| entry.0 == barrier).map_or(WHITE, |entry| entry.1)
}

impl Reasons<'_> {
    fn count(&self) -> f64 {
        self.choice.rivals.hypotheses.len() as f64
    }

    /// Whether any cell of the chosen plane is sure to tell any hypotheses apart.
    fn is_anything_sure(&self) -> bool {
        self.lefts.iter().flatten().any(|&left| left < self.count())
    }

    fn panels(&self) -> (usize, usize) {
        match self.choice.target {
            Some(_) => (1, 1 + usize::from(self.is_anything_sure())),
            None => {
                let count = self.choice.planes.len().min(MOST_DIRECTIONS);
                (count.div_ceil(3), count.min(3))
            }
        }
    }

    fn worth_colour(&self, score: &Score) -> RGBColor {
        match barrier(score) {
            _ if score.worth > 0.0 => {
                WORTH[((score.worth / self.greatest * WORTH.len() as f64) as usize).min(WORTH.len() - 1)]
            }
            Some(barrier) => barrier_colour(barrier),
            None => NOTHING,
        }
    }

    fn class_colour(&self, score: &Score, left: Option<f64>) -> RGBColor {
        match (left, barrier(score)) {
            (Some(1.0), _) => DECIDES,
            (Some(left), _) if left < self.count() => {
                let told = (self.count() - left) / (self.count() - 1.0);
                RAMP[((told * RAMP.len() as f64) as usize).min(RAMP.len() - 1)]
            }
            (_, Some(barrier)) => barrier_colour(barrier),
            _ => NOTHING,
        }
    }

    fn draw_panel<B: DrawingBackend>(
        &self,
        page: &Area<B>,
        plane: &ScoredPlane,
        shows_worth: bool,
    ) -> Drawn<B> {
        let (grid, subject) =
            (&plane.grid, if shows_worth { "Information per second" } else { "Poses left" });
        let sheet = Sheet::new(page, grid, self.unit, &format!("{subject}, along {}", named(&grid.along)))?;
        for (cells, number) in plane.blocks() {
            let score = &plane.scores[number].1;
            sheet.block(
                &cells,
                if shows_worth {
                    self.worth_colour(score)
                } else {
                    self.class_colour(score, self.lefts[number])
                },
            )?;
        }
        if let Some(region) =
            self.choice.target.filter(|_| shows_worth).map(|target| target.standard.region(plane))
        {
            region.runs().try_for_each(|cells| sheet.block(&cells, BEST_REGION))?;
        }
        sheet.outlines(grid, &self.choice.rivals)?;
        let contacts = self.readings.iter().filter_map(|reading| Some(reading.contact()?.position()));
        for contact in contacts.filter(|contact| grid.cell_at(contact).is_some()) {
            sheet.mark(grid.place(&contact).xy().into(), Mark::Contact)?;
        }
        self.choice
            .target
            .map_or(Ok(()), |target| sheet.target(target.place.map(|c| c as f64), target.radius))
    }

    fn legend(&self) -> Legend {
        let (Choice { planes, target, rivals }, mut legend) = (self.choice, Legend::default());
        legend.hypotheses(&rivals.hypotheses, self.unit);
        if self.readings.iter().any(|reading| reading.contact().is_some()) {
            legend.entry(Mark::Contact, "contacts so far");
        }
        legend.heading("Information per second");
        if target.is_some() {
            legend.entry(Mark::Swatch(BEST_REGION), "the best region");
            legend.entry(Mark::Swatch(WORTH[WORTH.len() - 1]), "nearly the most");
            legend.entry(Mark::Swatch(WORTH[0]), "little");
        }
        legend.entry(Mark::Swatch(NOTHING), "none");
        let shown = target.map_or(&planes[..], |target| std::slice::from_ref(&planes[target.standard.plane]));
        let barred = || shown.iter().flat_map(|plane| &plane.scores).filter(|(_, score)| score.worth == 0.0);
        for (_, colour, meaning) in
            BARRIERS.iter().filter(|entry| barred().any(|(_, score)| barrier(score) == Some(entry.0)))
        {
            legend.entry(Mark::Swatch(*colour), *meaning);
        }
        legend.entry(Mark::Blank, "a square is scored at its middle");
        let Some(target) = target else {
            legend.heading("No ray would help");
            return legend;
        };
        if self.is_anything_sure() {
            legend.heading(LEFT_FOR_SURE);
            legend.entry(Mark::Swatch(DECIDES), "one");
            legend.entry(Mark::Swatch(RAMP[1]), "some; darker is fewer");
        } else if rivals.hypotheses.len() > 1 {
            legend.heading("No ray is sure to rule out a pose");
        }
        let plane = &planes[target.standard.plane];
        legend.heading("Chosen ray");
        legend.entry(
            Mark::Target,
            format!("Chebyshev radius {} {}", figures(target.radius * plane.grid.cell), self.unit),
        );
        if let Some(score) = plane.score(target.place) {
            legend.entry(Mark::Blank, format!("information expected: {} nats", figures(score.gain)));
        }
        match target.standard.least_sureness {
            0.0 => {}
            1.0 => legend.entry(Mark::Blank, "any reading leaves one pose"),
            share => {
                legend.entry(Mark::Blank, "leaves one pose, if each is within");
                legend.entry(Mark::Blank, format!("{:.0}% of its error bound", 100.0 * share));
            }
        }
        legend.heading("Best ray of each direction");
        let mut ranked: Vec<(f64, String)> =
            planes.iter().map(|plane| (best_worth(plane), named(&plane.grid.along))).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (worth, name) in ranked.iter().take(MOST_DIRECTIONS) {
            legend.entry(Mark::Blank, format!("{name}  {:.0}%", 100.0 * worth / self.greatest));
        }
        legend
    }
}

impl Picture for Reasons<'_> {
    fn size(&self) -> (u32, u32) {
        let ((rows, columns), side) = (self.panels(), if self.choice.target.is_some() { 780 } else { 560 });
        (side * columns as u32 + LEGEND_WIDTH, (side * rows as u32).max(self.legend().height()))
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (maps, side) = page.split_horizontally(self.size().0 - LEGEND_WIDTH);
        for (number, area) in maps.split_evenly(self.panels()).iter().enumerate() {
            match self.choice.target {
                Some(target) => {
                    self.draw_panel(area, &self.choice.planes[target.standard.plane], number == 0)?;
                }
                None => self
                    .choice
                    .planes
                    .get(number)
                    .map_or(Ok(()), |plane| self.draw_panel(area, plane, true))?,
            }
        }
        self.legend().draw(&side)
    }
}
