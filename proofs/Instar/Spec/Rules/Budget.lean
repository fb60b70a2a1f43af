import Instar.Spec.Machine

/-! Section 5. -/

namespace Instar

def outOfBudget {α} : Run α := rule "out-of-budget" (throw .outOfBudget)

def charge (n : Nat) : Run Unit := do
  if (← get).budget < n then outOfBudget
  else modify fun s => { s with budget := s.budget - n }

/-- Charges for jobs, and adds them to *Q*. -/
def enqueue (cost : Nat) (jobs : List Job) : Run Unit := do
  charge cost
  modify fun s => { s with queue := s.queue ++ jobs }

def pay (c : Context) (i : Nat) : Run Unit := within c i fun _ n => do
  onlyIf (!(← get).paid.contains i) do
    modify fun s => { s with paid := i :: s.paid }
    charge (25 * n.variables.length)

def prepare (c : Context) (i : Nat) : Run Unit := within c i fun x n => do
  onlyIf (!(← get).prepared.contains i) do
    modify fun s => { s with prepared := i :: s.prepared }
    pay c i
    onlyIf (!n.standsFor.isEmpty) <| rule "reach-out" (each x.around fun j => do charge 32; pay c j)

def visit (n : Node) : Run Unit := charge (32 + 4 * n.catchers.length)

def visitAll (c : Context) : Run Unit := do each (← everyInstance c) fun it => visit it.2

def takeLists (row : Element) (inputs : Bytes) : Run Unit :=
  onlyIf (row.imports.any (·.isList)) <| rule "take-lists" (charge (store inputs.length))

end Instar
