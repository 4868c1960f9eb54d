//! A qualified probe's pre-travel in each direction.

use std::path::Path;

use plotters::prelude::*;

use super::canvas::{Area, COLOURS, Drawn, FONT, Picture};
use crate::io::Unit;
use crate::{Qualification, Result};

struct Lobing<'a> {
    probe: &'a Qualification,
    unit: Unit,
}

pub(crate) fn lobing(path: &Path, probe: &Qualification, unit: Unit) -> Result<()> {
    Lobing { probe, unit }.save(path)
}

impl Picture for Lobing<'_> {
    fn size(&self) -> (u32, u32) {
        (1100, 620)
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (&Self { probe, unit }, [blue, orange, ..]) = (self, COLOURS);
        let (run_out, font) = (probe.run_out(), |size: u32| (FONT, size).into_font());
        let degrees = || (0..=720).map(|step| f64::from(step) / 2.0);
        let edge =
            |end: usize| degrees().map(move |heading| (heading, probe.range(heading.to_radians())[end]));
        let band: Vec<(f64, f64)> = edge(0).chain(edge(1).rev()).collect();
        let touch = |&[heading, late]: &[f64; 2]| {
            (heading.to_degrees(), late - run_out.x * heading.cos() - run_out.y * heading.sin())
        };
        let touches: Vec<(f64, f64)> = probe.touches.bore.iter().map(touch).collect();
        let [low, high] = band
            .iter()
            .chain(&touches)
            .fold([0.0_f64; 2], |[low, high], &(_, late)| [low.min(late), high.max(late)]);
        let spare = (high - low) / 20.0;
        let mut chart = ChartBuilder::on(page)
            .caption("How late the probe trips on an upright wall, run-out aside", font(26))
            .margin(24)
            .x_label_area_size(58)
            .y_label_area_size(110)
            .build_cartesian_2d(0.0..360.0, low - spare..high + 5.0 * spare)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .x_desc("heading of the wall's normal, in degrees from x")
            .y_desc(format!("pre-travel, in {unit}"))
            .x_label_formatter(&|heading| format!("{heading:.0}"))
            .y_label_formatter(&|late| format!("{}", ((late * 1e9).round() / 1e9 + 0.0) as f32))
            .label_style(font(19))
            .draw()?;
        let pale = blue.mix(0.25).filled();
        chart
            .draw_series([Polygon::new(band, pale)])?
            .label("what the bounds allow for")
            .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 20, y + 6)], pale));
        let curve = degrees().map(|heading| (heading, probe.pre_travel(heading.to_radians())));
        chart
            .draw_series(LineSeries::new(curve, blue.stroke_width(2)))?
            .label("fitted curve")
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], blue.stroke_width(2)));
        chart
            .draw_series(touches.into_iter().map(|place| Circle::new(place, 3, orange.filled())))?
            .label("touch")
            .legend(move |(x, y)| Circle::new((x + 10, y), 3, orange.filled()));
        chart.configure_series_labels().position(SeriesLabelPosition::UpperRight).label_font(font(19)).draw()
    }
}
