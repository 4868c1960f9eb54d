//! palpate's own map format, `.pmap`. Its layout is in `docs/maps.md`.

use super::bytes::{Input, damaged};
use crate::Result;
use crate::io::Unit;
use crate::workspace::OccupancyMap;
use crate::workspace::lattice::Lattice;
use crate::workspace::octree::{Node, Odds, ROOT, SURE, UNKNOWN, View};

pub(super) const MAGIC: &[u8; 12] = b"palpate map\n";
const VERSION: u32 = 1;

pub(super) fn write(map: &OccupancyMap, unit: Unit) -> Vec<u8> {
    let mut out = MAGIC.to_vec();
    out.extend(VERSION.to_le_bytes());
    out.extend(format!("{unit}\n").bytes());
    out.extend(map.resolution().to_le_bytes());
    out.extend(map.lattice().anchor().iter().flat_map(|a| a.to_le_bytes()));
    write_children(map.root(), &mut out);
    out.extend(checksum(&out).to_le_bytes());
    out
}

fn write_children(view: View<'_>, out: &mut Vec<u8>) {
    let masks = out.len();
    out.extend([0, 0]);
    for index in 0..8 {
        match view.child(index) {
            View::Uniform(UNKNOWN) => {}
            View::Uniform(odds) => {
                out[masks] |= 1 << index;
                out.extend(odds.to_le_bytes());
            }
            inner => {
                out[masks + 1] |= 1 << index;
                write_children(inner, out);
            }
        }
    }
}

pub(super) fn read(bytes: &[u8], unit: Unit) -> Result<OccupancyMap> {
    let mut input = Input::new(bytes);
    input.take::<{ MAGIC.len() }>()?;
    let version = u32::from_le_bytes(input.take()?);
    if version != VERSION {
        return Err(unsupported!(
            "the map has format {version}, and this palpate reads only format {VERSION}"
        ));
    }
    let stated = std::str::from_utf8(input.line()?).ok().and_then(|name| name.parse::<Unit>().ok());
    let stated = stated.ok_or_else(|| damaged("its unit is not known"))?;
    let resolution = f64::from_le_bytes(input.take()?) * stated.factor_to(unit);
    let anchor = [input.take()?, input.take()?, input.take()?].map(i64::from_le_bytes);
    let root = read_children(&mut input, ROOT)?;
    let content = &bytes[..bytes.len() - input.rest().len()];
    if u64::from_le_bytes(input.take()?) != checksum(content) || !input.rest().is_empty() {
        return Err(damaged("its checksum does not match"));
    }
    Ok(OccupancyMap::from_tree(Lattice::new(resolution, anchor)?, root))
}

fn read_children(input: &mut Input<'_>, level: u32) -> Result<Node> {
    let [leaves, inner] = input.take()?;
    input.branch(level, |input, index| match (leaves >> index & 1, inner >> index & 1) {
        (0, 0) => Ok(Node::default()),
        (0, _) => read_children(input, level - 1),
        (_, 0) => match Odds::from_le_bytes(input.take()?) {
            odds if (-SURE..=SURE).contains(&odds) => Ok(Node::Uniform(odds)),
            _ => Err(damaged("a probability is out of range")),
        },
        _ => Err(damaged("a leaf has children")),
    })
}

/// 64-bit FNV-1a.
fn checksum(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}
