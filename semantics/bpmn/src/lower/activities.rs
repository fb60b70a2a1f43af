//! The rows of tasks, sub-processes and call activities.

use instar_core::encoding::{Instances, Kind, SubProcessKind, TaskKind};
use instar_core::script::MAX_ITEMS;

use super::draft::{Row, Shape};
use super::scope::Lowering;
use crate::assumption::Topic;
use crate::dataflow::Moment;
use crate::graph::{Activity, FlowNode, MAX_INSTANCES, Work};

/// By section 5 of `SPEC.md`, a step has 14,000, entering takes 50, and an instance at least 150
/// and 4 for its first token.
const INSTANCES_IN_A_STEP: u16 = (14_000 - 50) / (150 + 4);

impl<'a> Lowering<'_, 'a> {
    pub(super) fn add_activity(&mut self, node: &FlowNode<'a>, activity: &Activity<'a>) {
        let instances = self.instances(node, activity);
        let (kind, child) = match activity.work {
            Work::Embedded(child) => (SubProcessKind::Embedded, child),
            Work::Call(child) => (SubProcessKind::Call, child),
            Work::Task(kind) => return self.add_task(node, activity, kind),
            Work::Script(_) => return self.add_task(node, activity, TaskKind::Script),
            Work::MissingCallee => return self.add_task(node, activity, TaskKind::Abstract),
        };
        if let Instances::Parallel(times) = activity.instances
            && times > INSTANCES_IN_A_STEP
        {
            let message = format!(
                "one step can create at most {INSTANCES_IN_A_STEP} instances, so the step that reaches these {times} runs out of budget"
            );
            self.report
                .advise(node.site, message, "make them fewer, or sequential");
        }
        self.add_plain(node, Shape::SubProcess(kind, child, instances));
    }

    /// By data, it has the most that its counter may say.
    fn instances(&self, node: &FlowNode<'a>, activity: &Activity) -> Instances {
        let most = match node.exchange.repetition.cardinality {
            Some(_) => MAX_INSTANCES,
            None => u16::try_from(MAX_ITEMS).unwrap_or(MAX_INSTANCES),
        };
        match activity.instances {
            own if !self.context.plan.counters.contains_key(&self.key(node)) => own,
            Instances::Sequential(_) => Instances::Sequential(most),
            _ => Instances::Parallel(most),
        }
    }

    fn add_task(&mut self, node: &FlowNode<'a>, activity: &Activity<'a>, kind: TaskKind) {
        let (exports, mut script) = self.annotation(node);
        let asks = self
            .work(node, Moment::Done)
            .is_some_and(|it| !it.imports.is_empty());
        let exchanges_data =
            !exports.is_empty() || script.iter().any(|script| !script.imports.is_empty());
        let waits = match activity.work {
            Work::Script(text) => {
                if exchanges_data || (script.is_some() && text.is_some()) {
                    let message = "a script task does not wait, so it has no imports, exports or second script";
                    self.report.refuse(
                        node.site,
                        message,
                        "remove its annotation, or make it a service task",
                    );
                }
                let is_planned = node
                    .exchange
                    .results
                    .iter()
                    .any(|it| it.topic == Topic::Script);
                script = script.or_else(|| self.script(text.filter(|_| !is_planned)?));
                false
            }
            Work::Task(TaskKind::Abstract | TaskKind::Other) => {
                exchanges_data || !self.context.reading.auto_tasks
            }
            _ => true,
        };
        let shape = Shape::Plain(Kind::Task {
            kind,
            waits: waits || asks,
            instances: self.instances(node, activity),
        });
        self.draft.add(Row {
            script,
            exports,
            ..Row::new(node.label.clone(), node.site, shape)
        });
    }
}
