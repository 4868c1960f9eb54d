//! Follows the README and each page of `docs/` as a reader would. The pages are read when the test runs, so
//! whatever is added to one is tried too.
//!
//! | On a page | What is done with it |
//! |---|---|
//! | A `sh` block | Each command is run in the page's own folder. It must succeed, or end in `# exit status N` |
//! | A `console` block | The same for each line after `$ `. The lines below must be what it prints; `…` is any text |
//! | A `rust` block | `src/lib.rs` must include the page, so that the block is a doctest |
//! | A `python` block | It is left to `python/tests/test_manual.py` |
//! | A `text` block that is drawn with lines | Nothing: it is a picture |
//! | Any other block | It is saved under the last file name in the paragraph above. A later command must read it |
//! | `palpate …` in a sentence | It is run, unless it has a PLACEHOLDER or lacks a required argument |
//! | An option, a path in the repository, or a link | It must exist |
//!
//! `run` always gets `--controller simulated`, and a study gets one case, so its figures are not compared.
//! `cargo`, `pip` and `python` are not run, but what they name must exist. `folder.rs` lists the files
//! that a page may use without making them.

mod folder;
mod links;
mod names;
mod page;
mod reader;
mod shell;
mod transcript;

use std::path::Path;

use page::Page;
use reader::Reader;

/// `Err` says what is wrong with a page.
type Checked<T = ()> = Result<T, String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(fault()) }
}

fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n\n"));
}

#[test]
fn every_block_and_command_works() {
    let pages = Page::all();
    let mut reader = Reader::new(&pages);
    assert_none(&pages.iter().flat_map(|page| reader.follow(page)).collect::<Vec<_>>());
}

#[test]
fn every_link_leads_somewhere() {
    assert_none(&Page::all().iter().flat_map(links::broken).collect::<Vec<_>>());
}

#[test]
fn mistakes_on_a_page_are_noticed() {
    let mistakes = [
        ("```sh\npalpate info absent.stl\n```", "exit status 1"),
        ("```sh\npalpate info block.stl  # exit status 3\n```", "exit status 0"),
        ("```sh\npalpate info block.stl | less\n```", "cannot follow"),
        ("```sh\nmake install\n```", "no way to check"),
        ("```console\n$ palpate info block.stl\nmodel wedge\n…\n```", "prints something else"),
        ("Save `a.csv`:\n\n```csv\nx,y,z\n1,2,3\n```", "no later command reads"),
        ("Save `a.csv`:\n\n```csv\nx,y,z\n1,2\n```\n\nThen `palpate info a.csv`.", "exit status 1"),
        ("```toml\nformat = 1\n```", "names no file"),
        ("```rust\nfn main() {}\n```", "src/lib.rs"),
        ("Then:\n\n    palpate demo", "fence"),
        ("Try `palpate info absent.stl`.", "exit status 1"),
        ("Try `palpate frobnicate FILE`.", "no such command"),
        ("Try `palpate info FILE --table HEIGHT`.", "--table"),
        ("Give `--frobnicate`.", "--frobnicate"),
        ("Try `cargo bench --bench absent`.", "benches/absent"),
        ("Try `pip install '.[absent]'`.", "absent"),
        ("Try `python benches/absent.py`.", "benches/absent.py"),
        ("See `experiments/absent.toml`.", "experiments/absent.toml"),
        ("See [this](absent.md).", "absent.md"),
        ("See [this](mill.md#absent).", "#absent"),
    ];
    let mut reader = Reader::new(&[]);
    for (text, expected) in mistakes {
        let page = Page::parse("docs/made-up.md", text);
        let faults = [reader.follow(&page), links::broken(&page)].concat();
        assert!(faults.iter().any(|fault| fault.contains(expected)), "{text}\ngave {faults:?}");
    }
}
