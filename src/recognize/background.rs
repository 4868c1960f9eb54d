//! Contacts that lie on the table or a fixture, as many of a scan's do. They say nothing of the part.

use super::prior::Table;
use crate::geometry::{Angle, Vector};
use crate::model::Model;
use crate::sensor::{Contact, Sensor};

#[derive(Clone, Default)]
pub(crate) struct Background {
    pub fixtures: Vec<Model>,
    /// How much of each position error allows for the part's sizes, and so does not apply here.
    pub of_sizes: f64,
}

impl Background {
    /// Whether the table or a fixture may be what made the contact.
    pub(super) fn explains(&self, contact: &Contact, sensor: &Sensor, table: Option<Table>) -> bool {
        let error = contact.position_error().unwrap_or(sensor.position_error()) - self.of_sizes;
        let is_at = |distance: f64, error: f64| (distance - sensor.stylus_radius()).abs() <= error;
        let faces_probe = |normal: &Vector| {
            let spread = Angle::new(contact.normal_error().unwrap_or(sensor.normal_error()));
            contact.approach().is_none_or(|along| along.dot(normal) < 0.0)
                && contact.normal().is_none_or(|measured| measured.dot(normal) >= spread.cos)
        };
        // The table is known only as well as a position is.
        let table_error = error + sensor.position_error() - self.of_sizes;
        let is_on_table = |table: Table| {
            is_at(table.up.dot(&(contact.position() - table.point)), table_error) && faces_probe(&table.up)
        };
        let is_on_fixture = |fixture: &Model| {
            let place = contact.position() - fixture.bounds().centre().coords;
            let nearest = fixture.nearest(&place);
            let away = (place - nearest.point).try_normalize(error);
            let flat = nearest.facet.normal.axis;
            is_at(nearest.distance, error)
                && (faces_probe(&away.unwrap_or(flat)) || faces_probe(&flat) || !nearest.facet.solid)
        };
        table.is_some_and(is_on_table) || self.fixtures.iter().any(is_on_fixture)
    }
}
