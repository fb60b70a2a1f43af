import Instar.Spec.Rules.Throwing

/-! Section 4, "Watching conditions". -/

namespace Instar

/-- Tells whether the condition held. -/
def test (c : Context) (i e : Nat) : Run Bool := within c i fun x n =>
  if (n.row e).exports.any fun v => (x.value v).isTrue then rule "condition-holds" do catchEvent c i e; pure true
  else pure false

/-- Tells whether any of them held. -/
def tryWatchers (c : Context) : List (Nat × Nat) → Run Bool
  | [] => pure false
  | (j, e) :: rest => do
    let held ← within c j fun x n => if !x.isEmpty && x.enables n e then do run c j e; test c j e else pure false
    let others ← tryWatchers c rest
    pure (held || others)

def setWatching (isWatching : Bool) : Run Unit := modify fun s => { s with isWatching }

def watch (c : Context) : Run Unit := rule "watch-conditions" do
  setWatching true
  let held ← tryWatchers c (← listeners c (·.isWatcher))
  setWatching false
  onlyIf held (alert c)

end Instar
