//! The commands of a block, and what the page shows of their input and output.

/// A command, and the lines below it.
pub struct Step {
    pub command: String,
    shown: Vec<String>,
}

impl Step {
    /// In a `console` block commands follow a prompt. In a `sh` block every line is one.
    pub fn all_in(block: &str, has_prompts: bool) -> Vec<Self> {
        let mut steps: Vec<Self> = Vec::new();
        for line in block.replace("\\\n", " ").lines().filter(|line| !line.trim().is_empty()) {
            match (line.strip_prefix("$ "), steps.last_mut()) {
                (None, Some(step)) if has_prompts => step.shown.push(line.into()),
                (command, _) => steps.push(Self::bare(command.unwrap_or(line))),
            }
        }
        steps
    }

    pub fn bare(command: &str) -> Self {
        Self { command: command.into(), shown: Vec::new() }
    }

    /// A dialogue marks what the command prints with `→`, and what it is told with `←`. It shows no warnings.
    pub fn is_dialogue(&self) -> bool {
        self.shown.iter().any(|line| line.starts_with('←'))
    }

    /// The answers of a dialogue, or else yes to every question.
    pub fn input(&self) -> String {
        if !self.is_dialogue() {
            return "y\n".repeat(10);
        }
        self.shown.iter().filter_map(|line| line.strip_prefix("← ")).map(|line| format!("{line}\n")).collect()
    }

    /// Whether the page shows this output, or shows none. Blank lines and spaces at a line's end do not count.
    pub fn shows(&self, output: &str) -> bool {
        let printed = self.shown.iter().filter(|line| *line != "y" && !line.starts_with('←'));
        let pattern = joined(printed.map(|line| line.trim_start_matches("→ ")));
        // A line that is only `…` may stand for no lines at all.
        pattern.is_empty() || matches(&pattern.replace("\n…\n", "\n…"), &joined(output.lines()))
    }
}

fn joined<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.map(str::trim_end).filter(|line| !line.is_empty()).map(|line| format!("{line}\n")).collect()
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('…').unwrap_or(("", rest));
    let between = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    between
        .and_then(|text| middle.split('…').try_fold(text, |text, piece| Some(text.split_once(piece)?.1)))
        .is_some()
}

#[test]
fn dots_stand_for_any_text_and_the_rest_must_be_there_in_order() {
    let step = &Step::all_in("$ command\nfirst\n…\nsize … mm\nlast\n", true)[0];
    for output in ["first\nsize 5 mm\nlast\n", "first\none\ntwo\nsize 5 × 6 mm\nlast"] {
        assert!(step.shows(output), "{output}");
    }
    for output in ["size 5 mm\nlast\n", "first\nlast\nsize 5 mm\n", "first\nsize 5 mm\nlast\nmore\n"] {
        assert!(!step.shows(output), "{output}");
    }
}
