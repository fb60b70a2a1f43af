//! The last model with its bystanders cut short and one instance for all copies, so that it has few states.

use instar_core::encoding::{
    Arcs, Element, ElementIndex, ElementRef, Elements, Instances, Kind, Model, NodeIndex, TaskKind,
};
use instar_core::oracle;
use instar_core::script::encode_values;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use rustc_hash::FxHashMap;

use super::Aligned;
use super::bystanders::{Bystander, bystanders};
use super::copies::Copies;
use crate::replayer::{Lineage, Replayer, Sharing};

/// The most steps spent on getting the bystanders of one join to their end.
const MAX_DRIVEN: usize = 2_000;

/// The last model with the bystanders of each parallel join made into one task, and each of an inclusive join.
///
/// Its states are states of the last model in which bystanders have not begun, or one has just finished.
pub(super) struct Condensed<'m> {
    real: &'m Model,
    bystanders: Vec<Bystander>,
    copies: Copies,
    pub(super) model: Model,
    /// The join for whose bystanders each such task stands.
    stand_ins: FxHashMap<ElementRef, ElementIndex>,
}

impl<'m> Condensed<'m> {
    /// There is none if there is nothing to condense.
    pub(super) fn of(last: &'m Model, aligned: &Aligned) -> Option<Self> {
        Self::new(
            last,
            bystanders(last, aligned),
            Copies::of(last, &aligned.model),
        )
    }

    /// The same with every instance, and with the whole of each branch that has an element which matters.
    pub(super) fn sparing(
        last: &'m Model,
        aligned: &Aligned,
        matters: &dyn Fn(ElementRef) -> bool,
    ) -> Option<Self> {
        let mut bystanders = bystanders(last, aligned);
        bystanders.retain(|Bystander { node, area, .. }| {
            !(area.elements.iter()).any(|element| {
                matters(ElementRef {
                    node: *node,
                    element,
                })
            })
        });
        Self::new(last, bystanders, Copies(FxHashMap::default()))
    }

    fn new(last: &'m Model, bystanders: Vec<Bystander>, copies: Copies) -> Option<Self> {
        let mut nodes: Vec<_> = last.nodes().map(|(_, n)| n.parts().clone()).collect();
        let mut stand_ins = FxHashMap::<ElementRef, ElementIndex>::default();
        for branch in &bystanders {
            let rows = &mut nodes[usize::from(branch.node.0)].elements;
            let row = |e: ElementIndex| usize::from(e.0) - 1;
            for e in branch.area.elements.iter() {
                rows[row(e)] = Element::new(rows[row(e)].label.clone(), Kind::Vacant);
            }
            let has_one =
                (stand_ins.iter()).any(|(at, join)| (at.node, *join) == (branch.node, branch.join));
            if has_one && !rows[row(branch.join)].is_inclusive_join() {
                rows[row(branch.join)].pre.remove(branch.last);
                rows[row(branch.join)].pre.insert(branch.first);
                continue;
            }
            let (node, element) = (branch.node, branch.area.elements.iter().next()?);
            let task = &mut rows[row(element)];
            (task.pre, task.post) = (Arcs::only(branch.first), Arcs::only(branch.last));
            task.kind = Kind::Task {
                kind: TaskKind::Other,
                waits: true,
                instances: Instances::One,
            };
            stand_ins.insert(ElementRef { node, element }, branch.join);
        }
        for at in copies.0.keys() {
            let rows = &mut nodes[usize::from(at.node.0)].elements;
            if let Kind::SubProcess { instances, .. } =
                &mut rows[usize::from(at.element.0) - 1].kind
            {
                *instances = Instances::Parallel(1);
            }
        }
        (!bystanders.is_empty() || !copies.0.is_empty()).then_some(Self {
            real: last,
            bystanders,
            copies,
            model: last.rebuilt(nodes).ok()?,
            stand_ins,
        })
    }

    /// The state of the real model to judge for one of the condensed model, unless another stands for it.
    pub(super) fn to_judge(&self, case: Case) -> Option<Case> {
        let has_finished = |branch: &Bystander| {
            let mut own = case.instances.iter().filter(|it| it.node == branch.node);
            self.real[branch.node][branch.join].is_inclusive_join()
                && own.any(|it| it.tokens.contains(branch.last))
        };
        (!case.has_ended() && !self.bystanders.iter().any(has_finished))
            .then(|| self.copies.all_alike(case))
    }

    /// Steps of the real model that do what these steps of the condensed one do.
    pub(super) fn expand(&self, steps: &[Step]) -> Option<Vec<Step>> {
        let mut run = Replayer::new(self.real, Case::NONE, Sharing::ByNode);
        let (mut brief, mut real) = (Case::NONE, Vec::new());
        for step in steps {
            let transition = oracle::step(&self.model, &brief, step);
            for (split, decision) in transition.splits.iter().zip(&step.decisions) {
                run.queue(Lineage::default(), *split).push_back(*decision);
            }
            let mut action = step.action.clone();
            let before = std::mem::replace(&mut brief, transition.case);
            if let Some(instance) = action.instance_mut() {
                let at = step.action.element(&before)?;
                let node = at.node;
                if let Some(join) = self.stand_ins.get(&at) {
                    self.drive(node, *join, &mut run, &mut real)?;
                    continue;
                }
                let mut waiting = oracle::waiting(self.real, run.case()).into_iter();
                *instance = waiting.find(|waiting| waiting.at == at)?.instance;
            }
            real.push(run.take_in_turn(step.sender, action).ok()?);
        }
        Some(real)
    }

    /// Checks in whatever waits in the bystanders of a join, until nothing does.
    fn drive(
        &self,
        node: NodeIndex,
        join: ElementIndex,
        run: &mut Replayer,
        steps: &mut Vec<Step>,
    ) -> Option<()> {
        let own = self
            .bystanders
            .iter()
            .filter(|b| (b.node, b.join) == (node, join));
        let elements: Elements = own.flat_map(|b| b.area.elements.iter()).collect();
        for _ in 0..MAX_DRIVEN {
            let case = run.case();
            let is_inside = |waiting: &oracle::Waiting| {
                let up = |(i, _): &(usize, _)| {
                    case.instances[*i].parent.map(|p| (p.instance, p.element))
                };
                std::iter::successors(Some((waiting.instance, waiting.at.element)), up)
                    .any(|(i, e)| case.instances[i].node == node && elements.contains(e))
            };
            let Some(next) = oracle::waiting(self.real, case).into_iter().find(is_inside) else {
                return Some(());
            };
            let imports = self.real[next.at].imports().iter();
            let zeros: Vec<_> = imports.map(|import| import.ty.zero()).collect();
            let action = Action::CheckIn {
                instance: next.instance,
                element: next.at.element,
                inputs: encode_values(&zeros),
            };
            steps.push(run.take_in_turn(DEFAULT_SENDER, action).ok()?);
        }
        None
    }
}
