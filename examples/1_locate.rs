//! Robot code that finds a part: `cargo run --release --example 1_locate`.
//!
//! The cell is simulated. To use a real one, load your mesh and rewrite `Robot::touch`.

use palpate::{
    Bounds, Contact, Localizer, Model, Point, Prior, Ray, Reading, Result, Sensor, SimulatedProbe,
};

struct Robot(SimulatedProbe);

impl Robot {
    /// Goes to the ray's origin, drives along it, and returns the ball's centre if the probe triggers.
    fn touch(&mut self, ray: &Ray) -> Option<Point> {
        self.0.probe(ray).contact().map(Contact::position)
    }
}

fn main() -> Result<()> {
    let part = Model::built_in("bracket")?; // or Model::load("bracket.stl")?
    let sensor = Sensor::new(0.05)?.with_stylus_radius(1.5)?;
    let mut robot = Robot(SimulatedProbe::new(part.clone(), sensor, 1));

    // All that is known at first is the bin that the part lies in.
    let middle = robot.0.world_from_model() * part.bounds().centre();
    let bin = Bounds::new(middle.map(|c| c - 60.0), middle.map(|c| c + 75.0))?;
    let mut localizer = Localizer::new([part], sensor).with_prior(Prior::new().within(bin));

    while let Some(ray) = localizer.next_ray()? {
        localizer.observe(match robot.touch(&ray) {
            Some(centre) => Contact::on_ray(&ray, centre)?.into(),
            None => Reading::Miss(ray),
        })?;
    }

    let report = localizer.report()?;
    println!("{} after {} rays", report.status(), localizer.readings().len());
    if let Some(found) = report.located() {
        let pose = found.world_from_model();
        println!("at {:.2}, within {:.2} mm", Point::from(pose.translation.vector), found.error_bound());
        println!("the true error is {:.2} mm", robot.0.distance_to(&pose));
    }
    Ok(())
}
