import Instar.Spec.Rules.Moving

/-! A deployed model with all its cases, and the words in which the rules of transactions are written. -/

namespace Instar

structure CaseRecord where
  version : Nat
  case : Case
  /-- None unless the case **has roles**. -/
  standings : Option Standings := none
  key : Bytes := []
  failure : Option ElementRef := none

structure World where
  /-- The first has the number 1. -/
  versions : List Version
  council : Council
  /-- Each a digest *d* and a member of *A*(*d*). -/
  approvals : List (Nat × Nat) := []
  cases : List CaseRecord := []

def World.deploy (model : Model) (policy : Option Policy) (deployer : Nat) : World :=
  { versions := [{ model, policy }], council := ⟨[deployer], 1⟩ }

def World.position (w : World) (number : Nat) : Position :=
  ⟨number, (w.versions[number - 1]?.map (·.model)).getD ⟨#[]⟩, w.versions.drop number⟩

def World.last (w : World) : Position := w.position w.versions.length

/-- The policy **in force**. -/
def World.policy (w : World) : Option Policy := w.versions.reverse.findSome? (·.policy)

/-- What a transaction has left besides its world. -/
structure Trace where
  rules : List String := []
  log : List Emitted := []
  /-- What was left of the budget, if it took a step. -/
  budget : Option Nat := none

/-- A rule here gives the next world as its result, so one that refuses has changed nothing. -/
abbrev Ruling := EStateM Stop Trace

namespace Ruling

def applies {α} (name : String) (result : α) : Ruling α :=
  fun t => .ok result { t with rules := name :: t.rules }

def refuses {α} (name : String) (why : Refusal) : Ruling α :=
  fun t => .error (.refused why) { t with rules := name :: t.rules }

def refusesIf (holds : Bool) (name : String) (why : Refusal) : Ruling Unit :=
  if holds then refuses name why else pure ()

/-- Takes a step of a case. -/
def ofStep (step : Run Position) (record : CaseRecord) (decisions : List Set) : Ruling CaseRecord := fun t =>
  match step { case := record.case, decisions, rules := t.rules } with
  | .ok p s => .ok { record with version := p.number, case := s.case, failure := s.failure.or record.failure } ⟨s.rules, s.log, s.budget⟩
  | .error stop s => .error stop { rules := s.rules }

end Ruling

end Instar
