import Instar.Spec.Rules.Actions
import Instar.Spec.Versions

/-! Section 8, "Moving". -/

namespace Instar

/-- Where a case is among the versions. -/
structure Position where
  number : Nat
  model : Model
  later : List Version

def Position.next (p : Position) (v : Version) : Position := ⟨p.number + 1, v.model, p.later.tail⟩

def Version.observes (v : Version) (node : Nat) : Bool :=
  match v.admission with
  | .guarded guard => !(guard.of node).observed.isEmpty
  | _ => false

def Version.toll (v : Version) (case : Case) : Nat :=
  30 + (case.instances.map fun x =>
    15 + if v.observes x.node || v.arrivals.any (·.node = x.node) then 25 * (v.model.node x.node).variables.length else 0).sum

def Version.receive (v : Version) (x : Instance) : Instance :=
  let types := (v.model.node x.node).variables
  let extended := x.variables ++ (types.drop x.variables.length).map (·.zero)
  let give (values : List Value) (it : Arrival) :=
    if it.node = x.node then values.set it.index ((types.getD it.index .bool).ofWord it.word) else values
  { x with variables := v.arrivals.foldl give extended }

def arrive (v : Version) : Run Unit := do
  charge (v.toll (← get).case)
  modify fun s => { s with case := { s.case with instances := s.case.instances.map v.receive } }

def Admission.isClosed (it : Admission) : Bool := it matches .newCasesOnly

def Admission.bars (m : Model) (case : Case) : Admission → Bool
  | .guarded guard => !guard.admits m case
  | _ => false

/-- `tolls` is what the step has paid so far. -/
def moveFrom (number : Nat) (model : Model) (tolls : Nat) : List Version → Run Position
  | [] => pure ⟨number, model, []⟩
  | v :: later => do
    let case := (← get).case
    if v.admission.isClosed || tolls + v.toll case > 6000 then rule "stay-behind" (pure ⟨number, model, v :: later⟩)
    else if v.admission.bars model case then rule "stay-guarded" (pure ⟨number, model, v :: later⟩)
    else rule "move-case" do
      arrive v
      moveFrom (number + 1) v.model (tolls + v.toll case) later

def move (p : Position) : Run Position := moveFrom p.number p.model 0 p.later

def wake (c : Context) : Run Unit := rule "wake-case" do
  each (← everyInstance c) fun it => do
    announce it.1.id it.2 it.1.tokens
    review c it.1.id
  drain c
  setTimers c

/-! Each of these is a whole step, and tells where the case is afterwards. `on` gives its context on a model. -/

def checkInVersioned (on : Model → Context) (p : Position) (i e : Nat) (inputs : Bytes) : Run Position := do
  refuseEnded i
  let q ← move p
  onlyIf (q.number ≠ p.number) (wake (on q.model))
  checkIn (on q.model) i e inputs
  pure q

def resumeCase (on : Model → Context) (p : Position) : Run Position := do
  refuseEnded 0
  let q ← move p
  onlyIf (q.number = p.number) (refuse "refuse-not-due" .notDue)
  rule "resume-case" (wake (on q.model))
  refuseLeftOver
  pure q

def remark (c : Context) (i : Nat) (marking : Set × Set) : Run Unit := within c i fun x n => do
  update i fun x => { x with tokens := marking.1 ∩ .upTo n.arcs }
  each (marking.2 ∩ x.running).toList (cancel i)

def repairCase (on : Model → Context) (p : Position) (repair : Repair) : Run Position := do
  refuseEnded 0
  let q ← move p
  let case := (← get).case
  let next := q.later.head?.filter fun v => repair.movesOn && !v.admission.isClosed
  onlyIf (q.number ≠ repair.version || !case.has q.model repair.fingerprint
      || repair.markings.length ≠ case.instances.length || repair.movesOn && next.isNone)
    (refuse "refuse-stale" .stale)
  let q := (next.map q.next).getD q
  rule "repair-case" do
    each next.toList arrive
    each (case.preorder.zip repair.markings) fun it => remark (on q.model) it.1.id it.2
    wake (on q.model)
  refuseLeftOver
  pure q

def checkOutVersioned (on : Model → Context) (p : Position) (i e : Nat) : Run Bytes := do
  refuseEnded i
  checkOut (on (← move p).model) i e

end Instar
