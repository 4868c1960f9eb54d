//! The legend beside a map or chart.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::sheet::{FAINT, INK, MOST_NAMED, Mark, figures, outline_colour};
use crate::io::Unit;
use crate::plot::canvas::{Area, Drawn, FONT};
use crate::recognize::Hypothesis;

/// A column of headings and symbols with their meanings.
#[derive(Default)]
pub(in crate::plot) struct Legend(Vec<(Option<Mark>, String)>);

impl Legend {
    pub fn heading(&mut self, text: impl Into<String>) {
        self.0.push((None, text.into()));
    }

    pub fn entry(&mut self, mark: Mark, text: impl Into<String>) {
        self.0.push((Some(mark), text.into()));
    }

    pub fn hypotheses(&mut self, hypotheses: &[Hypothesis], unit: Unit) {
        self.heading(if hypotheses.len() == 1 { "Hypothesis" } else { "Hypotheses" });
        let total: f64 = hypotheses.iter().map(Hypothesis::probability).sum();
        for (number, hypothesis) in hypotheses.iter().enumerate().take(MOST_NAMED) {
            let name: String = hypothesis.model().name().chars().take(14).collect();
            let (share, bound) =
                (100.0 * hypothesis.probability() / total.max(1e-300), figures(hypothesis.error_bound()));
            self.entry(Mark::Line(outline_colour(number).0), format!("{name}, {share:.0}%, ±{bound} {unit}"));
        }
        if hypotheses.len() > MOST_NAMED {
            self.entry(Mark::Line(FAINT), format!("{} more", hypotheses.len() - MOST_NAMED));
        }
    }

    /// The pixels that it needs.
    pub fn height(&self) -> u32 {
        self.0.iter().map(|(mark, _)| if mark.is_some() { 28 } else { 48 }).sum::<u32>() + 50
    }

    pub fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        let style = |size: u32| (FONT, size).into_font().color(&INK).pos(Pos::new(HPos::Left, VPos::Center));
        let mut y = 50;
        for (mark, text) in &self.0 {
            if let Some(mark) = mark {
                mark.draw(area, (28, y))?;
                area.draw_text(text, &style(20), (54, y))?;
            } else {
                y += 16;
                area.draw_text(text, &style(23), (14, y))?;
                y += 4;
            }
            y += 28;
        }
        Ok(())
    }
}
