//! What URDF and 3MF share: a walk over the elements of XML, and their attributes.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::QName;

use super::limits::NESTING;
use super::line_at;
use super::text::printable;
use crate::{Error, Result};

pub(super) enum Tag<'a> {
    /// `depth` counts the elements around it, and `offset` the bytes before it.
    Open {
        tag: &'a BytesStart<'a>,
        depth: usize,
        offset: usize,
    },
    Close(QName<'a>),
}

/// Visits the start and the end of each element, and places an error at its line.
pub(super) fn walk(xml: &str, mut visit: impl FnMut(Tag) -> Result<()>) -> Result<()> {
    let (mut reader, mut depth, mut offset) = (quick_xml::Reader::from_str(xml), 0, 0);
    let mut visit_all = || loop {
        offset = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(bad_xml)?;
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            visit(Tag::Open { tag, depth, offset })?;
            depth = NESTING.check(depth + 1)?;
        }
        let name = match &event {
            Event::Empty(tag) => tag.name(),
            Event::End(tag) => tag.name(),
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(malformed!("the XML is cut short: it ends inside an element")),
            _ => continue,
        };
        depth = depth.saturating_sub(1);
        visit(Tag::Close(name))?;
    };
    visit_all().map_err(|error| error.at_line(line_at(xml, offset)))
}

pub(super) fn bad_xml(error: impl ToString) -> Error {
    printable(malformed!("the XML is not valid: {:.200}", error.to_string()))
}

pub(super) fn missing(tag: &BytesStart, name: &str) -> Error {
    malformed!("<{}> has no `{name}`", tag.local_name().into_inner())
}

/// The first of that name. `*:path` stands for `path` under any prefix, as an extension's attribute has.
pub(super) fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    // The library's own check for repeats compares every pair.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(bad_xml)?;
        if attribute.key.0 == name || name.strip_prefix("*:") == Some(attribute.key.local_name().into_inner())
        {
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(bad_xml)?;
            return Ok(Some(value.trim().to_owned()));
        }
    }
    Ok(None)
}

pub(super) fn required(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?.ok_or_else(|| missing(tag, name))
}
