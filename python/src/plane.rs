//! `PlaneMap`.

use std::sync::Arc;

use numpy::IntoPyArray;
use numpy::ndarray::Array3;
use palpate::strategy::{self, CellClass, MapDetail, PoseView, Reach};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Matrix, Row};
use crate::calling::{briefly, patiently};
use crate::errors::Result;
use crate::pickling::{Reduced, reduce};
use crate::pose::Pose;
use crate::reprs::{short, spelled};
use crate::shared_job::SharedJob;
use crate::units::Units;

/// A sensing plane as arrays: a grid of parallel rays, and what each would tell.
///
/// Each array of cells is (rows, columns). The ray of cell [i, j] goes through `x[j] * axes[0] + y[i] * axes[1]`.
/// Seen from the probe, x runs to the right and y upward.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct PlaneMap {
    inner: strategy::PlaneMap,
    units: Units,
}

impl PlaneMap {
    /// The plane of a localizer's next move.
    pub fn of_next_move(
        py: Python,
        job: &SharedJob,
        detail: MapDetail,
        units: Units,
    ) -> Result<Option<Self>> {
        let choice = job.searching(py, |job| job.localizer.choice())?;
        let inner = patiently(py, move || Ok(choice.and_then(|choice| choice.map(detail))))?;
        Ok(inner.map(|inner| Self { inner, units }))
    }

    /// Grimson's plane of a direction.
    pub fn of_rivals(
        py: Python,
        rivals: Arc<strategy::Rivals>,
        direction: &Any,
        detail: MapDetail,
        units: Units,
    ) -> Result<Self> {
        let along = arrays::vector("direction", direction)?;
        let map = move || Arc::unwrap_or_clone(rivals).with_grid(detail.cells)?.map_along(along, detail);
        Ok(Self { inner: patiently(py, map)?, units })
    }

    fn of_cells<'py>(&self, py: Python<'py>, values: &[f64]) -> Matrix<'py> {
        let strategy::PlaneMap { rows, columns, .. } = self.inner;
        arrays::table(py, [rows, columns], |row, column| values[row * columns + column])
    }

    fn of_poses<T>(&self, value: impl Fn(&PoseView, usize) -> T) -> Array3<T> {
        let strategy::PlaneMap { rows, columns, ref views, .. } = self.inner;
        Array3::from_shape_fn([views.len(), rows, columns], |(pose, row, column)| {
            value(&views[pose], row * columns + column)
        })
    }

    fn of_names<'py>(&self, py: Python<'py>, names: Vec<&str>) -> PyResult<Any<'py>> {
        let array = py.import("numpy")?.call_method1("array", (names,))?;
        array.call_method1("reshape", (self.inner.rows, self.inner.columns))
    }

    fn coordinates<'py>(&self, py: Python<'py>, axis: usize, count: usize) -> Row<'py> {
        let first = self.inner.axes[axis].dot(&self.inner.origin.coords);
        arrays::row(py, &(0..count).map(|step| first + step as f64 * self.inner.cell).collect::<Vec<_>>())
    }
}

#[pymethods]
impl PlaneMap {
    /// The direction of travel.
    #[getter]
    fn direction<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.along.as_slice())
    }

    /// The world directions of x and y, as (2, 3).
    #[getter]
    fn axes<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        arrays::table(py, [2, 3], |axis, k| self.inner.axes[axis][k])
    }

    /// The coordinate of each column's middle.
    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> Row<'py> {
        self.coordinates(py, 0, self.inner.columns)
    }

    /// The coordinate of each row's middle.
    #[getter]
    fn y<'py>(&self, py: Python<'py>) -> Row<'py> {
        self.coordinates(py, 1, self.inner.rows)
    }

    /// The side of a cell.
    #[getter]
    fn cell_size(&self) -> f64 {
        self.inner.cell
    }

    /// The unit of its lengths, or None if they are plain numbers.
    #[getter]
    fn unit(&self) -> Option<String> {
        self.units.name()
    }

    /// What a reading is sure to tell, at every pose within the bounds.
    ///
    /// "by_normal", "by_depth" and "by_miss" tell all hypotheses apart, "partly" some, and "indistinguishable" none.
    /// The others are "empty", where the ball touches no pose, and "out_of_reach".
    #[getter]
    fn classes<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        self.of_names(py, self.inner.classes.iter().copied().map(CellClass::key).collect())
    }

    /// At most how many hypotheses a reading leaves, averaged over which is true.
    #[getter]
    fn left<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        self.of_cells(py, &self.inner.left)
    }

    /// The nats that a localizer expects for each second. In a plane of `Rivals`, the hypotheses that are not `left`.
    #[getter]
    fn worth<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        self.of_cells(py, &self.inner.worth)
    }

    /// "open", or what keeps the ball from the part: "body", "surroundings", "limits" or "no_path".
    #[getter]
    fn reach<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        self.of_names(py, self.inner.reach.iter().copied().map(Reach::key).collect())
    }

    /// The distance transform of the best region: how far a cell's middle is inside it, and 0 outside.
    #[getter]
    fn distance<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        self.of_cells(py, &self.inner.distance)
    }

    /// A world point of the chosen ray's line, or None if no cell touches anything.
    #[getter]
    fn chebyshev_point<'py>(&self, py: Python<'py>) -> Option<Row<'py>> {
        self.inner.target.map(|place| arrays::row(py, self.inner.point(place).coords.as_slice()))
    }

    /// How far that ray can stray and stay in the best region.
    #[getter]
    fn radius(&self) -> f64 {
        self.inner.radius()
    }

    /// The `world_from_model` of each hypothesis that is in `depths`, `faces` and `outlines`.
    #[getter]
    fn poses(&self) -> Vec<Pose> {
        let pose =
            |one: &palpate::Hypothesis| Pose::new(one.world_from_model(), one.covariance(), self.units);
        self.inner.hypotheses.iter().map(pose).collect()
    }

    /// Where the ball's centre stops along `direction`, as (poses, rows, columns). NaN is a miss. It ignores `reach`.
    #[getter]
    fn depths<'py>(&self, py: Python<'py>) -> Any<'py> {
        self.of_poses(|view, cell| view.depths[cell].unwrap_or(f64::NAN)).into_pyarray(py).into_any()
    }

    /// The face that it touches there, numbered as in a hypothesis's `contacts`. -1 is a miss.
    #[getter]
    fn faces<'py>(&self, py: Python<'py>) -> Any<'py> {
        self.of_poses(|view, cell| view.faces[cell].map_or(-1, |face| face as i64))
            .into_pyarray(py)
            .into_any()
    }

    /// For each pose, its visible edges as (n, 2, 2): the x and y of both ends of each.
    #[getter]
    fn outlines<'py>(&self, py: Python<'py>) -> Result<Vec<Any<'py>>> {
        let array = |edges: Vec<[palpate::Point; 2]>| {
            let coordinate = |(edge, end, axis): (usize, usize, usize)| {
                self.inner.axes[axis].dot(&edges[edge][end].coords)
            };
            Array3::from_shape_fn([edges.len(), 2, 2], coordinate).into_pyarray(py).into_any()
        };
        Ok(briefly(py, || Ok(self.inner.outlines()))?.into_iter().map(array).collect())
    }

    /// Draws it on a matplotlib axis, by default the current one, and gives that axis. It needs matplotlib.
    ///
    /// `show` is the array that colours the cells: "worth", "classes", "left", "reach" or "distance".
    #[pyo3(signature = (ax=None, *, show="worth"))]
    fn draw<'py>(this: &Bound<'py, Self>, ax: Option<Any<'py>>, show: &str) -> PyResult<Any<'py>> {
        this.py().import("palpate._drawing")?.call_method1("draw_plane", (this, ax, show))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let strategy::PlaneMap { along, rows, columns, cell, .. } = self.inner;
        let (along, cell, unit) = (spelled(along.as_slice()), short(cell), self.units.suffix());
        format!("<PlaneMap along {along}: {rows} × {columns} cells of {cell}{unit}>")
    }
}
