//! The released `Picture`, whose error is this crate's.

use instar_bpmn::Source;
use instar_core::encoding::Model;
use instar_diagram::picture;

use crate::{Error, LoadedModel};

#[derive(Clone, Debug)]
pub struct Picture(picture::Picture);

impl Picture {
    pub fn read(sources: &[Source]) -> Result<Self, Error> {
        Ok(Self(picture::Picture::read(sources)?))
    }

    pub fn of_model(model: &Model) -> Self {
        Self(picture::Picture::of_model(model))
    }

    pub fn svg(&self) -> String {
        self.0.svg()
    }
}

impl LoadedModel {
    #[doc(hidden)]
    pub fn picture(&self) -> Picture {
        Picture(self.diagram())
    }
}
