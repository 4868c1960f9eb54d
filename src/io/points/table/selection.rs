//! The columns that the user chooses: from the left, or by their names in the header.

use super::columns::{Columns, NAMES};
use super::joints::joint_number;
use super::names::{listed, place_of, split_unit};
use crate::Result;
use crate::io::Reader;
use crate::io::text::quoted;

#[derive(Clone, Debug)]
pub(in crate::io) struct Selection {
    /// What each column holds. Where only the header's names are given, these are the same.
    ours: Vec<String>,
    /// Its name in the header.
    theirs: Vec<String>,
}

/// Whether the name means something without a header.
fn is_known(name: &str) -> bool {
    let name = split_unit(name).0;
    place_of(&name).is_some() || joint_number(&name).is_some()
}

impl Selection {
    /// Takes `_,x,y,z`, or `x=A,y=B,z=C`, or `A,B,C`.
    pub fn parse(list: &str, reader: &Reader) -> Result<Self> {
        let pairs = list.split(',').map(|item| item.split_once('=').unwrap_or((item, item)));
        let (ours, theirs): (Vec<String>, _) =
            pairs.map(|(ours, theirs)| (ours.trim().into(), theirs.trim().into())).unzip();
        // Names that are all foreign can be checked only against the file or the robot.
        if ours.len() < 3 || ours != theirs || ours.iter().any(|name| is_known(name)) {
            Columns::from_list(&ours, reader)?;
        }
        Ok(Self { ours, theirs })
    }

    /// Whether these cells are a header from which the columns are picked by name. A list of our own
    /// plain names counts from the left, as it may be meant to overrule the header.
    pub fn picks_from(&self, cells: &[impl AsRef<str>]) -> bool {
        let is_plain = |name: &String| {
            let name = split_unit(name).0;
            name.len() <= 2 && is_known(&name) || NAMES.iter().any(|own| own.replace('_', "") == name)
        };
        (self.ours != self.theirs || !self.theirs.iter().all(is_plain))
            && self.theirs.iter().all(|name| !columns_named(name, cells).is_empty())
    }

    /// `header` is empty if there is none.
    pub(in crate::io::points) fn columns(&self, header: &[&str], reader: &Reader) -> Result<Columns> {
        let from_left = Columns::from_list(&self.ours, reader);
        let mut columns = if self.picks_from(header) {
            let meanings = if from_left.is_ok() { self.ours.clone() } else { self.in_order(reader)? };
            let mut names = vec![String::new(); header.len()];
            for (name, meaning) in self.theirs.iter().zip(meanings) {
                let [column] = columns_named(name, header)[..] else {
                    let advice = "count the columns from the left, as in _,x,y,z";
                    return Err(malformed!("two columns are named {}; {advice}", quoted(name)));
                };
                names[column] = meaning;
            }
            Columns::from_list(&names, reader)?
        } else if self.ours == self.theirs && from_left.is_ok() {
            from_left?
        } else {
            let lacking = self.theirs.iter().find(|name| columns_named(name, header).is_empty());
            let others = if header.is_empty() { "the file has no header".into() } else { listed(header) };
            let name = quoted(lacking.unwrap_or(&self.theirs[0]));
            return Err(malformed!("no column is named {name}; {others}"));
        };
        columns.inherit_units(header, reader)?;
        Ok(columns)
    }

    /// What foreign names stand for: a position, or else the robot's joints.
    fn in_order(&self, reader: &Reader) -> Result<Vec<String>> {
        let count = self.theirs.len();
        if count != 3 && reader.robot().is_none_or(|robot| robot.joints().len() != count) {
            let option = reader.option("columns");
            return Err(malformed!(
                "{option} picks {count} columns, so it must say what each holds, as in x=A,y=B,z=C,nx=D,ny=E,nz=F"
            ));
        }
        let meaning = |(index, name): (usize, &String)| {
            let bare = if count == 3 { NAMES[index].into() } else { format!("j{}", index + 1) };
            format!("{bare}[{}]", split_unit(name).1)
        };
        Ok(self.theirs.iter().enumerate().map(meaning).collect())
    }
}

/// The columns of exactly this name, or else those that differ from it only in case, punctuation and unit.
fn columns_named(name: &str, header: &[impl AsRef<str>]) -> Vec<usize> {
    let bare = split_unit(name).0;
    let matching = |is_same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..header.len()).filter(|&column| !bare.is_empty() && is_same(header[column].as_ref())).collect()
    };
    let exact = matching(&|cell| cell == name);
    if exact.is_empty() { matching(&|cell| split_unit(cell).0 == bare) } else { exact }
}
