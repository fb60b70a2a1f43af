import Instar.Spec.Rules.Leaving

/-! Section 4, "Sub-processes and multiple instances". -/

namespace Instar

def setCount (i e count : Nat) : Run Unit := update i fun x => { x with counts := x.counts.set e count }

def begin (i e count : Nat) : Run Unit := do
  charge 50
  update i fun x => { x with running := x.running ∪ .only e, counts := x.counts.set e count }

def remove (isGone : Instance → Bool) : Run Unit := do
  charge (20 * (← get).case.instances.countP isGone)
  modify fun s => { s with case := { s.case with instances := s.case.instances.filter (!isGone ·) } }

def cancel (i e : Nat) : Run Unit := do
  remove (·.path.contains (i, e))
  update i fun x => { x with running := x.running \ .only e, counts := x.counts.set e 0 }

def clear (c : Context) (i : Nat) : Run Unit := within c i fun x _ => do
  unmark i x.tokens
  each x.running.toList (cancel i)

def number (c : Context) (i e : Nat) : Run Nat := within c i fun x n =>
  match (n.row e).counter with
  | none => pure (n.row e).times
  | some v => rule "count-instances" do
    prepare c i
    if (x.value v).nat ≤ (n.row e).times then pure (x.value v).nat
    else refuse "refuse-script" (.scriptFailed ⟨x.node, e⟩ .arithmetic)

/-- Adds an instance that is empty and has zero variables. -/
def make (c : Context) (node : Nat) (path : List (Nat × Nat)) : Run Nat :=
  modifyGet fun s =>
    let new : Instance := { id := s.case.made, node, path, variables := (c.model.node node).variables.map (·.zero) }
    (new.id, { s with case := { instances := s.case.instances ++ [new], made := s.case.made + 1 } })

def go (c : Context) (i entry : Nat) (inputs : Bytes) : Run Unit := within c i fun _ n => do
  onlyIf (n.row entry).hasEntryScript <| rule "run-entry" (run c i entry inputs)
  leave c i entry

def «open» (c : Context) (i entry : Nat) (inputs : Bytes) : Run Unit := do
  run c i 0
  go c i entry inputs

def create (c : Context) (i e entry : Nat) : Run Unit := within c i fun x n => rule "create-instance" do
  onlyIf ((← get).case.instances.length ≥ 256) outOfBudget
  charge 150
  «open» c (← make c (n.row e).child ((i, e) :: x.path)) entry []

def enter (c : Context) (i e : Nat) : Run Unit := within c i fun x n =>
  let row := n.row e
  if e ∈ x.running then rule "collide-enter" do
    emit (.collision ⟨x.node, e⟩ ∅)
    review c i
  else do
    let k ← number c i e
    if k = 0 then rule "enter-none" (leave c i e)
    else if row.kind = .task then rule "enter-task" do
      begin i e k
      review c i
    else rule "enter-subprocess" do
      begin i e k
      repeatedly (if row.instances = .sequential then 1 else k) (create c i e row.entry)
      review c i

def finish (c : Context) (i e : Nat) : Run Unit := within c i fun x n =>
  let row := n.row e
  if x.count e = 1 then rule "finish-last" do
    cancel i e
    leave c i e
  else if row.isSubProcess && row.instances = .sequential && !row.isUnlinked then rule "finish-then-next" do
    setCount i e (x.count e - 1)
    create c i e row.entry
  else rule "finish-one" (setCount i e (x.count e - 1))

end Instar
