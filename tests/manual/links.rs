//! Links from a page to files and headings in the repository.

use std::fs;

use crate::page::{Page, is_page};
use crate::root;

pub fn broken(page: &Page) -> Vec<String> {
    let mut faults = Vec::new();
    for (line, prose) in page.prose() {
        let targets = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for target in targets.filter(|target| !target.contains("://") && !exists(page, target)) {
            faults.push(format!("{}:{line}: the link to {target} leads nowhere", page.path));
        }
    }
    faults
}

fn exists(from: &Page, target: &str) -> bool {
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let here = root().join(&from.path);
    let path = if file.is_empty() { here } else { here.with_file_name(file) };
    if anchor.is_empty() || !is_page(&path) {
        return path.exists();
    }
    let page = Page::parse(file, &fs::read_to_string(path).unwrap_or_default());
    page.prose().any(|(_, prose)| prose.starts_with('#') && anchor_of(prose) == anchor)
}

/// As GitHub makes it.
fn anchor_of(heading: &str) -> String {
    let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    title.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).collect()
}
