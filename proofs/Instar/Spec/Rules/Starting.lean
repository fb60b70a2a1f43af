import Instar.Spec.Rules.Roles

/-! Section 9, "Starting a case". -/

namespace Instar

open Ruling

structure Start where
  element : Nat
  inputs : Bytes := []
  key : Bytes := []
  /-- Each a role and an account. -/
  parties : List (Nat × Nat) := []

def admitStart (w : World) (sender : Nat) (it : Start) : Ruling Unit := do
  refusesIf (it.key.length > 255 || !it.key.isEmpty && w.cases.any (·.key = it.key)) "refuse-key" .stale
  let at_ : ElementRef := ⟨0, it.element⟩
  w.policy.toList.forM fun p => do
    let starters := p.standingHolders.filter (·.1 = p.creator)
    refusesIf (p.performer at_ ≠ p.creator) "refuse-not-performer" (.notPerformer at_)
    refusesIf (!starters.isEmpty && starters.all (·.2 ≠ sender)) "refuse-not-starter" (.notPerformer at_)

def Cast.hold (k : Cast) (root : Instance) (r a : Nat) : Ruling Standing :=
  if !k.excludes root r a && (k.nominations root r).all fun s => !(s.constraint matches .notIn _) || k.meets root a s
  then applies "bind-standing" (.bound a)
  else refuses "refuse-excluded" .notPermitted

def bindHolders (w : World) (sender : Nat) (record : CaseRecord) : Ruling CaseRecord :=
  match w.policy with
  | none => pure record
  | some p => do
    let record ← applies "bind-creator" { record with standings := some [((0, p.creator), .bound sender)] }
    let holders := p.standingHolders.filter fun it => it.1 ≠ p.creator && !record.case.hasEnded
    holders.foldlM (fun record (r, a) => changeStanding w record 0 r (·.hold · r a)) record

def startCase (w : World) (on : Model → Context) (sender : Nat) (it : Start) (decisions : List Set) : Ruling CaseRecord := do
  admitStart w sender it
  let step := do start (on w.last.model) it.element it.inputs; pure w.last
  let record ← ofStep step { version := w.last.number, case := {}, key := it.key } decisions
  let record ← bindHolders w sender record
  it.parties.foldlM (fun record (r, a) => changeStanding w record 0 r (·.ask · sender .nominate r a)) record

end Instar
