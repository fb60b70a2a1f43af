//! Models that can run on compiled IData with no compiler at hand.
//!
//! `Tally` is a compiled IData that comes with the contracts. Here its data is put on generated control flow.

use std::sync::LazyLock;

use arbitrary::Unstructured;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Choice, Element, Model, Node, NodeIndex, NodeParts, VariableIndex,
};
use instar_core::script::{Condition, Declarations, Script};
use instar_core::solidity::{Documentation, Scope};

use crate::{Choose, Options};

const DECLARATIONS: &str = "uint8 total = 5; string note; address last;";
/// It runs this for every element.
const ANNOTATION: &str = "(string note, uint8 total) : (uint8 amount, string text) -> {
    require(amount != 0); assert(amount != 1); total = total + amount; note = text; last = msg.sender;
}";
/// It gives every choice the one branch, if this holds.
const CONDITION: &str = "100 / (total - 7) > 4";
const BRANCH: ArcIndex = ArcIndex(3);

struct Tally {
    data: Declarations,
    script: Script,
    exports: Vec<VariableIndex>,
    condition: Condition,
}

static TALLY: LazyLock<Tally> = LazyLock::new(|| {
    let read = || {
        let Documentation::Declarations(data) = Declarations::read(DECLARATIONS, &[]) else {
            return None;
        };
        let scope = Scope {
            data: &data,
            enclosing: &[],
        };
        let annotation = scope.annotation(ANNOTATION).ok()?;
        Some(Tally {
            script: annotation.script?,
            exports: annotation.exports,
            condition: scope.condition(CONDITION).ok()?,
            data,
        })
    };
    read().expect("its Solidity is well typed")
});

/// A model in which most nodes have the data of `Tally`, and the others none.
pub fn model(u: &mut Unstructured<'_>, options: &Options) -> Model {
    let options = Options {
        data: false,
        limits: false,
        ..*options
    };
    let plain = crate::model(u, &options);
    let mut nodes = plain.parts();
    let (certain, is_bare) = (u.below(nodes.len()), |node: &NodeParts| {
        node.data.variables.is_empty()
    });
    for (index, node) in nodes.iter_mut().enumerate() {
        if is_bare(node) && (index == certain || !u.one_in(3)) {
            node.data = declarations();
            for row in &mut node.elements {
                if row.waits() && u.one_in(2) {
                    annotate(row);
                }
                if row.post.contains(BRANCH) && u.one_in(2) {
                    choose(u, row);
                }
            }
        }
    }
    plain.rebuilt(nodes).unwrap_or(plain)
}

/// Its variables, of which the first is a `uint8` that begins as 5.
pub fn declarations() -> Declarations {
    TALLY.data.clone()
}

/// Gives a waiting element its script and its exports.
pub fn annotate(row: &mut Element) {
    (row.script, row.exports) = (Some(TALLY.script.clone()), TALLY.exports.clone());
}

fn choose(u: &mut Unstructured<'_>, row: &mut Element) {
    let others = row.post - Arcs::only(BRANCH);
    let default = others.iter().next().filter(|_| !u.one_in(3));
    row.choice = Some(Choice {
        exclusive: others.len() == usize::from(default.is_some()) && u.one_in(2),
        branches: Branches::Conditional(vec![(BRANCH, TALLY.condition.clone())]),
        default,
    });
}

/// The nodes for which `Tally` does just what their scripts and conditions say.
pub fn nodes(model: &Model) -> Vec<NodeIndex> {
    let mut nodes = Vec::from_iter(model.nodes().filter(|it| fits(it.1)).map(|it| it.0));
    nodes.retain(|_| model.is_compilable());
    nodes
}

fn fits(node: &Node) -> bool {
    let is_same = |ours: &Script, theirs: &Script| {
        (&ours.imports, &ours.body) == (&theirs.imports, &theirs.body)
    };
    let fits = |row: &Element| {
        let branches_fit = match row.choice.as_ref().map(|choice| &choice.branches) {
            Some(Branches::Conditional(branches)) => {
                matches!(&branches[..], [(BRANCH, it)] if it.expr == TALLY.condition.expr)
            }
            _ => true,
        };
        branches_fit && row.script.iter().all(|it| is_same(it, &TALLY.script))
    };
    let initialisers =
        (node.parts().data.initialiser.as_ref()).zip(TALLY.data.initialiser.as_ref());
    node.variables() == TALLY.data.variables
        && initialisers.is_some_and(|(ours, theirs)| is_same(ours, theirs))
        && node.elements().all(|(_, row)| fits(row))
}
