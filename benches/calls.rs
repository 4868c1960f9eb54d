//! The Rust half of `benches/calls.py`, which sets each call beside the same one from Python.
//! It reads the name of a call from each line of its input, and answers with the seconds that it took.

use std::io::stdin;
use std::time::Instant;

use palpate::machine::Machine;
use palpate::strategy::Planner;
use palpate::{Contact, Localizer, Model, Point, Pose, Prior, Result, Sensor, SimulatedProbe};

fn touches(part: &Model, sensor: Sensor, count: usize, has_normals: bool) -> Result<Vec<Contact>> {
    let mut robot = SimulatedProbe::new(part.clone(), sensor, 0);
    let measured = |touch: Contact| {
        let normal = touch.normal().filter(|_| has_normals);
        normal.into_iter().try_fold(Contact::new(touch.position())?, |bare, normal| bare.with_normal(*normal))
    };
    (0..count).map(|_| robot.touch_at_random()).map(|touch| touch.and_then(measured)).collect()
}

fn locate(part: &Model, sensor: Sensor, contacts: &[Contact]) -> Result<()> {
    let mut localizer = Localizer::new([part.clone()], sensor).with_ray_limit(0);
    contacts.iter().try_for_each(|&contact| localizer.observe(contact))?;
    localizer.report().map(drop)
}

fn probe(part: &Model) -> Result<()> {
    let sensor = Sensor::new(0.02)?.with_stylus_radius(2.0)?;
    let mill =
        Machine::new().with_stem(1.5, 50.0)?.with_body(20.0)?.with_start(Point::new(0.0, 0.0, 150.0))?;
    let prior = Prior::new().near(Pose::identity(), 8.0, 0.1)?;
    let robot = SimulatedProbe::new(part.clone(), sensor, 0).with_machine(mill.clone())?;
    let mut robot = robot.with_pose_within(&prior)?.without_normals();
    let mut localizer = Localizer::new([part.clone()], sensor)
        .with_prior(prior)
        .with_planner(Planner::new().with_machine(mill));
    while let Some(next) = localizer.next_move()? {
        localizer.observe(robot.drive(&next)?)?;
    }
    localizer.report().map(drop)
}

fn main() -> Result<()> {
    if !std::env::args().any(|word| word == "--serve") {
        eprintln!("run this through benches/calls.py");
        return Ok(());
    }
    let (part, sensor) = (Model::built_in("bracket")?, Sensor::new(0.1)?);
    let sets = [
        touches(&part, sensor, 12, true)?,
        touches(&part, sensor, 20, false)?,
        touches(&part, sensor, 50_000, false)?,
    ];
    for line in stdin().lines() {
        let (name, start) = (line?, Instant::now());
        match ["normals", "positions", "scan"].iter().position(|known| *known == name) {
            Some(set) => locate(&part, sensor, &sets[set])?,
            None => probe(&part)?,
        }
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
