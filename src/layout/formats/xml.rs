//! XML elements, with names in any letter case.

use roxmltree::{Document, Node, ParsingOptions};

use crate::text::{self, Fault, Place, quote};

const MAX_DEPTH: usize = 64;
const MAX_NODES: u32 = 200_000;
/// The parser compares each attribute of an element with all the others.
const MAX_ATTRIBUTES: usize = 500;

/// The text is decoded already, and the parser refuses a declaration after a blank line.
pub fn blank_declaration(text: &str) -> String {
    let start = text.len() - text.trim_start().len();
    let declared = text[start..]
        .get(..6)
        .is_some_and(|opening| opening.eq_ignore_ascii_case("<?xml "));
    let end = text
        .find("?>")
        .filter(|_| declared)
        .map_or(0, |end| end + 2);
    let blanks = text[..end]
        .bytes()
        .map(|byte| if byte == b'\n' { '\n' } else { ' ' });
    blanks.chain(text[end..].chars()).collect()
}

/// A DOCTYPE is accepted, but nothing that it names is loaded.
pub fn parse(text: &str) -> Result<Document<'_>, Fault> {
    if let Some(offset) = text.find("<!ENTITY") {
        return Err(Place::Offset(offset)
            .fault("XML entities are not supported: write the values in place"));
    }
    if text
        .split('<')
        .any(|tag| tag.matches(['"', '\'']).count() > 2 * MAX_ATTRIBUTES)
    {
        return Err(Place::Whole.fault(format!(
            "an element is over the limit of {MAX_ATTRIBUTES} attributes"
        )));
    }
    let options = ParsingOptions {
        allow_dtd: true,
        nodes_limit: MAX_NODES,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text, options).map_err(|error| match error {
        roxmltree::Error::NodesLimitReached => {
            Place::Whole.fault(format!("the XML is over the limit of {MAX_NODES} nodes"))
        }
        error => Place::Whole.fault(format!("the XML is damaged: {error}")),
    })?;
    if let Some(deep) = document
        .descendants()
        .find(|node| node.ancestors().nth(MAX_DEPTH + 1).is_some())
    {
        return Err(Tag(deep).place().fault(format!(
            "the XML is nested over the limit of {MAX_DEPTH} levels"
        )));
    }
    Ok(document)
}

#[derive(Clone, Copy)]
pub struct Tag<'a>(pub Node<'a, 'a>);

impl Tag<'_> {
    /// In lower case.
    pub fn name(self) -> String {
        self.0.tag_name().name().to_lowercase()
    }

    pub fn place(self) -> Place {
        Place::Offset(self.0.range().start)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Tag)
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    /// This element or the first inside it, at any depth, that has the name.
    pub fn find(self, name: &str) -> Option<Self> {
        let mut secondary_sources = self.0.descendants().filter(Node::is_element).map(Tag);
        secondary_sources.find(|tag| tag.name() == name)
    }

    pub fn required_child(self, name: &str) -> Result<Self, Fault> {
        self.child(name).ok_or_else(|| {
            self.place()
                .fault(format!("<{}> has no <{name}>", self.name()))
        })
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found = self
            .0
            .attributes()
            .find(|attribute| attribute.name().eq_ignore_ascii_case(name));
        found.map(|attribute| attribute.value().trim())
    }

    pub fn number(self, name: &str) -> Result<Option<f64>, Fault> {
        let parse = |value| {
            let fault = || {
                self.place()
                    .fault(format!("{name} is {}, which is not a number", quote(value)))
            };
            text::number(value).ok_or_else(fault)
        };
        self.attribute(name).map(parse).transpose()
    }

    pub fn required_number(self, name: &str) -> Result<f64, Fault> {
        self.number(name)?.ok_or_else(|| {
            self.place()
                .fault(format!("<{}> has no {name}", self.name()))
        })
    }
}
