import Instar.Spec.World

/-! Section 9, "Governors". -/

namespace Instar

open Ruling

/-- *A*(*d*) ∪ {sender} -/
def World.backers (w : World) (digest sender : Nat) : List Nat :=
  w.council.governors.filter fun g => g = sender ∨ (digest, g) ∈ w.approvals

def refuseStranger (w : World) (sender : Nat) : Ruling Unit :=
  refusesIf (sender ∉ w.council.governors) "refuse-not-governor" .notGovernor

def authorise (w : World) (sender digest : Nat) : Ruling World := do
  refuseStranger w sender
  refusesIf ((w.backers digest sender).length < w.council.threshold) "refuse-unapproved" .unapproved
  applies "enact-proposal" { w with approvals := w.approvals.filter (·.1 ≠ digest) }

def approve (w : World) (sender version digest : Nat) (yes : Bool) (meantFor : Option Council) : Ruling World := do
  refuseStranger w sender
  refusesIf (version ≠ w.versions.length || meantFor.any (· ≠ w.council)) "refuse-outdated" .stale
  let others := w.approvals.filter (· ≠ (digest, sender))
  applies "record-approval" { w with approvals := if yes then (digest, sender) :: others else others }

def Council.isWellFormed (it : Council) : Bool :=
  it.governors.length ≤ 32 ∧ it.governors.Nodup ∧ 0 ∉ it.governors ∧ 0 < it.threshold ∧ it.threshold ≤ it.governors.length

def setGovernors (w : World) (council : Council) : Ruling World := do
  refusesIf (!council.isWellFormed) "refuse-council" .malformed
  applies "set-governors" { w with council, approvals := [] }

end Instar
