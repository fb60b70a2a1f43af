import Instar.Spec.Encoding

/-! Section 1, "Derived sets". -/

namespace Instar

def Choice.defaultArcs (choice : Choice) : Set := .ofList choice.default.toList
def Choice.plain (choice : Choice) (post : Set) : Set := (post \ .ofList choice.branches) \ choice.defaultArcs

namespace Node

def target (n : Node) (arc : Nat) : Option Nat :=
  n.indexes.find? fun e => arc ∈ (n.row e).pre && (n.row e).isQueued

def joins (n : Node) : List Nat := n.select (·.kind = .inclusiveJoin)

/-- *J* -/
def joinArcs (n : Node) : Set := .unions (n.joins.map fun g => (n.row g).pre)

/-- *H* -/
def interruptingHandlers (n : Node) : Set :=
  .ofList ((n.select fun e => e.kind = .handlerTrigger && e.interrupts).map fun e => (n.row e).host)

def exits (n : Node) (e : Nat) : Set :=
  (n.row e).post ∪ .unions ((n.select fun b => b.kind = .boundary && b.host = e).map fun b => (n.row b).post)

/-- Arcs and elements. -/
structure Places where
  arcs : Set
  elements : Set
  deriving DecidableEq

/-- Applies `grow` until that changes nothing, at most so many times. -/
def saturate (grow : Places → Places) : Nat → Places → Places
  | 0, places => places
  | rounds + 1, places => if grow places = places then places else saturate grow rounds (grow places)

/-- The union of up(`g`, *a*) over the arcs. Each round but the last adds an element. -/
def up (n : Node) (g : Nat) (arcs : Set) : Places :=
  let others := (n.indexes.filter (· ≠ g)).map fun e => (e, n.exits e)
  let add : Nat × Set → Places → Places := fun (e, exits) places =>
    if exits.meets places.arcs then ⟨places.arcs ∪ (n.row e).pre, places.elements ∪ .only e⟩ else places
  saturate (others.foldr add) n.elements.size ⟨arcs, ∅⟩

def finaliser (n : Node) : Option Nat := (n.select (·.isFinaliser)).head?
def catchers (n : Node) : List Nat := n.select (·.isCatcher)
def timers (n : Node) : List Nat := n.select (·.isTimer)

def awaits (n : Node) (e : Nat) : Set :=
  if (n.row e).kind = .boundary then (n.row (n.row e).host).pre else (n.row e).pre

end Node

end Instar
