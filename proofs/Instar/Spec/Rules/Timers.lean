import Instar.Spec.Rules.Scripts

/-! Section 4, "Timers". -/

namespace Instar

def tend (c : Context) (i e : Nat) : Run Unit := within c i fun x n => do
  let newlyMarked : Set := ⟨(← get).newlyMarked.get i⟩
  let reset := each (n.row e).counter.toList fun v => write (i, v) (.number 0)
  if x.isEmpty || !x.enables n e then onlyIf (x.due n e ≠ 0) <| rule "stop-timer" do charge 25; reset
  else onlyIf (x.due n e = 0 || (n.awaits e).meets newlyMarked) <| rule "set-timer" do reset; run c i e

def setTimers (c : Context) : Run Unit := onlyIf (c.model.hasAny (·.isTimer)) do
  each (← everyInstance c) fun it => do
    charge (4 + 4 * it.2.catchers.length)
    each it.2.timers (tend c it.1.id)
  modify fun s => { s with newlyMarked := {}, queue := [] }

/-- The next timer of the case, if it is due. -/
def dueTimer (c : Context) : Run (Option Timer) := do
  pure ((nextTimer ((← everyInstance c).flatMap fun (x, n) => x.timers n)).filter (·.due ≤ c.time))

end Instar
