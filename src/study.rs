//! Scores a sensing strategy of your own beside ours and Grimson's, on the same simulated cases.
//!
//! A [`Study`] draws [`Case`]s in which two or more poses fit. Each method gets one probe, which earns
//! it a [`Verdict`]. [`Scores`] counts those, compares the methods case by case, and plots them.
//!
//! ```
//! use palpate::strategy::Rivals;
//! use palpate::study::{Study, Verdict};
//! use palpate::Model;
//!
//! let only_if_sure = |rivals: &Rivals| rivals.best_ray();
//! let study = Study::new()?.with_models([Model::built_in("bracket")?])?.with_contacts(7)?;
//! let scores = study.run(0..4, &[("only if sure", &only_if_sure)])?;
//! assert_eq!(scores.count("only if sure", Verdict::Wrong)?, 0);
//! println!("{scores}\n{:?}", scores.paired("only if sure", "paper")?);
//! # Ok::<(), palpate::Error>(())
//! ```

#[doc(inline)]
pub use crate::experiment::{
    sensing::case::{Case, Verdict},
    sensing::scores::Scores,
    sensing::study::{ChooseRay, Study},
    statistics::Paired,
};
