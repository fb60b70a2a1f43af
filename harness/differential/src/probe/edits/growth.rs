//! A small model is edited until a table takes several pages, its directory one of its own, and at last too much.

use instar_core::encoding::{Element, ElementIndex, ElementRef, Instances, Label, NodeIndex};
use instar_core::script::Declarations;
use instar_core::solidity::Scope;
use instar_core::versions::{Change, History};
use instar_generate::Choose;
use instar_onchain::bindings::Misuse;
use instar_onchain::{Platform, VersionExtras};

use super::Edited;
use crate::probe::lines::{CHILD, SUB_PROCESS, line, model, task};
use crate::probe::prober::{CHAIR, Prober, Verdict, failure, same_exit, stored};

/// The directory of a model with more nodes is a page of its own.
const MAX_INLINE_NODES: usize = 32;

impl Prober<'_> {
    pub(super) fn grow(&mut self) -> Verdict {
        let mut nodes = vec![line(&[SUB_PROCESS]), line(&[task(Instances::One)])];
        nodes.resize(self.u.pick(&[MAX_INLINE_NODES - 1, 2]), Default::default());
        let history = History::new(model(nodes, Vec::new()), None);
        self.platform = Platform {
            sender: CHAIR,
            ..self.platform
        };
        self.deployment = self.platform.register(self.evm, history.last())?;
        let contracts = stored(self.evm, &self.deployment, &history)?;
        let (mut edited, node) = (
            Edited { history, contracts },
            self.u.pick(&[NodeIndex::ROOT, CHILD]),
        );

        // Each takes 11,000 to 13,000 bytes, of the 48,000 that an operation may write.
        let constant = |n: u64| {
            format!(
                "require(type(uint).max != ~uint({}) >> 1);",
                (1_u64 << 40) + n % 50
            )
        };
        let code = (0..400).map(constant).collect();
        let mut scripts = [self.texts('a', 12), self.texts('b', 12), code];
        scripts.rotate_left(self.u.below(3));
        for (element, script) in (3..).zip(&scripts) {
            self.edit(&mut edited, &scripted(node, element, script))?;
        }
        for change in [
            Change::AddNode,
            Change::AddNode,
            Change::Unlink(ElementRef {
                node: NodeIndex::ROOT,
                element: ElementIndex(2),
            }),
        ] {
            self.edit(&mut edited, &change)?;
        }

        let (too_much, extras) = (
            scripted(node, 6, &self.texts('c', 18)),
            VersionExtras::default(),
        );
        let last = edited.history.last();
        let proposal =
            self.platform
                .propose(self.evm, &self.deployment, last, &too_much, &extras)?;
        let exit = self.send_data(CHAIR, proposal.to, proposal.data)?.exit;
        same_exit("setElement", &exit, &failure(&Misuse::TooLargeToEdit {}))
    }

    /// Statements with so many different texts, of about 1,000 bytes each.
    fn texts(&mut self, name: char, count: usize) -> String {
        let statement = |number| {
            let length = 950 + self.u.below(64);
            format!("require(bytes('{name}{number:x<length$}').length > 0);")
        };
        (0..count).map(statement).collect()
    }
}

fn scripted(node: NodeIndex, element: u8, script: &str) -> Change {
    let (data, element) = (&Declarations::default(), ElementIndex(element));
    let script = Scope {
        data,
        enclosing: &[],
    }
    .script(script);
    let row = Element {
        script: Some(script.expect("its Solidity is well typed")),
        ..Element::new(Label::default(), task(Instances::One))
    };
    Change::SetElement(ElementRef { node, element }, row.into())
}
