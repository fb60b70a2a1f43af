//! The programs of one row outside any table, as `setElement` takes them.

use instar_semantics::encoding::{Branches, Element};
use instar_semantics::script::Parameter;

use super::Fault;
use super::emit::Emitter;
use super::pages::Pages;
use super::variables::Layout;
use crate::Error;

/// The script and the conditions of a row in a node with these variables. Each is empty, or a page
/// that begins with its header.
pub(crate) fn programs(variables: &[Parameter], row: &Element) -> Result<[Vec<u8>; 2], Error> {
    let blame = |fault: Fault| fault.of(&row.label);
    let mut layout = Layout::of(variables).map_err(blame)?;
    // No variable has this field, so it is the chain that refuses one that the node lacks.
    layout.fields.resize(256, [0; 3]);
    let page = |emit: &dyn Fn(Emitter) -> Result<Vec<u8>, Fault>| {
        // Two words are room for any header.
        let mut pages = Pages::new(1);
        let header = emit(Emitter::new(&mut pages, &layout)).map_err(blame)?;
        pages.headed(&header).ok_or(Error::TooLargeToEdit)
    };
    let script = match &row.script {
        Some(script) => page(&|emitter| emitter.script(script))?,
        None => Vec::new(),
    };
    let choice = row.choice.as_ref();
    let conditions = match choice.map(|choice| (&choice.branches, choice.exclusive)) {
        Some((Branches::Conditional(branches), exclusive)) => {
            page(&|emitter| emitter.conditions(branches, exclusive))?
        }
        _ => Vec::new(),
    };
    Ok([script, conditions])
}
