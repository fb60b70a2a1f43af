import Instar.Spec.Rules.Budget

/-! Section 6: `run`. -/

namespace Instar

def alert (c : Context) : Run Unit :=
  modify fun s =>
    if c.model.hasAny (·.isWatcher) && !s.isWatching && !s.queue.contains .watch
    then { s with queue := s.queue ++ [.watch] } else s

def frame (case : Case) (x : Instance) (n : Node) : Frame := { variables := fun v => case.read (case.home x n v) }

/-- Executes a script or condition of an element, and charges what its loops paid. -/
def evaluate {α} (at_ : ElementRef) (code : Eval α) : Run α := do
  let budget := (← get).budget
  match code budget with
  | .ok (result, left) => do charge (budget - left); pure result
  | .error (.fault fault) => refuse "refuse-script" (.scriptFailed at_ fault)
  | .error .outOfBudget => outOfBudget

def write (home : Nat × Nat) (value : Value) : Run Unit :=
  update home.1 fun x => { x with variables := x.variables.set home.2 value }

/-- Runs the script of `e`, if it has one. The initialiser is that of element 0. -/
def run (c : Context) (i e : Nat) (inputs : Bytes := []) : Run Unit := within c i fun x n =>
  match if e = 0 then n.initialiser else (n.row e).script with
  | none => pure ()
  | some script => rule "run-script" do
    let case := (← get).case
    prepare c i
    charge script.cost
    let after ← evaluate ⟨x.node, e⟩ (script.execute inputs c.toOutside (frame case x n))
    each after.writes.reverse fun it => write (case.home x n it.1) it.2
    alert c

end Instar
