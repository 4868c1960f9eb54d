//! As much of Markdown as the manual uses.

use std::fs;
use std::path::Path;

use crate::root;

pub struct Page {
    /// From the root of the repository.
    pub path: String,
    /// Each with the number of its first line.
    pub parts: Vec<(usize, Part)>,
}

pub enum Part {
    /// A paragraph, heading, list or table.
    Prose(String),
    Block(Block),
}

pub struct Block {
    pub language: String,
    pub text: String,
    /// If the block is the content of a file, the name that the paragraph above gives it.
    pub file: Option<String>,
}

impl Page {
    pub fn all() -> Vec<Self> {
        let names = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().file_name());
        let mut paths: Vec<_> = names.map(|name| format!("docs/{}", name.display())).collect();
        paths.retain(|path| is_page(Path::new(path)));
        paths.push("README.md".into());
        paths.sort();
        paths.iter().map(|path| Self::parse(path, &fs::read_to_string(root().join(path)).unwrap())).collect()
    }

    pub fn parse(path: &str, text: &str) -> Self {
        let (mut parts, mut lines) = (Vec::new(), (1..).zip(text.lines()).peekable());
        while let Some((number, line)) = lines.next() {
            if let Some(language) = fence(line) {
                let inside = lines.by_ref().take_while(|(_, line)| fence(line).is_none());
                let text = inside.map(|(_, line)| format!("{line}\n")).collect();
                let file = match parts.last() {
                    _ if ["sh", "console", "rust", "python"].contains(&language) => None,
                    Some((_, Part::Prose(above))) => spans(above).filter(|span| is_file_name(span)).last(),
                    _ => None,
                };
                parts.push((number, Part::Block(Block { language: language.into(), text, file })));
            } else if !line.is_empty() {
                let mut prose = line.to_owned();
                while let Some((_, more)) =
                    lines.next_if(|(_, line)| !line.is_empty() && fence(line).is_none())
                {
                    prose = prose + "\n" + more;
                }
                parts.push((number, Part::Prose(prose)));
            }
        }
        Self { path: path.into(), parts }
    }

    pub fn prose(&self) -> impl Iterator<Item = (usize, &str)> {
        self.parts.iter().filter_map(|(line, part)| match part {
            Part::Prose(text) => Some((*line, text.as_str())),
            Part::Block(_) => None,
        })
    }

    /// The name and content of each file that the page shows.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parts.iter().filter_map(|(_, part)| match part {
            Part::Block(Block { file: Some(name), text, .. }) => Some((name.as_str(), text.as_str())),
            _ => None,
        })
    }
}

pub fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

/// What stands between backticks.
pub fn spans(prose: &str) -> impl Iterator<Item = String> {
    prose.split('`').skip(1).step_by(2).map(|span| span.replace('\n', " "))
}

/// The language that follows a fence.
fn fence(line: &str) -> Option<&str> {
    ["```", "~~~"].iter().find_map(|marks| line.trim().strip_prefix(marks))
}

fn is_file_name(span: &str) -> bool {
    let is_word =
        |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
    span.split_once('.').is_some_and(|(stem, extension)| is_word(stem) && is_word(extension))
}
