//! Bar charts of shares, with their intervals.

use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::legend::Legend;
use super::sheet::{INK, Mark};
use crate::Result;
use crate::plot::COLOURS;
use crate::plot::canvas::{Area, Drawn, FONT, Picture};

const CHARTS_WIDTH: u32 = 1170;
const PANEL_HEIGHT: u32 = 340;
const LEAST_HEIGHT: u32 = 620;
/// The legend is this wide, and this much more for each character of its longest name.
const LEGEND_WIDTH: [u32; 2] = [80, 12];
const LONGEST_NAME: usize = 60;
const INTERVAL: &str = "95% interval";
/// The share of its place that a group of bars fills.
const GROUP_WIDTH: f64 = 0.87;
/// With more bars in a panel, their numbers would overlap and are left out.
const MOST_NUMBERED: usize = 45;
const MOST_WITH_DECIMALS: usize = 30;

pub(crate) struct Panel {
    pub title: String,
    /// Each place's label, and each series' value there with the ends of its interval, if it has one.
    pub groups: Vec<(String, Vec<Option<[f64; 3]>>)>,
}

/// Panels above each other, which share their series.
pub(crate) struct Chart<'a> {
    pub panels: Vec<Panel>,
    pub series: Vec<String>,
    /// The names of the legend and of the two axes.
    pub words: [&'a str; 3],
}

/// Past the last colour they come again, paler each time.
fn colour(series: usize) -> RGBColor {
    // The darkest would hide the intervals.
    let (usable, full) = (COLOURS.len() - 1, 255.0);
    let (RGBColor(red, green, blue), rounds) = (COLOURS[series % usable], (1 + series / usable) as f64);
    let [red, green, blue] = [red, green, blue].map(|own| (full - (full - f64::from(own)) / rounds) as u8);
    RGBColor(red, green, blue)
}

impl Chart<'_> {
    pub fn write(&self, path: &Path) -> Result<()> {
        self.save(path)
    }

    fn draw_panel<B: DrawingBackend>(&self, page: &Area<B>, Panel { title, groups }: &Panel) -> Drawn<B> {
        let bars = groups.iter().flat_map(|(_, bars)| bars).flatten();
        let top = bars.map(|&[.., high]| high).fold(1.0, f64::max);
        let font = |size: u32| (FONT, size).into_font().color(&INK);
        page.draw_text(title, &font(26), (90, 16))?;
        let mut chart = ChartBuilder::on(page)
            .margin(16)
            .margin_top(56)
            .x_label_area_size(58)
            .y_label_area_size(74)
            .build_cartesian_2d(-0.5..groups.len() as f64 - 0.5, 0.0..1.12 * top)?;
        let label = |place: &f64| {
            let group = groups.get(place.round() as usize).filter(|_| (place - place.round()).abs() < 1e-6);
            group.map_or(String::new(), |group| group.0.clone())
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().x_desc(self.words[1]).x_labels(groups.len() + 1).x_label_formatter(&label);
        mesh.y_desc(self.words[2]).y_labels(6).label_style(font(19));
        mesh.y_label_formatter(&|share| format!("{}", *share as f32)).draw()?;

        let (area, width) = (chart.plotting_area(), GROUP_WIDTH / self.series.len() as f64);
        let count = groups.len() * self.series.len();
        let number_style = font(14).pos(Pos::new(HPos::Center, VPos::Bottom));
        for (place, (_, bars)) in groups.iter().enumerate() {
            for (series, bar) in bars.iter().enumerate() {
                let Some([value, low, high]) = *bar else { continue };
                let left = place as f64 - GROUP_WIDTH / 2.0 + series as f64 * width;
                let middle = left + width / 2.0;
                area.draw(&Rectangle::new([(left, 0.0), (left + width, value)], colour(series).filled()))?;
                area.draw(&PathElement::new([(middle, low), (middle, high)], INK))?;
                area.draw(&Circle::new((middle, value), 4, colour(series).filled()))?;
                area.draw(&Circle::new((middle, value), 4, INK))?;
                if count <= MOST_NUMBERED {
                    let parts = if count <= MOST_WITH_DECIMALS || value < 10.0 { 10.0 } else { 1.0 };
                    let number = ((parts * value).round() / parts).to_string();
                    area.draw(&Text::new(number, (middle, high + 0.03 * top), &number_style))?;
                }
            }
        }
        Ok(())
    }

    fn legend(&self) -> Legend {
        let mut legend = Legend::default();
        legend.heading(self.words[0]);
        for (series, name) in self.series.iter().enumerate() {
            legend.entry(Mark::Swatch(colour(series)), name);
        }
        legend.entry(Mark::Line(INK), INTERVAL);
        legend
    }
}

impl Picture for Chart<'_> {
    fn size(&self) -> (u32, u32) {
        let longest = self.series.iter().map(|name| name.chars().count()).fold(INTERVAL.len(), usize::max);
        let width = CHARTS_WIDTH + LEGEND_WIDTH[0] + LEGEND_WIDTH[1] * longest.min(LONGEST_NAME) as u32;
        (width, (PANEL_HEIGHT * self.panels.len() as u32).max(LEAST_HEIGHT).max(self.legend().height()))
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let (charts, side) = page.split_horizontally(CHARTS_WIDTH);
        let areas = charts.split_evenly((self.panels.len(), 1));
        areas.iter().zip(&self.panels).try_for_each(|(area, panel)| self.draw_panel(area, panel))?;
        self.legend().draw(&side)
    }
}
