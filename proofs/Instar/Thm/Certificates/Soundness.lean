import Instar.Spec.Step

/-! What it is for a model to be sound, and a change to be safe. A step may have any sender, inputs and decisions. -/

namespace Instar

/-- A time of the next hundred billion years. So close to *never* as 2⁶⁴ − 2, a timer that is set would not run. -/
def IsTime (time : Nat) : Prop := 0 < time ∧ time < 2 ^ 62

/-- Some check-ins bring a case from the one state to the other. Their times need not even ascend. -/
inductive Model.Leads (m : Model) : Case → Case → Prop
  | here {case} : m.Leads case case
  | step {it : Step} {case s later} : it.inst ≠ none → IsTime it.time → it.take m case = .ok () s → m.Leads s.case later → m.Leads case later

/-- A start and some check-ins bring a case to this state. -/
def Model.Reaches (m : Model) (case : Case) : Prop :=
  ∃ (it : Step) (s : Machine), it.inst = none ∧ IsTime it.time ∧ it.take m {} = .ok () s ∧ m.Leads s.case case

/-- Some check-ins end the case, with a clock that goes on from this time and never back. -/
inductive Model.CanFinish (m : Model) : Nat → Case → Prop
  | ended {time case} : case.hasEnded → m.CanFinish time case
  | step {it : Step} {time case s} : it.inst ≠ none → time ≤ it.time → it.time < never → it.take m case = .ok () s →
    m.CanFinish it.time s.case → m.CanFinish time case

/-- The step logs no collision, and is not out of budget. -/
def IsClean : EStateM.Result Stop Machine Unit → Prop
  | .ok _ s => ∀ entry ∈ s.log, ¬entry.isCollision
  | .error stop _ => stop ≠ .outOfBudget

/-- Wherever the case gets to, it can finish, and each check-in is clean: no deadlock, no livelock and no collision. -/
def Model.IsSafe (m : Model) (case : Case) : Prop :=
  ∀ later, m.Leads case later →
    (∀ time, IsTime time → m.CanFinish time later) ∧ ∀ it : Step, it.inst ≠ none → IsTime it.time → IsClean (it.take m later)

/-- The step is clean, and if it is done the case is safe. -/
def Model.EndsWell (m : Model) (result : EStateM.Result Stop Machine Unit) : Prop := IsClean result ∧ ∀ s, result = .ok () s → m.IsSafe s.case

structure Model.IsSound (m : Model) : Prop where
  canStart : ∃ case, m.Reaches case
  startsWell : ∀ it : Step, it.inst = none → IsTime it.time → m.EndsWell (it.take m {})

structure Version.IsSafeFor (v : Version) (case : Case) : Prop where
  canResume : ∀ sender time, IsTime time → ∃ decisions s, v.firstStep { sender, time } none { case, decisions } = .ok () s
  /-- By a resume, or by any check-in. -/
  movesWell : ∀ sender time checksIn decisions, IsTime time → v.model.EndsWell (v.firstStep { sender, time } checksIn { case, decisions })

/-- It is safe for every running case of `old` that it admits. -/
def Version.IsSafeAfter (v : Version) (old : Model) : Prop :=
  ∀ case, old.Reaches case → ¬case.hasEnded → v.admits old case → v.IsSafeFor case

end Instar
