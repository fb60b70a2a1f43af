import Instar.Spec.Rules.Firing
import Instar.Spec.Rules.Timers

/-! Section 4, "Outside actions", and the firing order of section 3. -/

namespace Instar

def refuseLeftOver : Run Unit := do onlyIf (!(← get).decisions.isEmpty) (refuse "refuse-decision-left" .decisionLeftOver)

/-- What follows the rule for the outside action. -/
def conclude (c : Context) : Run Unit := do
  drain c
  setTimers c
  refuseLeftOver

def readInputs (at_ : ElementRef) (row : Element) (inputs : Bytes) : Run Unit := do
  takeLists row inputs
  onlyIf (!encodes inputs row.imports) (refuse "refuse-inputs" (.badInputs at_))

/-- A whole start, on a case that has no instance. -/
def start (c : Context) (e : Nat) (inputs : Bytes) : Run Unit := do
  let row := (c.model.node 0).row e
  onlyIf (row.kind ≠ .start) (refuse "refuse-not-a-start" (.notAStart ⟨0, e⟩))
  readInputs ⟨0, e⟩ row inputs
  rule "start-case" do «open» c (← make c 0 []) e inputs
  conclude c

def refuseEnded (i : Nat) : Run Unit := do onlyIf (!(← get).case.isOpenAt i) (refuse "refuse-ended" .ended)

def refuseUnready (x : Instance) (n : Node) (e : Nat) : Run Unit := do
  onlyIf (!(n.row e).waits) (refuse "refuse-not-waiting" (.notWaiting ⟨x.node, e⟩))
  onlyIf (!x.enables n e) (refuse "refuse-not-enabled" (.notEnabled ⟨x.node, e⟩))

def refuseUntimely (c : Context) (x : Instance) (n : Node) (e : Nat) : Run Unit := do
  onlyIf (c.model.hasAny (·.isTimer)) (visitAll c)
  onlyIf ((n.row e).isTimer && !(x.runsTimer n e && x.due n e ≤ c.time))
    (refuse "refuse-early" (.notEnabled ⟨x.node, e⟩))
  onlyIf ((← dueTimer c).any fun next => next.inst ≠ x.id ∨ next.element ≠ e)
    (refuse "refuse-late" (.notEnabled ⟨x.node, e⟩))

def complete (c : Context) (i e : Nat) (row : Element) (inputs : Bytes) : Run Unit := do
  if row.isCatchEvent then rule "check-in-event" do run c i e inputs; catchEvent c i e
  else if row.isMultiple then rule "check-in-multiple" do run c i e inputs; finish c i e
  else rule "check-in-task" do run c i e inputs; take c i e; leave c i e

/-- A whole check-in. -/
def checkIn (c : Context) (i e : Nat) (inputs : Bytes) : Run Unit := do
  refuseEnded i
  within c i fun x n => do
    let row := n.row e
    refuseUnready x n e
    refuseUntimely c x n e
    readInputs ⟨x.node, e⟩ row inputs
    onlyIf row.isTimer (rule "check-in-timer" (pure ()))
    let c := { c with now := if row.isTimer then x.due n e else c.now }
    complete c i e row inputs
    conclude c

def checkOut (c : Context) (i e : Nat) : Run Bytes := do
  refuseEnded i
  within c i fun x n => do
    refuseUnready x n e
    let case := (← get).case
    pure (encode ((n.row e).exports.map fun v => (n.variables.getD v .bool, case.read (case.home x n v))))

end Instar
