import Instar.Spec.Step
import Instar.Thm.Changes.Agree
import Instar.Thm.Changes.Moves

/-! Theorem 4. -/

namespace Instar

/-- A move keeps every instance with its tokens, running elements and counts, and every value that no arrival value replaces. -/
theorem move_keeps_tokens_and_values {p q s s'} (moved : move p s = .ok q s') :
    ∃ f, s'.case.instances = s.case.instances.map f ∧ ∀ x, Carried (p.later.take (q.number - p.number)) x (f x) :=
  (moveFrom_carries.of_ok moved).2

/-- All that comes of each step in turn: its outcome, state, log, rules and budget. -/
def Model.runs (model : Model) (case : Case) : List Step → List (EStateM.Result Stop Machine Unit)
  | [] => []
  | it :: rest =>
    match it.take model case with
    | .ok _ s => .ok () s :: model.runs s.case rest
    | stopped => stopped :: model.runs case rest

/-- A change that alters no node which a case can come to run leaves each of its runs the same. -/
theorem unreached_change_keeps_runs {reached old new case} (agree : AgreeOn reached old new) (stays : case.StaysIn reached)
    (steps : List Step) : new.runs case steps = old.runs case steps := by
  induction steps generalizing case with
  | nil => rfl
  | cons it rest ih =>
    have ⟨same, still⟩ : it.take new case = it.take old case ∧ ∀ a s, it.take old case = .ok a s → s.case.StaysIn reached := by
      unfold Step.take
      split
      · exact (start_same (c := { model := old, sender := it.sender, time := it.time }) (agree := agree) ..).out _ (by simp [Case.StaysIn])
      · exact (checkIn_same (c := { model := old, sender := it.sender, time := it.time }) (agree := agree) ..).out _ stays
    rw [Model.runs, Model.runs, same]
    split
    · rw [ih (still _ _ ‹_›)]
    · rw [ih stays]

end Instar
