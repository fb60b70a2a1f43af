import Instar.Spec.Step

/-! What it is for a model to be sound. A step may have any sender, time, inputs and decisions. -/

namespace Instar

/-- The states of a case between its steps. -/
inductive Model.Reaches (m : Model) : Case → Prop
  | started {it : Step} {s} : it.inst = none → it.take m {} = .ok () s → m.Reaches s.case
  | next {it : Step} {case s} : m.Reaches case → it.take m case = .ok () s → m.Reaches s.case

/-- Some check-ins bring the case to its end. -/
inductive Model.CanFinish (m : Model) : Case → Prop
  | ended {case} : case.hasEnded → m.CanFinish case
  | next {it : Step} {case s} : it.inst ≠ none → it.take m case = .ok () s → m.CanFinish s.case → m.CanFinish case

structure Model.IsSound (m : Model) : Prop where
  canStart : ∃ case, m.Reaches case
  /-- No deadlock and no livelock. -/
  canFinish : ∀ case, m.Reaches case → m.CanFinish case
  noCollision : ∀ case (it : Step) s, m.Reaches case → it.take m case = .ok () s → ∀ entry ∈ s.log, ¬entry.isCollision
  withinBudget : ∀ case (it : Step) s, m.Reaches case → it.take m case ≠ .error .outOfBudget s

end Instar
