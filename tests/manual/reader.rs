//! Goes through a page from top to bottom, and does what it says.

use std::collections::{HashMap, HashSet};
use std::fs;

use tempfile::TempDir;

use crate::page::{Block, Page, Part, spans};
use crate::shell::{self, Line};
use crate::transcript::Step;
use crate::{Checked, ensure, folder, names, root};

/// Code in a sentence is taken for a command if it starts with one of these, and goes on.
const PROGRAMS: [&str; 7] = ["palpate", "cargo", "pip", "python", "python3", "pytest", "maturin"];

pub struct Reader<'a> {
    manual: &'a [Page],
    /// Studies are slow, so one that several pages name is run once.
    studies: HashSet<Vec<String>>,
    folder: TempDir,
    variables: HashMap<String, Vec<String>>,
    /// The files that this page has shown, and that no command has named since.
    unread: Vec<String>,
}

impl<'a> Reader<'a> {
    pub fn new(manual: &'a [Page]) -> Self {
        let folder = TempDir::new().unwrap();
        Self { manual, studies: HashSet::new(), folder, variables: HashMap::new(), unread: Vec::new() }
    }

    /// Gives each fault, with its place.
    pub fn follow(&mut self, page: &Page) -> Vec<String> {
        self.folder = folder::furnished(self.manual);
        self.variables.clear();
        let mut faults = Vec::new();
        for (line, part) in &page.parts {
            let outcomes = match part {
                Part::Prose(text) => self.prose(text),
                Part::Block(block) => self.block(block, page),
            };
            let failed = outcomes.into_iter().filter_map(Result::err);
            faults.extend(failed.map(|fault| format!("{}:{line}: {fault}", page.path)));
        }
        faults.extend(
            self.unread.drain(..).map(|name| format!("{}: no later command reads {name}", page.path)),
        );
        faults
    }

    fn prose(&mut self, text: &str) -> Vec<Checked> {
        if text.starts_with("    ") {
            return vec![Err("put a fence round this block, and name its language".into())];
        }
        spans(text).map(|span| self.span(&span).map_err(|fault| format!("`{span}`: {fault}"))).collect()
    }

    fn span(&mut self, span: &str) -> Checked {
        let words = shell::split(span);
        match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["palpate", arguments @ ..] if arguments.iter().any(|word| is_placeholder(word)) => {
                names::check_palpate(arguments)
            }
            [program, _, ..] if PROGRAMS.contains(program) => match self.step(&Step::bare(span)) {
                // A sentence may name a command by its first words alone.
                Err(fault) if fault.contains("required arguments were not provided") => Ok(()),
                outcome => outcome,
            },
            words @ [path, ..] if names::is_path(path) => names::check_command(words),
            words => names::check_options(words),
        }
    }

    fn block(&mut self, Block { language, text, file }: &Block, page: &Page) -> Vec<Checked> {
        match (language.as_str(), file) {
            ("sh" | "console", _) => Step::all_in(text, language == "console")
                .iter()
                .map(|step| self.step(step).map_err(|fault| format!("`{}`: {fault}", step.command)))
                .collect(),
            ("rust", _) => vec![check_doctest(page)],
            ("python", _) => Vec::new(),
            ("text", _) if text.contains('─') => Vec::new(),
            (_, Some(name)) => {
                fs::write(self.folder.path().join(name), text).unwrap();
                self.unread.push(name.clone());
                Vec::new()
            }
            (_, None) => vec![Err("the paragraph above names no file to save this block in".into())],
        }
    }

    fn step(&mut self, step: &Step) -> Checked {
        let line = Line::parse(&step.command, &mut self.variables)?;
        let words: Vec<&str> = line.words.iter().map(String::as_str).collect();
        let place = |name: &str| self.folder.path().join(name);
        match (&words[..], &line.redirection) {
            ([], _) => Ok(()),
            (["palpate", arguments @ ..] | ["cargo", "run", "--release", "--", arguments @ ..], _) => {
                self.palpate(arguments, &line, step)
            }
            (["head", "-n", count, from], Some(to)) => {
                let text = fs::read_to_string(place(from)).map_err(|error| error.to_string())?;
                let head: String = text.split_inclusive('\n').take(count.parse().unwrap()).collect();
                fs::write(place(to), head).map_err(|error| error.to_string())
            }
            _ => names::check_command(&words),
        }
    }

    fn palpate(&mut self, arguments: &[&str], line: &Line, step: &Step) -> Checked {
        let is_study = shell::is_study(arguments);
        if is_study && !self.studies.insert(shell::tamed(arguments)) {
            return Ok(());
        }
        let (status, output) =
            shell::palpate(arguments, step, line.redirection.as_deref(), self.folder.path());
        ensure(status == line.status, || format!("exit status {status}, after\n{output}"))?;
        self.unread.retain(|name| !arguments.contains(&name.as_str()));
        ensure(is_study || step.shows(&output), || format!("it prints something else:\n{output}"))
    }
}

/// Such as `FILE`, `PROBLEM.toml` or `[MODEL…]`, but not `G54`.
fn is_placeholder(word: &str) -> bool {
    word.contains(['…', '['])
        || word
            .split([',', '.'])
            .next()
            .is_some_and(|stem| !stem.is_empty() && stem.chars().all(|c| c.is_ascii_uppercase()))
}

fn check_doctest(page: &Page) -> Checked {
    let attribute = format!("#[doc = include_str!(\"../{}\")]", page.path);
    let library = fs::read_to_string(root().join("src/lib.rs")).unwrap();
    ensure(library.contains(&attribute), || format!("src/lib.rs needs {attribute} under #[cfg(doctest)]"))
}
