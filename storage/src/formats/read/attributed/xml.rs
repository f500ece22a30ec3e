//! Reads GraphML and GEXF. Both have `node` and `edge` elements inside a `graph`.

use std::borrow::Cow;
use std::io;

use hashbrown::HashMap;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::listing::Listing;
use crate::error::Result;
use crate::formats::format::Format;
use crate::formats::read::ReadOptions;
use crate::formats::read::numbered::Parsed;
use crate::formats::report::Reporter;
use crate::formats::text::{Text, TextStream, excerpt};
use crate::graph::build::GraphBuilder;

/// How deep elements may nest.
const MAX_DEPTH: usize = 256;

/// The format that the root element names, if `start` is XML.
pub(in crate::formats::read) fn format(start: &[u8]) -> Option<Format> {
    if !start.trim_ascii_start().starts_with(b"<") {
        return None;
    }
    let mut reader = Reader::from_reader(start);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) | Event::Empty(root) => {
                return match root.local_name().into_inner() {
                    "graphml" => Some(Format::GraphMl),
                    "gexf" => Some(Format::Gexf),
                    _ => None,
                };
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub(in crate::formats::read) fn read(
    text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    let path = text.name().to_owned();
    let mut reader = Reader::from_reader(TextStream::new(text));
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document::new(options);
    let mut buffer = Vec::new();
    for count in 0u64.. {
        buffer.clear();
        // The text of a value may come in several events.
        if document.value.is_empty() {
            reader.get_mut().start_item();
        }
        let line = reader.get_ref().line();
        let outcome = match reader.read_event_into(&mut buffer) {
            Ok(Event::Eof) => break,
            Ok(event) => document.take(event, line),
            Err(quick_xml::Error::Io(cause)) => {
                return Err(reader
                    .get_ref()
                    .read_error(io::Error::new(cause.kind(), cause.to_string())));
            }
            Err(cause) => Err(format!("the XML is malformed: {}", excerpt_of(&cause))),
        };
        outcome.map_err(|cause| reader.get_ref().error_at(line, cause))?;
        if count % (1 << 16) == 0 {
            reporter.progress(reader.get_ref().bytes_read());
        }
    }
    if !document.open.is_empty() || !document.has_graph {
        return Err(reader
            .get_ref()
            .error("the file ends before its graph does; it may be cut off"));
    }
    document.listing.finish(&path, reporter)
}

/// A message of the parser quotes the file, so it is kept short and in quotes.
fn excerpt_of(cause: &dyn std::fmt::Display) -> String {
    format!("{:?}", cause.to_string().chars().take(160).collect::<String>())
}

/// An element that has started and not ended.
enum Open {
    Root,
    /// With whether its edges are directed, unless they say otherwise.
    Graph(bool),
    Node(u32),
    Edge,
    /// The declaration of an attribute, and its default.
    Key(String),
    Default,
    /// GraphML's value of an attribute, by the id of its key.
    Data(String),
    /// GEXF's elements that only hold lists.
    List,
    /// Anything else, whose content is passed over.
    Other,
}

struct Document<'a> {
    listing: Listing<'a>,
    open: Vec<Open>,
    has_graph: bool,
    /// The name of each attribute, by the id of its key. GEXF numbers those of nodes and edges apart.
    node_keys: HashMap<String, String>,
    edge_keys: HashMap<String, String>,
    /// What the open list of GEXF's attributes is for.
    class: Option<String>,
    /// The name and default value of each attribute of edges that has one.
    edge_defaults: Vec<(String, String)>,
    is_key_for_edges: bool,
    /// The text of the open `data` or `default`.
    value: String,
}

fn attribute<'a>(element: &'a BytesStart, name: &str) -> Parsed<Option<Cow<'a, str>>> {
    let malformed =
        |cause: &dyn std::fmt::Display| format!("an attribute is malformed: {}", excerpt_of(cause));
    let Some(found) = element.try_get_attribute(name).map_err(|cause| malformed(&cause))? else {
        return Ok(None);
    };
    found.normalized_value(XmlVersion::Implicit1_0).map(Some).map_err(|cause| malformed(&cause))
}

fn required<'a>(element: &'a BytesStart, name: &str) -> Parsed<Cow<'a, str>> {
    let tag = element.local_name().into_inner();
    attribute(element, name)?.ok_or_else(|| format!("<{tag}> lacks its {name}"))
}

/// What the first of these attributes says about direction.
fn is_directed(element: &BytesStart, names: [&str; 2]) -> Parsed<Option<bool>> {
    let Some(word) = attribute(element, names[0])?.or(attribute(element, names[1])?) else {
        return Ok(None);
    };
    match &*word.to_ascii_lowercase() {
        "directed" | "true" | "1" => Ok(Some(true)),
        "undirected" | "mutual" | "false" | "0" => Ok(Some(false)),
        // GEXF's word for a graph whose edges each say.
        "mixed" => Ok(None),
        _ => Err(format!("{} is neither directed nor undirected", excerpt(&word))),
    }
}

impl<'a> Document<'a> {
    fn new(options: &'a ReadOptions) -> Self {
        Self {
            listing: Listing::new(options, Some("name")),
            open: Vec::new(),
            has_graph: false,
            node_keys: HashMap::new(),
            edge_keys: HashMap::new(),
            class: None,
            edge_defaults: Vec::new(),
            is_key_for_edges: false,
            value: String::new(),
        }
    }

    fn take(&mut self, event: Event, line: u64) -> Parsed<()> {
        let wants_text = matches!(self.open.last(), Some(Open::Data(_) | Open::Default));
        match event {
            Event::Start(element) => {
                if self.open.len() == MAX_DEPTH {
                    return Err(format!("elements are nested more than {MAX_DEPTH} deep"));
                }
                let open = self.start(&element, line)?;
                self.open.push(open);
            }
            Event::End(_) => self.end(line),
            Event::Text(text) if wants_text => self.value += &text.xml10_content(),
            Event::CData(text) if wants_text => self.value += &text.xml10_content(),
            Event::GeneralRef(reference) if wants_text => {
                self.value +=
                    &super::listing::unescape(&format!("&{};", reference.xml10_content()));
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, element: &BytesStart, line: u64) -> Parsed<Open> {
        let tag = element.local_name().into_inner();
        Ok(match (self.open.last(), tag) {
            (None, "graphml" | "gexf") => Open::Root,
            (None, _) => {
                return Err(format!("expected <graphml> or <gexf>, but found {}", excerpt(tag)));
            }
            (Some(Open::Other | Open::Data(_) | Open::Default), _) => Open::Other,
            (Some(Open::Root), "graph") if self.has_graph => {
                return Err("the file holds a second graph; save each to a file of its own".into());
            }
            (_, "graph") => {
                let is_directed =
                    is_directed(element, ["edgedefault", "defaultedgetype"])?.unwrap_or(false);
                if !self.has_graph {
                    self.listing.is_directed = is_directed;
                }
                self.has_graph = true;
                Open::Graph(is_directed)
            }
            (_, "attributes") => {
                self.class = attribute(element, "class")?.map(String::from);
                Open::List
            }
            (_, "nodes" | "edges" | "attvalues") => Open::List,
            (_, "key" | "attribute") => self.start_key(element)?,
            (Some(Open::Key(_)), "default") => Open::Default,
            (_, "node") => self.start_node(element)?,
            (_, "edge") => self.start_edge(element, line)?,
            (_, "hyperedge") => return Err("a hyperedge cannot be read as an edge".into()),
            (Some(Open::Node(_) | Open::Edge), "data") => {
                Open::Data(required(element, "key")?.into())
            }
            (_, "attvalue") => {
                if let (Some(key), Some(value)) =
                    (attribute(element, "for")?, attribute(element, "value")?)
                {
                    self.set(&key, &value, line);
                }
                Open::Other
            }
            _ => Open::Other,
        })
    }

    fn start_key(&mut self, element: &BytesStart) -> Parsed<Open> {
        let id = required(element, "id")?.into_owned();
        let name = attribute(element, "attr.name")?.or(attribute(element, "title")?);
        let name = name.map_or_else(|| id.clone(), String::from);
        let domain = attribute(element, "for")?;
        let domain = domain.as_deref().or(self.class.as_deref()).unwrap_or("all");
        self.is_key_for_edges = ["edge", "all"].contains(&domain);
        if domain != "node" {
            self.edge_keys.insert(id.clone(), name.clone());
        }
        if domain != "edge" {
            self.node_keys.insert(id, name.clone());
        }
        Ok(Open::Key(name))
    }

    fn start_node(&mut self, element: &BytesStart) -> Parsed<Open> {
        let id = required(element, "id")?;
        // igraph numbers its vertices so, and keeps their names in an attribute.
        if id.strip_prefix('n').is_none_or(|number| number.parse::<u64>().is_err()) {
            self.listing.prefer_ids();
        }
        let vertex = self.listing.declare(&id)?;
        if let Some(label) = attribute(element, "label")? {
            self.listing.vertex_attribute(vertex, "label", &label);
        }
        Ok(Open::Node(vertex))
    }

    fn start_edge(&mut self, element: &BytesStart, line: u64) -> Parsed<Open> {
        let in_graph = self.open.iter().rev().find_map(|open| match open {
            Open::Graph(is_directed) => Some(*is_directed),
            _ => None,
        });
        let is_directed = is_directed(element, ["directed", "type"])?.or(in_graph);
        self.listing.edge(
            &required(element, "source")?,
            &required(element, "target")?,
            is_directed,
        )?;
        for (name, value) in &self.edge_defaults {
            self.listing.edge_attribute(name, value, line);
        }
        if let Some(weight) = attribute(element, "weight")? {
            self.listing.edge_attribute("weight", &weight, line);
        }
        Ok(Open::Edge)
    }

    fn end(&mut self, line: u64) {
        match (self.open.pop(), self.open.last()) {
            (Some(Open::Data(key)), _) => {
                let value = std::mem::take(&mut self.value);
                self.set(&key, &value, line);
            }
            (Some(Open::Default), Some(Open::Key(name))) => {
                let value = std::mem::take(&mut self.value);
                if self.is_key_for_edges && self.listing.may_be_weight(name) {
                    self.edge_defaults.retain(|(other, _)| !other.eq_ignore_ascii_case(name));
                    self.edge_defaults.push((name.clone(), value));
                }
            }
            _ => {}
        }
    }

    /// Gives the open node or edge a value, by the id of its key.
    fn set(&mut self, key: &str, value: &str, line: u64) {
        let [of_node, of_edge] = [&self.node_keys, &self.edge_keys].map(|keys| keys.get(key));
        match self.open.iter().rfind(|open| !matches!(open, Open::List)) {
            Some(&Open::Node(vertex)) => {
                let name = of_node.or(of_edge).map_or(key, String::as_str);
                self.listing.vertex_attribute(vertex, name, value);
            }
            Some(Open::Edge) => {
                let name = of_edge.or(of_node).map_or(key, String::as_str);
                self.listing.edge_attribute(name, value, line);
            }
            _ => {}
        }
    }
}
