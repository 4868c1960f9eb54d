//! From the bytes of a binary STL file to a model that is ready to search.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use palpate::io::Reader;

/// A wavy sheet of `cells` × `cells` squares.
fn stl(cells: u16) -> Vec<u8> {
    let corner = |column: u16, row: u16| {
        let [x, y] = [column, row].map(|step| 100.0 * f32::from(step) / f32::from(cells));
        [x, y, 8.0 * (x * x / 900.0).sin() * (y / 17.0).cos()]
    };
    let mut bytes = [&[0; 80][..], &(2 * u32::from(cells).pow(2)).to_le_bytes()].concat();
    for (x, y) in (0..cells).flat_map(|x| (0..cells).map(move |y| (x, y))) {
        for [second, third] in [[(x + 1, y), (x + 1, y + 1)], [(x + 1, y + 1), (x, y + 1)]] {
            let record = [[0.0; 3], corner(x, y), corner(second.0, second.1), corner(third.0, third.1)];
            bytes.extend(record.as_flattened().iter().flat_map(|number| number.to_le_bytes()).chain([0, 0]));
        }
    }
    bytes
}

fn loading(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("loading");
    group.sample_size(10);
    for cells in [22, 71, 224] {
        let (bytes, triangles) = (stl(cells), 2 * u64::from(cells).pow(2));
        group.throughput(Throughput::Elements(triangles));
        group.bench_function(BenchmarkId::from_parameter(triangles), |bencher| {
            bencher.iter(|| Reader::default().model_from_bytes("sheet.stl", &bytes[..]).unwrap().symmetry());
        });
    }
    group.finish();
}

criterion_group!(benches, loading);
criterion_main!(benches);
