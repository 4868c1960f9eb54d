//! Bar charts of counts.

use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::legend::Legend;
use super::sheet::{INK, Mark};
use crate::Result;
use crate::plot::canvas::{Area, Drawn, FONT, Picture};

const SIZE: (u32, u32) = (1400, 620);
const LEGEND_WIDTH: u32 = 230;

pub(crate) struct Panel {
    pub title: String,
    /// Each place's label, and its count in each series.
    pub bars: Vec<(String, Vec<usize>)>,
}

pub(crate) struct Chart {
    pub panels: Vec<Panel>,
    pub series: Vec<(&'static str, RGBColor)>,
    pub stacked: bool,
    /// The names of the legend and of the two axes.
    pub words: [&'static str; 3],
}

impl Chart {
    pub fn write(&self, path: &Path) -> Result<()> {
        self.save(path)
    }

    fn draw_panel<B: DrawingBackend>(&self, page: &Area<B>, Panel { title, bars }: &Panel) -> Drawn<B> {
        let height = |counts: &Vec<usize>| {
            if self.stacked { counts.iter().sum() } else { counts.iter().copied().fold(0, usize::max) }
        };
        let top = bars.iter().map(|(_, counts)| height(counts)).fold(1, usize::max) as f64;
        let font = |size: u32| (FONT, size).into_font().color(&INK);
        page.draw_text(title, &font(26), (90, 16))?;
        let mut chart = ChartBuilder::on(page)
            .margin(16)
            .margin_top(56)
            .x_label_area_size(58)
            .y_label_area_size(74)
            .build_cartesian_2d(-0.5..bars.len() as f64 - 0.5, 0.0..1.06 * top)?;
        let label = |place: &f64| {
            bars.get(place.round() as usize)
                .filter(|_| (place - place.round()).abs() < 1e-6)
                .map_or(String::new(), |bar| bar.0.clone())
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_desc(self.words[1])
            .y_desc(self.words[2])
            .x_labels(bars.len() + 1)
            .x_label_formatter(&label);
        mesh.y_label_formatter(&|count| format!("{count}")).label_style(font(19)).draw()?;
        let width = if self.stacked { 0.7 } else { 0.87 / self.series.len() as f64 };
        for (place, (_, counts)) in bars.iter().enumerate() {
            let mut stack = 0.0;
            for (k, (&count, (_, colour))) in
                counts.iter().zip(&self.series).enumerate().filter(|(_, (count, _))| **count > 0)
            {
                let (aside, low) = if self.stacked {
                    (0.0, stack)
                } else {
                    (k as f64 - (counts.len() - 1) as f64 / 2.0, 0.0)
                };
                let (middle, high, area) =
                    (place as f64 + aside * width, low + count as f64, chart.plotting_area());
                area.draw(&Rectangle::new(
                    [(middle - width / 2.0, low), (middle + width / 2.0, high)],
                    colour.filled(),
                ))?;
                let (at, anchor) = if self.stacked {
                    (f64::midpoint(low, high), VPos::Center)
                } else {
                    (high + 0.008 * top, VPos::Bottom)
                };
                if !self.stacked || count as f64 > 0.03 * top {
                    area.draw(&Text::new(
                        count.to_string(),
                        (middle, at),
                        font(if self.stacked || count < 100 { 16 } else { 13 })
                            .pos(Pos::new(HPos::Center, anchor)),
                    ))?;
                }
                stack = high;
            }
        }
        Ok(())
    }
}

impl Picture for Chart {
    fn size(&self) -> (u32, u32) {
        SIZE
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (charts, side) = page.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let areas = charts.split_evenly((1, self.panels.len()));
        areas.iter().zip(&self.panels).try_for_each(|(area, panel)| self.draw_panel(area, panel))?;
        let mut legend = Legend::default();
        legend.heading(self.words[0]);
        self.series.iter().for_each(|&(name, colour)| legend.entry(Mark::Swatch(colour), name));
        legend.draw(&side)
    }
}
