import Instar.Spec.Rules.Scripts

/-! Section 4, "Taking and putting tokens". -/

namespace Instar

def unmark (i : Nat) (arcs : Set) : Run Unit := update i fun x => { x with tokens := x.tokens \ arcs }

def mark (i : Nat) (arcs : Set) : Run Unit := do
  update i fun x => { x with tokens := x.tokens ∪ arcs }
  modify fun s => { s with newlyMarked := s.newlyMarked.set i (s.newlyMarked.get i ||| arcs.bits) }

def take (c : Context) (i e : Nat) : Run Unit := within c i fun x n =>
  let taken := (n.row e).pre ∩ x.tokens
  if taken.size ≥ 2 then rule "collide-take" do
    emit (.collision ⟨x.node, e⟩ taken)
    unmark i (n.row e).pre
  else rule "take-one" (unmark i (n.row e).pre)

def review (c : Context) (i : Nat) : Run Unit := within c i fun x n => do
  onlyIf (x.isEmpty || x.tokens.meets n.joinArcs) <|
    enqueue (2 + 2 * (n.joins.map fun g => (n.row g).pre.size).sum) [.settle i]
  alert c

/-- Charges for tokens on these arcs, and adds a job for each that has a target. -/
def announce (i : Nat) (n : Node) (arcs : Set) : Run Unit :=
  enqueue (4 * arcs.size) ((arcs.toList.filterMap n.target).map (.fire i))

def put (c : Context) (i e : Nat) (arcs : Set) : Run Unit := within c i fun x n => do
  onlyIf (arcs.meets x.tokens) <| rule "collide-put" (emit (.collision ⟨x.node, e⟩ (arcs ∩ x.tokens)))
  rule "put-tokens" do
    announce i n arcs
    mark i arcs
    review c i

end Instar
