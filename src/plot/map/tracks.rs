//! A vehicle's trajectories among round obstacles, seen from above.

use std::f64::consts::TAU;
use std::path::Path;

use plotters::prelude::*;

use crate::Result;
use crate::plot::canvas::{Area, COLOURS, Drawn, FONT, Picture};

/// The size of a panel, and how much of its width and height is not the plot itself.
const PANEL: (u32, u32) = (620, 440);
const FRAME: (f64, f64) = (65.0, 80.0);

pub(crate) struct Track<'a> {
    pub(crate) name: &'a str,
    pub(crate) points: &'a [(f64, f64)],
    pub(crate) collided: bool,
}

/// One scene. Discs are x, y and radius.
pub(crate) struct Field<'a> {
    pub(crate) title: &'a str,
    pub(crate) obstacles: &'a [[f64; 3]],
    pub(crate) goal: [f64; 3],
    pub(crate) tracks: Vec<Track<'a>>,
}

/// Draws each track with the vehicle's body at its end, crossed if it collided.
pub(crate) fn trajectories(fields: &[Field<'_>], vehicle_radius: f64, path: &Path) -> Result<()> {
    Fields { fields, vehicle_radius }.save(path)
}

struct Fields<'a> {
    fields: &'a [Field<'a>],
    vehicle_radius: f64,
}

fn circle([x, y, radius]: [f64; 3]) -> Vec<(f64, f64)> {
    (0..=32)
        .map(|i| TAU * f64::from(i) / 32.0)
        .map(|a| (x + radius * a.cos(), y + radius * a.sin()))
        .collect()
}

impl Picture for Fields<'_> {
    fn size(&self) -> (u32, u32) {
        (2 * PANEL.0, self.fields.len().div_ceil(2) as u32 * PANEL.1)
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let panels = page.split_evenly((self.fields.len().div_ceil(2), 2));
        for (number, (field, panel)) in self.fields.iter().zip(&panels).enumerate() {
            let (left, right) = (-field.goal[2], field.goal[0] + 2.0 * field.goal[2]);
            let top = (right - left) / 2.0 * (f64::from(PANEL.1) - FRAME.1) / (f64::from(PANEL.0) - FRAME.0);
            let mut chart = ChartBuilder::on(panel)
                .caption(field.title, (FONT, 18))
                .margin(10)
                .x_label_area_size(35)
                .y_label_area_size(45)
                .build_cartesian_2d(left..right, -top..top)?;
            let whole = |value: &f64| format!("{value:.0}");
            let mut mesh = chart.configure_mesh();
            mesh.disable_mesh().label_style((FONT, 14)).x_label_formatter(&whole).y_label_formatter(&whole);
            mesh.x_desc("x (m)").y_desc("y (m)").draw()?;
            chart.draw_series(
                field.obstacles.iter().map(|&disc| Polygon::new(circle(disc), COLOURS[6].mix(0.6))),
            )?;
            chart.draw_series([PathElement::new(circle(field.goal), COLOURS[6])])?;
            chart.draw_series([Text::new("goal", (field.goal[0] - 0.8, 1.7 * field.goal[2]), (FONT, 14))])?;
            for (track, colour) in field.tracks.iter().zip([1, 2, 4, 3, 0].map(|i| COLOURS[i])) {
                let style = colour.stroke_width(2);
                chart
                    .draw_series([PathElement::new(track.points, style)])?
                    .label(track.name.replace('_', " "))
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
                let end = track.points.last().copied().unwrap_or_default();
                chart.draw_series([PathElement::new(circle([end.0, end.1, self.vehicle_radius]), style)])?;
                chart.draw_series(track.collided.then(|| Cross::new(end, 6, style)))?;
            }
            if number == 0 {
                let mut legend = chart.configure_series_labels();
                legend.label_font((FONT, 15)).position(SeriesLabelPosition::UpperLeft).draw()?;
                chart.draw_series([Text::new("× marks a collision", (left + 0.7, 1.5 - top), (FONT, 15))])?;
            }
        }
        Ok(())
    }
}
