//! Values as bytes, which take them to another process of the same version. They are no format for storage.
//!
//! The types that this needs derive serde's traits under the feature `python`. Those here cannot.

use std::cell::RefCell;

use serde::de::{DeserializeOwned, Error as _};
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::io::{MapFormat, Unit};
use crate::model::Mesh;
use crate::workspace::{Obstacles, OccupancyMap, UnknownSpace};
use crate::{Bounds, Error, Model, Result};

thread_local! {
    /// The models met so far in one value. A report names its model in every hypothesis, and packs it once.
    static MODELS: RefCell<Vec<Model>> = RefCell::default();
}

/// CBOR keeps infinities, which JSON does not.
pub fn pack(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    with_own_models(|| ciborium::into_writer(value, &mut bytes))
        .map_err(|error| Error::Unsupported(format!("this value cannot be pickled: {error}")))?;
    Ok(bytes)
}

pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    with_own_models(|| ciborium::from_reader(bytes))
        .map_err(|error| Error::Malformed(format!("the pickle is damaged, or from another build: {error}")))
}

/// A thread of a pool may take up another value while it waits in the middle of one.
fn with_own_models<T>(work: impl FnOnce() -> T) -> T {
    let outer = MODELS.take();
    let result = work();
    MODELS.set(outer);
    result
}

/// A model's number among `MODELS`, its tolerance, and its shape if that is new.
type Packed<Name, Triangles> = (usize, f64, Option<(Name, Bounds, Triangles)>);

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let packed: Packed<&str, &Mesh> = MODELS.with_borrow_mut(|met| {
            if let Some(number) = met.iter().position(|other| other.is(self)) {
                return (number, self.tolerance, None);
            }
            met.push(self.clone());
            (met.len() - 1, self.tolerance, Some((self.name(), self.bounds(), self.mesh())))
        });
        packed.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (number, tolerance, shape) = Packed::<String, Mesh>::deserialize(deserializer)?;
        if let Some((name, bounds, mesh)) = shape {
            let model = Self::of_mesh(name, bounds, mesh).map_err(D::Error::custom)?;
            MODELS.with_borrow_mut(|met| met.push(model));
        }
        let model = MODELS.with_borrow(|met| met.get(number).map(|model| model.held_to(tolerance)));
        model.ok_or_else(|| D::Error::custom("a model is missing"))
    }
}

// The map's lengths are written and read in one unit, which leaves them as they are.
impl Serialize for Obstacles {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let map = self.map().to_bytes(MapFormat::Palpate, Unit::default()).map_err(S::Error::custom)?;
        (map, self.risk(), self.unknown_space()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Obstacles {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (map, risk, unknown) = <(Vec<u8>, f64, UnknownSpace)>::deserialize(deserializer)?;
        let map = OccupancyMap::from_bytes(&map, Unit::default());
        map.and_then(|map| Self::new(map, risk, unknown)).map_err(D::Error::custom)
    }
}
