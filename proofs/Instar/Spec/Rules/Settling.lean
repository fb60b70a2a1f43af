import Instar.Spec.Rules.SubProcesses

/-! Section 4, "Settling an instance". -/

namespace Instar

/-- Whether an inclusive join is **ready**. -/
def Node.isReady (n : Node) (tokens running : Set) (g : Nat) : Bool :=
  let pre := (n.row g).pre
  pre.meets tokens &&
    let missing := n.up g (pre \ tokens)
    let filled := n.up g (pre ∩ tokens)
    (tokens ∩ missing.arcs).subset filled.arcs && (running ∩ missing.elements).subset filled.elements

def settle (c : Context) (i : Nat) : Run Unit := within c i fun x n =>
  if x.isEmpty then
    match x.path with
    | [] => rule "end-case" (pure ())
    | (parent, e) :: _ => rule "end-instance" do
      each n.finaliser.toList fun f => rule "run-finaliser" (run c i f)
      remove (·.id = i)
      finish c parent e
  else
    match n.joins.find? (n.isReady x.tokens x.running) with
    | none => pure ()
    | some g => rule "join-inclusive" do
      unmark i (n.row g).pre
      leave c i g

end Instar
