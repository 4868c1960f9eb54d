use palpate::strategy::{DecisionTree, RayTable, Rivals, Votes, resting_hypotheses};
use palpate::{Contact, Reading, Vector};

use crate::common::*;

#[test]
fn a_tree_finds_every_resting_pose_from_above() {
    for (name, bound, normals, most) in
        [("bracket", 0.5, true, 3), ("wedge", 1.0, false, 4), ("clamp_left", 1.0, false, 4)]
    {
        let (model, mut rng) = (part(name), rng(0));
        let rivals = Rivals::new(resting_hypotheses(&model, 4, bound).unwrap(), sensor())
            .unwrap()
            .with_directions([-Vector::z()])
            .unwrap();
        let rivals = if normals { rivals } else { rivals.without_normals() };
        let tree = DecisionTree::new(&rivals).unwrap();
        assert!(tree.most_touches() <= most, "{name}: {}", tree.most_touches());
        for (truth, hypothesis) in rivals.hypotheses().iter().enumerate().cycle().take(100) {
            let probe = probe_at(&model, sensor(), at_the_bound(hypothesis, &mut rng), truth as u64);
            let (mut probe, mut readings) =
                (if normals { probe } else { probe.without_normals() }, Vec::new());
            while let Some(ray) = tree.follow(&readings).unwrap().ray() {
                readings.push(probe.probe(&ray));
            }
            assert_eq!(tree.follow(&readings).unwrap().hypotheses(), [truth], "{name}");
            assert!(readings.len() <= tree.most_touches());
        }
    }
}

#[test]
fn a_block_rests_in_three_ways_each_with_two_quarter_turns() {
    let hypotheses = resting_hypotheses(&part("block"), 4, 1.0).unwrap();
    assert_eq!(hypotheses.len(), 6);
    assert!((hypotheses.iter().map(|one| one.probability()).sum::<f64>() - 1.0).abs() < 1e-12);
    assert!(resting_hypotheses(&part("block"), 0, 1.0).is_err());
}

#[test]
fn a_tree_names_the_poses_that_it_cannot_tell_apart() {
    // Neighbours overlap within their bounds, and the two ends do not.
    let chain = Rivals::new(blocks(&[[0.0; 3], [0.0, 0.0, 1.5], [0.0, 0.0, 3.0]], 1.0), sensor()).unwrap();
    let tree = DecisionTree::new(&chain).unwrap();
    let ends: Vec<_> =
        tree.steps().iter().filter(|step| step.ray().is_none()).map(|step| step.hypotheses()).collect();
    assert_eq!(ends, [[0, 1], [1, 2]]);
    let stray = Contact::new(tree.steps()[0].ray().unwrap().at(-50.0)).unwrap();
    assert!(tree.follow(&[stray.into()]).unwrap_err().to_string().contains("fits none"));
}

#[test]
fn rays_in_other_directions_outvote_a_false_reading() {
    let (model, mut rng) = (part("bracket"), rng(2));
    let rivals = Rivals::new(scattered(&model, 2, 0.5, &mut rng), sensor()).unwrap();
    let rivals = rivals.with_directions([Vector::x(), Vector::y(), Vector::z()]).unwrap();
    let rays = rivals.ray_per_direction().unwrap();
    let ballot = |ray: usize, seen: usize| {
        let reading: Reading =
            probe_at(&model, sensor(), rivals.hypotheses()[seen].world_from_model(), 0).probe(&rays[ray]);
        rivals.admitting(&rays[ray], &reading)
    };
    let votes = Votes::count([ballot(0, 0), ballot(1, 1), ballot(2, 1)]);
    assert_eq!((votes.of(0), votes.of(1), votes.winner()), (1, 2, Some(1)));
    assert_eq!(Votes::count([ballot(0, 0), ballot(1, 1)]).winner(), None);
}

#[test]
fn looked_up_rays_decide_and_most_pairs_have_one() {
    let (model, mut rng) = (part("bracket"), rng(5));
    let table = RayTable::new(model.clone(), sensor(), 3, &|| ()).unwrap();
    let mut found = 0;
    for seed in 0..200 {
        let rivals = Rivals::new(scattered(&model, 2, 1.0, &mut rng), sensor()).unwrap();
        if let Some(ray) = table.look_up(&rivals).unwrap() {
            let reading =
                probe_at(&model, sensor(), at_the_bound(&rivals.hypotheses()[1], &mut rng), seed).probe(&ray);
            assert_eq!(rivals.admitting(&ray, &reading), [1]);
            found += 1;
        }
    }
    assert!(found >= 190, "{found}");
    let twins = Rivals::new(vec![scattered(&model, 1, 1.0, &mut rng).remove(0); 2], sensor()).unwrap();
    assert_eq!(table.look_up(&twins).unwrap(), None);
    assert!(table.look_up(&Rivals::new(blocks(&[[0.0; 3], [9.0; 3]], 0.0), sensor()).unwrap()).is_err());
}
