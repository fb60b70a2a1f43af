//! Folds the transactions that one written step takes into one state.

use instar_core::encoding::Model;
use instar_models::describe;
use instar_steps::plan::PlannedStep;

use super::StateReport;

/// The timers that have been reported on the way to the present step.
#[derive(Clone, Default)]
pub(super) struct Prelude(Vec<StateReport>);

impl Prelude {
    /// Takes the state after a transaction, and gives that of the written step once it is done.
    pub(super) fn add(
        &mut self,
        mut state: StateReport,
        planned: &PlannedStep,
        model: &Model,
    ) -> Option<StateReport> {
        if planned.is_prelude {
            let is_it = |id: &String| model.elements().find(|(_, row)| row.label.id == *id);
            if let Some((at, _)) = state.element.as_ref().and_then(is_it) {
                let (name, time) = (describe::element(model, at), state.time.as_ref()?);
                state.lines.truncate(state.news);
                state.lines.insert(0, format!("{name} occurred at {time}"));
                self.0.push(state);
            }
            return None;
        }
        for earlier in self.0.drain(..).rev() {
            state.occurred.splice(..0, earlier.element);
            state.picked.splice(..0, earlier.picked);
            state.messages.splice(..0, earlier.messages);
            state.collisions.splice(..0, earlier.collisions);
            state.rules.splice(..0, earlier.rules);
            state.lines.splice(..0, earlier.lines);
            state.gas = state.gas.zip(earlier.gas).map(|(a, b)| a + b);
        }
        Some(state)
    }
}
