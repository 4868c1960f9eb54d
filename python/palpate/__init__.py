"""Finds a known part by touching it.

- `locate` reports every pose that fits some measured points.
- `Localizer` also says where to touch next, with a path that is clear for the probe, until one pose is left.
- `SimulatedProbe` lets you try that without a machine.

Lengths are in any one unit, and angles are in radians. A pose is named for its direction: `world_from_model`
takes the model's coordinates to the world's.
"""

from palpate._errors import (
    CrashError,
    InvalidValueError,
    MalformedError,
    NotLocatedError,
    OutOfToleranceError,
    PalpateError,
    PalpateWarning,
    TooLargeError,
    UnknownNameError,
    UnsolvableError,
    UnsupportedError,
)
from palpate._native import (
    Calibration,
    Contact,
    Estimate,
    Hypothesis,
    Inspection,
    Localizer,
    Machine,
    Miss,
    Model,
    Move,
    Obstacles,
    Picture,
    Pose,
    Prior,
    Report,
    Robot,
    Sensor,
    SimulatedProbe,
    Solution,
    Waypoint,
    WorkOffset,
    __version__,
    locate,
    read_contacts,
    solve,
)

__all__ = [
    "Calibration",
    "Contact",
    "CrashError",
    "Estimate",
    "Hypothesis",
    "Inspection",
    "InvalidValueError",
    "Localizer",
    "Machine",
    "MalformedError",
    "Miss",
    "Model",
    "Move",
    "NotLocatedError",
    "Obstacles",
    "OutOfToleranceError",
    "PalpateError",
    "PalpateWarning",
    "Picture",
    "Pose",
    "Prior",
    "Report",
    "Robot",
    "Sensor",
    "SimulatedProbe",
    "Solution",
    "TooLargeError",
    "UnknownNameError",
    "UnsolvableError",
    "UnsupportedError",
    "Waypoint",
    "WorkOffset",
    "__version__",
    "locate",
    "read_contacts",
    "solve",
]
