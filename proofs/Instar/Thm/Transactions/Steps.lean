import Instar.Spec.Rules.Moving
import Instar.Thm.Logic.Steps

/-! Every step comes to an outcome, on any model and from any state. -/

namespace Instar

variable {c : Context} {on : Model → Context} {p : Position}

instance (i e inputs) : Keeps Anything (checkIn c i e inputs) := by unfold checkIn; keeps
instance (e inputs) : Keeps Anything (start c e inputs) := by unfold start; keeps; exact ⟨id⟩
instance (v) : Keeps Anything (arrive v) := by unfold arrive; keeps; exact ⟨id⟩
instance : Keeps Anything (wake c) := by unfold wake announce; keeps

instance (number model tolls later) : Keeps Anything (moveFrom number model tolls later) := by
  induction later generalizing number model tolls <;> unfold moveFrom <;> keeps

instance : Keeps Anything (move p) := by unfold move; keeps
instance (i e inputs) : Keeps Anything (checkInVersioned on p i e inputs) := by unfold checkInVersioned; keeps
instance : Keeps Anything (resumeCase on p) := by unfold resumeCase; keeps

instance (repair) : Keeps Anything (repairCase on p repair) := by
  have := KeptByTree.cancel (P := Anything) (on p.model)
  unfold repairCase remark; keeps; exact ⟨id⟩

theorem Holds.anyhow {α} {p : Run α} [k : Keeps Anything p] {s Q} (h : ∀ a s', Q a s') : Holds p s Q :=
  (k.out trivial).mono fun _ _ _ => h _ _

end Instar
