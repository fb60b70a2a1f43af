//! The programs of one row outside any table, as `setElement` takes them.

use instar_core::encoding::{Branches, Element};
use instar_core::script::Parameter;

use super::emit::Emitter;
use super::pages::Pages;
use super::variables::Layout;
use super::{Limit, Unencodable};

/// The script and the conditions of a row in a node with these variables. Each is empty, or a page
/// that begins with its header. There are none if one needs more than a page.
pub(crate) fn programs(
    variables: &[Parameter],
    row: &Element,
) -> Result<Option<[Vec<u8>; 2]>, Unencodable> {
    let blame = |fault: Limit| fault.of(&row.label);
    let mut layout = Layout::of(variables).map_err(blame)?;
    // No variable has this field, so it is the chain that refuses one that the node lacks.
    layout.fields.resize(256, [0; 3]);
    let page = |emit: &dyn Fn(Emitter) -> Result<Vec<u8>, Limit>| {
        // Two words are room for any header.
        let mut pages = Pages::new(1);
        let header = emit(Emitter::new(&mut pages, &layout)).map_err(blame)?;
        Ok::<_, Unencodable>(pages.headed(&header))
    };
    let script = match &row.script {
        Some(script) => page(&|emitter| emitter.script(script))?,
        None => Some(Vec::new()),
    };
    let choice = row.choice.as_ref();
    let conditions = match choice.map(|choice| (&choice.branches, choice.exclusive)) {
        Some((Branches::Conditional(branches), exclusive)) => {
            page(&|emitter| emitter.conditions(branches, exclusive))?
        }
        _ => Some(Vec::new()),
    };
    Ok(script.zip(conditions).map(Into::into))
}
