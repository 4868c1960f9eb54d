#![cfg(feature = "plot")]

use palpate::io::Unit;
use palpate::strategy::{Rivals, SensingPlane};
use palpate::{Vector, plot};

use crate::common::*;

#[test]
fn maps_explain_one_hypothesis_a_few_and_many_loose_ones() {
    let folder = tempfile::tempdir().unwrap();
    for (count, bound, words) in
        [(1, 2.0, "sure of its face"), (2, 1.0, "by a miss"), (3, 0.5, "by normal"), (50, 12.0, "44 more")]
    {
        let rivals = Rivals::new(scattered(&part("bracket"), count, bound, &mut rng(3)), sensor()).unwrap();
        let point = SensingPlane::new(&rivals, -Vector::z()).unwrap().chebyshev_point().unwrap();
        let (ray, path) = (rivals.ray_at(&point).unwrap(), folder.path().join("map.svg"));
        plot::sensing_plane(&path, &rivals, &ray, &[], Unit::Millimetre).unwrap();
        let text = std::fs::read_to_string(path).unwrap();
        assert!([words, "x (mm)", "along −z"].iter().all(|words| text.contains(words)), "{count} hypotheses");
    }
}
