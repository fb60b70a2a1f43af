//! Draws a model in BPMN notation, as SVG. `docs/reports.md` lists the classes and attributes.

mod arrange;
mod elements;
mod figure;
mod file;
mod geometry;
mod model;
mod plate;
mod svg;
mod symbols;
mod text;

pub use plate::{Meaning, key, plate};

use instar_bpmn::Source;
use instar_core::encoding::Model;
use serde::Serialize;

use self::figure::Sheet;

/// The CSS that each SVG embeds, for a page that forbids inline styles.
pub const STYLE: &str = instar_web::PICTURE_STYLE;

/// An ES module that marks, moves and zooms an SVG in a page.
pub const SCRIPT: &str = instar_web::PICTURE_SCRIPT;

/// A model with a place for every shape and flow.
#[derive(Clone, Debug)]
pub struct Picture(Sheet);

/// Why a file cannot be drawn.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct PictureError(String);

/// A class or a badge for the shapes and flows with an id.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Mark {
    /// The BPMN id.
    pub id: String,
    /// A CSS class.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<&'static str>,
    /// A short text beside the shape.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub badge: Option<String>,
}

impl Picture {
    /// Draws BPMN files as they are laid out, one below another, and lays out what they do not.
    ///
    /// # Errors
    ///
    /// If a file is not well-formed XML, or has a process with no layout that is too large to be given one.
    pub fn read(sources: &[Source]) -> Result<Self, PictureError> {
        let mut sheets = Vec::new();
        for source in sources.iter().filter(|it| !it.is_json()) {
            let too_large = |why| PictureError(format!("{}: {why}", source.name));
            let tags = instar_bpmn::tags(source).map_err(|why| PictureError(why.to_string()))?;
            sheets.extend(file::sheets(&tags).map_err(too_large)?);
        }
        Ok(Self(Sheet::stack(sheets)))
    }

    /// Draws a model of which only the encoding is known.
    pub fn of_model(model: &Model) -> Self {
        Self(Sheet::stack(model::sheets(model)))
    }

    /// One with nothing in it.
    pub fn blank() -> Self {
        Self(Sheet::default())
    }

    /// What the shape with this id is called, unless it has no name.
    pub fn name(&self, id: &str) -> Option<&str> {
        let shape = self.0.shapes.iter().find(|shape| shape.id == id)?;
        Some(shape.name.as_str()).filter(|name| !name.is_empty())
    }

    /// One `<svg>` element, with no script and no reference to anything outside it.
    pub fn svg(&self) -> String {
        svg::document(self.0.bounds(), &svg::groups(&self.0, &[]))
    }
}

impl Mark {
    /// A class with no badge.
    pub fn class(id: &str, class: &'static str) -> Self {
        Self {
            id: id.to_owned(),
            class: Some(class),
            badge: None,
        }
    }

    /// The class for each of these ids, with a count where one is listed more than once.
    pub fn counted(ids: &[String], class: &'static str) -> Vec<Self> {
        let mut ids = Vec::from_iter(ids);
        ids.sort();
        let mark = |copies: &[&String]| Self {
            badge: (copies.len() > 1).then(|| format!("×{}", copies.len())),
            ..Self::class(copies[0], class)
        };
        ids.chunk_by(|a, b| a == b).map(mark).collect()
    }
}
