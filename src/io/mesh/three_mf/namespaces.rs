//! Walks the XML of a 3MF part, and passes over what other namespaces add to it.

use quick_xml::events::BytesStart;
use quick_xml::name::{NamespaceResolver, ResolveResult};

use crate::Result;
use crate::io::xml::{self, Tag, bad_xml};

/// Elements are named without their prefix.
pub(super) enum Step<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    Close(&'a str),
    /// An element of another namespace than the root's. Its content is not visited.
    Foreign(&'a str),
}

pub(super) fn walk(text: &str, mut visit: impl FnMut(Step) -> Result<()>) -> Result<()> {
    let mut scope = Scope::default();
    xml::walk(text, |tag| match tag {
        Tag::Open { tag, .. } => scope.open(tag, &mut visit),
        Tag::Close(name) => scope.close(name.local_name().into_inner(), &mut visit),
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
