import Instar.Spec.Rules.SubProcesses

/-! Section 4, "Catching". -/

namespace Instar

def startHandler (c : Context) (i h entry : Nat) : Run Unit := within c i fun x _ => do
  begin i h (x.count h + 1)
  create c i h entry
  review c i

def catchEvent (c : Context) (i e : Nat) : Run Unit := within c i fun x n =>
  let row := n.row e
  match row.kind with
  | .intermediate => rule "catch-intermediate" do take c i e; leave c i e
  | .boundary =>
    if row.interrupts && row.host ∈ x.running then rule "interrupt-running" do cancel i row.host; leave c i e
    else if row.interrupts then rule "interrupt-task" do take c i row.host; leave c i e
    else rule "catch-boundary" (leave c i e)
  | .handlerTrigger =>
    if row.interrupts then rule "interrupt-scope" do clear c i; startHandler c i row.host row.entry
    else do
      let isCrowded := (← get).case.instances.length ≥ 128
      if row.host ∈ x.running ∧ (x.count row.host ≥ (n.row row.host).times ∨ isCrowded) then rule "collide-handler" do
        charge 4
        emit (.collision ⟨x.node, row.host⟩ ∅)
      else rule "start-handler" (startHandler c i row.host row.entry)
  | _ => pure ()

end Instar
