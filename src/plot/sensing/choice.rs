//! The picture of why the default strategy chose a ray: its sensing plane, with every cell scored.

use std::path::Path;

use plotters::prelude::*;

use super::legend::Legend;
use super::shading::{DECIDES, LEFT_FOR_SURE, NOTHING, OUT_OF_REACH, RAMP};
use super::sheet::{LEGEND_WIDTH, Mark, Sheet, figures, named};
use crate::Result;
use crate::io::Unit;
use crate::plot::canvas::{Area, Drawn, Picture};
use crate::sensor::Reading;
use crate::strategy::{Choice, MapDetail, PlaneMap, Reach, Rivals};

/// From little worth to nearly the most.
const WORTH: [RGBColor; 5] = [
    RGBColor(222, 235, 247),
    RGBColor(190, 217, 238),
    RGBColor(152, 197, 226),
    RGBColor(110, 172, 213),
    RGBColor(72, 143, 196),
];
const BEST_REGION: RGBColor = RGBColor(255, 200, 60);
const BARRIERS: [(Reach, RGBColor, &str); 4] = [
    (Reach::Body, OUT_OF_REACH, "the body would touch"),
    (Reach::Surroundings, RGBColor(206, 178, 156), "fixture, table or obstacle"),
    (Reach::Limits, RGBColor(222, 170, 180), "beyond the limits"),
    (Reach::NoPath, RGBColor(178, 190, 160), "no path leads there"),
];
/// Without a ray, the planes of this many directions are drawn. As many are listed with one.
const MOST_DIRECTIONS: usize = 6;
/// The most cells across the chosen plane, and across each of those.
const CELLS: [f64; 2] = [256.0, 128.0];
/// A picture has fewer cells if each takes more work than sweeping so many triangles, but keeps this share across.
const USUAL_WORK: f64 = 200.0;
const LEAST_SHARE: f64 = 0.2;
/// The work of a prediction, beyond its triangles.
const PREDICTING: f64 = 10.0;

/// Draws the plane in which a ray was chosen. One panel has each cell's worth, or why the probe
/// cannot get there, with the best region and its Chebyshev point. Another has what each cell is
/// sure to tell apart. If no ray was chosen, it draws the first panel for each direction.
///
/// # Errors
/// If the name does not end in `.svg` or `.png`, or the file cannot be written.
pub fn choice(path: impl AsRef<Path>, choice: &Choice, readings: &[Reading], unit: Unit) -> Result<()> {
    let rivals = &choice.scorer.rivals;
    let work = rivals.triangles_swept() + PREDICTING * rivals.hypotheses.len() as f64;
    let share = (USUAL_WORK / work).sqrt().clamp(LEAST_SHARE, 1.0);
    let [of_one, of_each] = CELLS.map(|cells| MapDetail { cells: (share * cells) as usize, poses: 0 });
    let maps = match choice.map(of_one) {
        Some(chosen) => vec![chosen],
        None => (0..choice.planes.len().min(MOST_DIRECTIONS))
            .map(|number| choice.map_of(number, of_each))
            .collect(),
    };
    let greatest = maps.iter().flat_map(|map| &map.worth).copied().fold(0.0, f64::max);
    Reasons { choice, rivals, maps, readings, unit, greatest }.save(path.as_ref())
}

struct Reasons<'a> {
    choice: &'a Choice,
    rivals: &'a Rivals,
    /// The chosen plane alone, or those of the first directions if no ray was chosen.
    maps: Vec<PlaneMap>,
    readings: &'a [Reading],
    unit: Unit,
    greatest: f64,
}

/// The colour of a cell that teaches nothing.
fn idle_colour(reach: Reach) -> RGBColor {
    BARRIERS.iter().find(|entry| entry.0 == reach).map_or(NOTHING, |entry| entry.1)
}

/// The one of some colours that stands for a share.
fn shade(colours: &[RGBColor], share: f64) -> RGBColor {
    colours[((share * colours.len() as f64) as usize).min(colours.len() - 1)]
}

impl Reasons<'_> {
    fn count(&self) -> f64 {
        self.rivals.hypotheses.len() as f64
    }

    /// Whether any cell of the chosen plane is sure to tell any hypotheses apart.
    fn is_anything_sure(&self) -> bool {
        self.maps[0].left.iter().any(|&left| left < self.count())
    }

    fn panels(&self) -> (usize, usize) {
        match self.choice.target {
            Some(_) => (1, 1 + usize::from(self.is_anything_sure())),
            None => (self.maps.len().div_ceil(3), self.maps.len().min(3)),
        }
    }

    fn worth_colour(&self, map: &PlaneMap, cell: usize) -> RGBColor {
        match map.worth[cell] {
            _ if map.distance[cell] > 0.0 => BEST_REGION,
            0.0 => idle_colour(map.reach[cell]),
            worth => shade(&WORTH, worth / self.greatest),
        }
    }

    fn class_colour(&self, map: &PlaneMap, cell: usize) -> RGBColor {
        match map.left[cell] {
            1.0 => DECIDES,
            left if left < self.count() => shade(&RAMP, (self.count() - left) / (self.count() - 1.0)),
            _ => idle_colour(map.reach[cell]),
        }
    }

    fn draw_panel<B: DrawingBackend>(&self, page: &Area<B>, map: &PlaneMap, shows_worth: bool) -> Drawn<B> {
        let (grid, subject) =
            (&map.grid(), if shows_worth { "Information per second" } else { "Poses left" });
        let sheet = Sheet::new(page, grid, self.unit, &format!("{subject}, along {}", named(&grid.along)))?;
        let colour =
            |cell| if shows_worth { self.worth_colour(map, cell) } else { self.class_colour(map, cell) };
        sheet.cells(grid, &(0..grid.len()).map(colour).collect::<Vec<_>>())?;
        sheet.outlines(grid, self.rivals)?;
        let contacts = self.readings.iter().filter_map(|reading| Some(reading.contact()?.position()));
        for contact in contacts.filter(|contact| grid.cell_at(contact).is_some()) {
            sheet.mark(grid.place(&contact).xy().into(), Mark::Contact)?;
        }
        map.target.map_or(Ok(()), |place| sheet.target(place.map(|c| c as f64), map.radius() / map.cell))
    }

    fn legend(&self) -> Legend {
        let (Choice { planes, target, .. }, rivals, mut legend) =
            (self.choice, self.rivals, Legend::default());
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
        for (reach, colour, meaning) in BARRIERS {
            if self.maps.iter().any(|map| map.reach.contains(&reach)) {
                legend.entry(Mark::Swatch(colour), meaning);
            }
        }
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
            format!("Chebyshev radius {} {}", figures(self.maps[0].radius()), self.unit),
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
            planes.iter().map(|plane| (plane.greatest_worth(), named(&plane.grid.along))).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (worth, name) in ranked.iter().take(MOST_DIRECTIONS) {
            legend.entry(Mark::Blank, format!("{name}  {:.0}%", 100.0 * worth / ranked[0].0));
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
            match (self.choice.target, self.maps.get(number)) {
                (Some(_), _) => self.draw_panel(area, &self.maps[0], number == 0)?,
                (None, Some(map)) => self.draw_panel(area, map, true)?,
                (None, None) => {}
            }
        }
        self.legend().draw(&side)
    }
}
