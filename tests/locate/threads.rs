//! The public types can be sent to another thread, and shared between threads. The compiler checks it.
//!
//! Two are left out, since they hold the caller's own code and would have to ask the same of it:
//! `bayes::discrete::Form` holds a closure, and `controller::Driver` borrows a `Controller`.

fn is_send_and_sync<T: Send + Sync>() {}

macro_rules! send_and_sync {
    ($($module:ident)::+ => $($name:ty),+) => {{
        use $($module)::+::*;
        $(is_send_and_sync::<$name>();)+
    }};
}

#[test]
fn the_public_types_are_send_and_sync() {
    send_and_sync!(palpate => Bounds, Calibration, Confirmation, Contact, Error, FreeMotion, Hypothesis,
        Localizer, Match, Model, Place, PoseCovariance, Prior, Ray, Reading, Reason, Remedy, Report,
        RestingPose, Sensor, SharedErrors, Side, SimulatedProbe, Status, Symmetry);
    send_and_sync!(palpate::bayes => Distribution);
    send_and_sync!(palpate::bayes::discrete => Answer, Program, Shape);
    send_and_sync!(palpate::calibrate => Arm, Axis, DhConvention, Estimate, Frame, Goal, Graph, Joint, Link,
        Method, Parameter, Robot, Solution, Solver, ToolBound, Value);
    send_and_sync!(palpate::controller => Fault, Feeds, Grbl, Link, LinuxCnc, Profile, Progress,
        Settings, Simulated, State, StoredOffset);
    send_and_sync!(palpate::guard => Approach, Avoidance, Behaviour, Command, Fusion<Command>, Pace,
        ProbeGuard, Segment, Vehicle);
    send_and_sync!(palpate::io => Contents, DecimalMark, MapFormat, Points, ProbeLog, Problem, Reader,
        Readings, Unit);
    send_and_sync!(palpate::machine => Machine, Move, Waypoint);
    send_and_sync!(palpate::offset => Dialect, Placement, Rewriter, SavedReport, Target, Turns, WorkOffset,
        WorkSystem, Written);
    send_and_sync!(palpate::strategy => CellClass, ChebyshevPoint, Choice, DecisionTree, Inspection,
        LineSegment, Obstacle, PaperMethod, PaperPose, Partition, Planner, Prediction, RayTable, Region,
        Rivals, SensingLine, SensingPlane, Step, Strategy, Votes);
    send_and_sync!(palpate::workspace => BeamCounts, BeamProfile, Census, Chain, Obstacles, Occupancy,
        OccupancyMap, Propagation, RangeReading, RangeScan, SensorModel, UncertainPoint, UnknownSpace);
    #[cfg(feature = "plot")]
    send_and_sync!(palpate::plot => Axis, MapSlice);
}
