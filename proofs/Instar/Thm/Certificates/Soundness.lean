import Instar.Spec.Step

/-! What it is for a model to be sound, and a change to be safe. A step may have any sender, time, inputs and decisions. -/

namespace Instar

/-- Some check-ins bring a case from the one state to the other. -/
inductive Model.Leads (m : Model) : Case → Case → Prop
  | here {case} : m.Leads case case
  | step {it : Step} {case s later} : it.inst ≠ none → it.take m case = .ok () s → m.Leads s.case later → m.Leads case later

/-- A start and some check-ins bring a case to this state. -/
def Model.Reaches (m : Model) (case : Case) : Prop := ∃ (it : Step) (s : Machine), it.inst = none ∧ it.take m {} = .ok () s ∧ m.Leads s.case case

def Model.CanFinish (m : Model) (case : Case) : Prop := ∃ last, m.Leads case last ∧ last.hasEnded

/-- The step logs no collision, and is not out of budget. -/
def IsClean : EStateM.Result Stop Machine Unit → Prop
  | .ok _ s => ∀ entry ∈ s.log, ¬entry.isCollision
  | .error stop _ => stop ≠ .outOfBudget

/-- Wherever the case gets to, it can finish, and each check-in is clean: no deadlock, no livelock and no collision. -/
def Model.IsSafe (m : Model) (case : Case) : Prop :=
  ∀ later, m.Leads case later → m.CanFinish later ∧ ∀ it : Step, it.inst ≠ none → IsClean (it.take m later)

/-- The step is clean, and if it is done the case is safe. -/
def Model.EndsWell (m : Model) (result : EStateM.Result Stop Machine Unit) : Prop := IsClean result ∧ ∀ s, result = .ok () s → m.IsSafe s.case

structure Model.IsSound (m : Model) : Prop where
  canStart : ∃ case, m.Reaches case
  startsWell : ∀ it : Step, it.inst = none → m.EndsWell (it.take m {})

structure Version.IsSafeFor (v : Version) (case : Case) : Prop where
  canResume : ∃ o decisions s, v.firstStep o none { case, decisions } = .ok () s
  resumesWell : ∀ o decisions, v.model.EndsWell (v.firstStep o none { case, decisions })
  /-- The same of a check-in that moves it, if that is done. -/
  checksInWell : ∀ o decisions i e inputs s, case.isOpenAt i →
    v.firstStep o (some (i, e, inputs)) { case, decisions } = .ok () s → v.model.EndsWell (.ok () s)

/-- It is safe for every running case of `old` that it admits. -/
def Version.IsSafeAfter (v : Version) (old : Model) : Prop :=
  ∀ case, old.Reaches case → ¬case.hasEnded → v.admits old case → v.IsSafeFor case

end Instar
