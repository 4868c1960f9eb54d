//! A checklist's results as text, JSON and CSV.

use serde_json::{Value, json};

use super::digits::Lengths;
use crate::io::Unit;
use crate::{Check, Quantity};

const COLUMNS: &str = "name,quantity,nominal,least,most,value,bound,unit,verdict,reason";
/// With a number after it, a spreadsheet takes a word that starts so for a date.
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

pub fn lines(checks: &[Check], unit: Unit) -> impl Iterator<Item = String> {
    checks.iter().map(
        move |Check { name, quantity, limits: [low, high], measured, verdict, reason, .. }| {
            let value = measured.map_or(String::new(), |(value, bound)| {
                let lengths = Lengths::new(unit, bound);
                format!(" {} ± {}", lengths.one(value), lengths.at_most(bound))
            });
            let limits = match quantity {
                Quantity::Position => format!("at most {}", *high as f32),
                _ if high.is_infinite() => format!("at least {}", *low as f32),
                _ => format!("{} to {}", *low as f32, *high as f32),
            };
            let reason = reason.as_ref().map_or(String::new(), |reason| format!(", as {reason}"));
            format!("{name}: {verdict}{reason}\n  {quantity}{value}; must be {limits}")
        },
    )
}

pub fn json(checks: &[Check]) -> Value {
    let one = |check: &Check| {
        json!({
            "name": check.name,
            "quantity": check.quantity.to_string(),
            "nominal": check.nominal,
            "limits": check.limits,
            "value": check.measured.map(|(value, _)| value),
            "bound": check.measured.map(|(_, bound)| bound),
            "verdict": check.verdict.to_string(),
            "reason": check.reason,
        })
    };
    checks.iter().map(one).collect()
}

/// A row for each check, and then one for each point whose presence is tested. Both are as in the JSON.
pub fn csv(checks: &Value, points: &[Value], unit: Unit) -> String {
    let word = |value: &Value| value.as_str().map_or(String::new(), as_text);
    let number = |value: &Value| value.as_number().map_or(String::new(), ToString::to_string);
    let row = |entry: &Value| {
        let numbers =
            [&entry["nominal"], &entry["limits"][0], &entry["limits"][1], &entry["value"], &entry["bound"]];
        let (name, numbers, reason) =
            (word(&entry["name"]), numbers.map(number).join(","), word(&entry["reason"]));
        let quantity = entry["quantity"].as_str().unwrap_or("presence");
        let verdict = entry["verdict"].as_str().unwrap_or_default();
        format!("{name},{quantity},{numbers},{unit},{verdict},{reason}\r\n")
    };
    let rows: String = checks.as_array().into_iter().flatten().chain(points).map(row).collect();
    // Excel reads UTF-8 only after this mark.
    let mark = if rows.is_ascii() { "" } else { "\u{feff}" };
    format!("{mark}{COLUMNS}\r\n{rows}")
}

/// A quoted field. It gets an apostrophe if a spreadsheet might take it for a formula, a number, a date or a truth value.
fn as_text(text: &str) -> String {
    let lower = text.trim_end().to_lowercase();
    let is_date = MONTHS.iter().any(|month| lower.starts_with(month)) && lower.ends_with(char::is_numeric);
    let is_plain = lower.starts_with(char::is_alphabetic) && !is_date && lower != "true" && lower != "false";
    format!("\"{}{}\"", if is_plain { "" } else { "'" }, text.replace('"', "\"\""))
}
