//! Walks the XML of a 3MF part, and passes over what other namespaces add to it.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::{NamespaceResolver, ResolveResult};

use crate::io::limits::NESTING;
use crate::io::text::quoted;
use crate::{Error, Result};

/// Elements are named without their prefix.
pub(super) enum Step<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    Close(&'a str),
    /// An element of another namespace than the root's. Its content is not visited.
    Foreign(&'a str),
}

/// Visits each element, and places an error at its line.
pub(super) fn walk(xml: &str, mut visit: impl FnMut(Step) -> Result<()>) -> Result<()> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut scope = Scope::default();
    let mut visit_all = || loop {
        match reader.read_event().map_err(bad_xml)? {
            Event::Start(tag) => scope.open(&tag, &mut visit)?,
            Event::Empty(tag) => {
                scope.open(&tag, &mut visit)?;
                scope.close(tag.local_name().into_inner(), &mut visit)?;
            }
            Event::End(tag) => scope.close(tag.local_name().into_inner(), &mut visit)?,
            Event::Eof if scope.open.is_empty() => return Ok(()),
            Event::Eof => return Err(Error::Malformed("the XML is cut short".into())),
            _ => {}
        }
    };
    visit_all().map_err(|error| {
        let read = xml.bytes().take(reader.buffer_position() as usize);
        error.at_line(1 + read.filter(|&byte| byte == b'\n').count())
    })
}

struct Element {
    declares_namespaces: bool,
    is_foreign: bool,
}

#[derive(Default)]
struct Scope {
    open: Vec<Element>,
    namespaces: NamespaceResolver,
    root_namespace: Option<String>,
}

impl Scope {
    fn open(&mut self, tag: &BytesStart, visit: &mut impl FnMut(Step) -> Result<()>) -> Result<()> {
        NESTING.check(self.open.len() + 1)?;
        // Searching is quicker than parsing the attributes of millions of vertices twice.
        let declares_namespaces = tag.attributes_raw().contains("xmlns");
        if declares_namespaces {
            self.namespaces.push(tag).map_err(bad_xml)?;
        }
        let (resolved, name) = self.namespaces.resolve_element(tag.name());
        let namespace = match &resolved {
            ResolveResult::Bound(namespace) => namespace.0,
            ResolveResult::Unknown(prefix) => prefix,
            ResolveResult::Unbound => "",
        };
        let root = self.root_namespace.get_or_insert_with(|| namespace.into());
        let is_hidden = self.open.last().is_some_and(|parent| parent.is_foreign);
        // Careless writers leave out the namespace of the inner elements.
        let is_foreign = is_hidden || namespace != root && !namespace.is_empty();
        self.open.push(Element { declares_namespaces, is_foreign });
        match (is_hidden, is_foreign) {
            (true, _) => Ok(()),
            (_, true) => visit(Step::Foreign(name.into_inner())),
            _ => visit(Step::Open(name.into_inner(), tag)),
        }
    }

    fn close(&mut self, name: &str, visit: &mut impl FnMut(Step) -> Result<()>) -> Result<()> {
        let Some(element) = self.open.pop() else { return Ok(()) };
        if element.declares_namespaces {
            self.namespaces.pop();
        }
        if element.is_foreign { Ok(()) } else { visit(Step::Close(name)) }
    }
}

pub(super) fn bad_xml(error: impl std::fmt::Display) -> Error {
    Error::Malformed(format!("the XML is not valid: {}", quoted(&error.to_string())))
}

pub(super) fn missing(tag: &BytesStart, name: &str) -> Error {
    Error::Malformed(format!("<{}> has no `{name}`", tag.local_name().into_inner()))
}

pub(super) fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(bad_xml)?;
        // These come from extensions, and so have a prefix.
        let is_prefixed = matches!(name, "path" | "modelresolution" | "meshresolution");
        let key = if is_prefixed { attribute.key.local_name().into_inner() } else { attribute.key.0 };
        if key == name {
            return Ok(Some(
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(bad_xml)?.trim().into(),
            ));
        }
    }
    Ok(None)
}

pub(super) fn required(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?.ok_or_else(|| missing(tag, name))
}
