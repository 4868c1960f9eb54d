//! OctoMap's `.bt`: a text header, then depth first two bits for each child of each inner node.

use std::array::from_fn;

use super::bytes::{Input, damaged};
use crate::error::within_limit;
use crate::io::Unit;
use crate::workspace::lattice::{Lattice, SIDE, code};
use crate::workspace::octree::{Node, Odds, ROOT, UNKNOWN, View};
use crate::workspace::{OccupancyMap, SensorModel};
use crate::{Result, Vector};

pub(super) const FIRST_LINE: &str = "# Octomap OcTree binary file";
/// The level of OctoMap's root, which is centred on the origin.
const DEPTH: u32 = 16;
const REACH: u32 = 1 << (DEPTH - 1);

const ABSENT: u16 = 0;
const FREE: u16 = 1;
const OCCUPIED: u16 = 2;
const INNER: u16 = 3;

/// The Morton code, in our larger tree, of a child of OctoMap's root.
fn octant(index: usize) -> u64 {
    code(&Vector::from_fn(|axis, _| SIDE / 2.0 - if index >> axis & 1 == 1 { 0.0 } else { f64::from(REACH) }))
}

pub(super) fn write(map: &OccupancyMap, unit: Unit) -> Result<Vec<u8>> {
    let (mut data, mut nodes) = (Vec::new(), 0);
    if let Some(bounds) = map.bounds() {
        let reach = bounds.min().coords.amax().max(bounds.max().coords.amax()) / map.resolution();
        let what = "voxels from the origin for a .bt file (save as .pmap)";
        within_limit(what, reach.round() as u64, REACH.into())?;
        if map.lattice().anchor() != [0; 3] {
            return Err(unsupported!(
                "a map that was begun far from the origin cannot be a .bt file: save it as .pmap"
            ));
        }
        write_children(from_fn(|index| map.root().find(octant(index), DEPTH - 1)), &mut data, &mut nodes);
        nodes += 1;
    }
    let metres = map.resolution() * unit.factor_to(Unit::Metre);
    let mut out = format!("{FIRST_LINE}\nid OcTree\nsize {nodes}\nres {metres}\ndata\n").into_bytes();
    out.append(&mut data);
    Ok(out)
}

fn leaf(odds: Odds) -> u16 {
    u16::from(odds != UNKNOWN) + u16::from(odds >= 0)
}

fn write_children(children: [View; 8], out: &mut Vec<u8>, nodes: &mut u64) {
    let start = out.len();
    out.extend([0, 0]);
    let mut kinds = 0;
    for (index, view) in children.into_iter().enumerate() {
        let range = view.range();
        let kind = if leaf(range.min) == leaf(range.max) { leaf(range.min) } else { INNER };
        if kind == INNER {
            write_children(from_fn(|index| view.child(index)), out, nodes);
        }
        *nodes += u64::from(kind != ABSENT);
        kinds |= kind << (2 * index);
    }
    out[start..start + 2].copy_from_slice(&kinds.to_le_bytes());
}

pub(super) fn read(bytes: &[u8], unit: Unit) -> Result<OccupancyMap> {
    let mut input = Input::new(bytes);
    let (mut size, mut metres) = (None, None);
    loop {
        let line = String::from_utf8_lossy(input.line()?);
        let mut words = line.split_whitespace();
        match (words.next(), words.next()) {
            (Some("data"), _) => break,
            (Some("size"), Some(word)) => size = word.parse::<u64>().ok(),
            (Some("res"), Some(word)) => metres = word.parse::<f64>().ok(),
            _ => {}
        }
    }
    let size = size.ok_or_else(|| damaged("its header has no `size` with a whole number"))?;
    let metres = metres.ok_or_else(|| damaged("its header has no `res` with a number"))?;
    let lattice = Lattice::new(metres * Unit::Metre.factor_to(unit), [0; 3])?;

    let (mut nodes, mut octants) = (0, Vec::new());
    if size > 0 {
        let kinds = u16::from_le_bytes(input.take()?);
        nodes += 1;
        for index in 0..8 {
            octants
                .push((octant(index), read_node(&mut input, kinds >> (2 * index), DEPTH - 1, &mut nodes)?));
        }
    }
    if nodes != size {
        return Err(damaged(&format!("its header promises {size} nodes, but it has {nodes}")));
    }
    if !input.rest().trim_ascii().is_empty() {
        return Err(damaged("bytes follow its last node"));
    }
    Ok(OccupancyMap::from_tree(lattice, Node::assemble(ROOT, DEPTH - 1, &mut octants)))
}

fn read_node(input: &mut Input<'_>, kind: u16, level: u32, nodes: &mut u64) -> Result<Node> {
    // The file holds no probabilities. As in OctoMap, leaves get the surest values that its model allows.
    let (free, occupied) = SensorModel::octomap().clamp();
    *nodes += u64::from(kind & 3 != ABSENT);
    match kind & 3 {
        ABSENT => Ok(Node::default()),
        FREE => Ok(Node::Uniform(free)),
        OCCUPIED => Ok(Node::Uniform(occupied)),
        _ => {
            let kinds = u16::from_le_bytes(input.take()?);
            input.branch(level, |input, index| read_node(input, kinds >> (2 * index), level - 1, nodes))
        }
    }
}
