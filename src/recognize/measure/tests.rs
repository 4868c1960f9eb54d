use nalgebra::DVector;

use super::{Ball, Deviation, Equation, Way, Workpiece};
use crate::geometry::{Angle, Cone, Point, Pose, Vector};
use crate::model::Model;
use crate::recognize::{Prior, Stretch};

#[test]
fn each_rate_is_how_its_gap_changes() {
    // The base slants, so that a stretch turns it.
    let corners = [[0.0, 0.0, 0.0], [60.0, 0.0, 0.0], [0.0, 40.0, 0.0], [0.0, 0.0, 30.0]].map(Point::from);
    let model = Model::new("tip", &corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]).unwrap();
    let shift = Deviation { way: Way::Shift { normal: -Vector::x(), offset: 30.0, near: 1e-3 }, bound: 1.0 };
    let deviations =
        Stretch::Sizes(Vector::repeat(2.0)).deviations(&model).into_iter().chain([shift]).collect();
    let pose = Pose::new(Vector::new(5.0, -7.0, 9.0), Vector::new(0.3, -0.5, 0.2));
    let part = Workpiece::new(&model, pose, deviations).with_factors(&Vector::new(1.02, 0.97, 1.05));
    let slant = part.factors().component_mul(&model.half_extents()).map(f64::recip).normalize();
    let on_slant = part.in_world(&Point::new(-6.0, -8.0, -6.0));
    let prior = Prior::new().on_table(on_slant, pose * -slant).unwrap();
    let up = Vector::new(1.0, 2.0, 0.5);
    let prior = prior.upright(up, pose * up.component_div(&part.factors()), 0.1).unwrap();
    let touched = [(on_slant, slant), (part.in_world(&Point::new(-30.0, -10.0, -5.0)), -Vector::x())];
    let balls = touched.map(|(point, outward)| {
        let (axis, spread) = (pose * outward, Angle::new(0.1));
        let normal = Some(Cone { axis, spread });
        Ball { reading: 0, centre: point + axis * 2.0, radius: 2.0, error: 0.1, normal, facing: None }
    });
    let equations = |part: &Workpiece| -> Vec<Equation> {
        let constraints = balls.iter().map(|ball| part.contact(ball)).chain(part.supports(&prior, 0.1));
        constraints.flat_map(|each| part.equations(each)).collect()
    };
    let own = equations(&part);
    assert_eq!(own.len(), 11);
    for unknown in 0..10 {
        let step = DVector::from_fn(10, |k, _| if k == unknown { 1e-5 } else { 0.0 });
        let [before, after] = [-&step, step].map(|step| equations(&part.moved(&step)));
        for (k, equation) in own.iter().enumerate() {
            let fall = (before[k].gap - after[k].gap) / 2e-5;
            assert!((fall - equation.rate[unknown]).abs() < 1e-5, "{k}, {unknown}: {fall} {}", equation.rate);
        }
    }
}
