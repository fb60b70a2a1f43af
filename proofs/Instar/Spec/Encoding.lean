import Instar.Spec.Script.Ast

/-! Section 1: models, nodes and rows, with the classes that the rules use. -/

namespace Instar

/-- What the rules tell apart in a `typeInfo`. -/
inductive Kind
  | vacant
  | task
  | subProcess
  | handler
  | parallelGateway
  | inclusiveJoin
  | otherGateway
  | start
  | link
  | throwing
  | intermediate
  | boundary
  | handlerTrigger
  deriving DecidableEq

inductive Trigger | none | terminate | message | error | escalation | signal | timer | conditional
  deriving DecidableEq

inductive Instances | one | parallel | sequential
  deriving DecidableEq

structure Choice where
  isExclusive : Bool
  branches : List Nat
  /-- One for each branch, unless the choice is open. -/
  conditions : Option (List Expr) := none
  default : Option Nat := none
  deriving DecidableEq

structure Element where
  kind : Kind := .vacant
  pre : Set := ∅
  post : Set := ∅
  waits : Bool := false
  trigger : Trigger := .none
  interrupts : Bool := false
  instances : Instances := .one
  isUnlinked : Bool := false
  choice : Option Choice := none
  script : Option Script := none
  exports : List Nat := []
  code : Nat := 0
  times : Nat := 1
  counter : Option Nat := none
  child : Nat := 0
  entry : Nat := 0
  host : Nat := 0
  deriving DecidableEq

structure Node where
  arcs : Nat := 0
  /-- The first has index 1. -/
  elements : Array Element := #[]
  variables : List Ty := []
  /-- Each variable that stands for another, with the node and index of that. -/
  standsFor : List (Nat × Nat × Nat) := []
  initialiser : Option Script := none
  deriving DecidableEq

structure Model where
  nodes : Array Node
  deriving DecidableEq

/-- An element with its node. -/
structure ElementRef where
  node : Nat
  element : Nat
  deriving DecidableEq

namespace Element

def isSubProcess (e : Element) : Bool := e.kind = .subProcess ∨ e.kind = .handler
def isMultiple (e : Element) : Bool := e.instances ≠ .one
def isCatchEvent (e : Element) : Bool := e.kind = .intermediate ∨ e.kind = .boundary ∨ e.kind = .handlerTrigger
def isTimer (e : Element) : Bool := e.isCatchEvent && e.counter.isSome

def isWatcher (e : Element) : Bool :=
  e.isCatchEvent && (e.trigger = .conditional ∨ e.trigger = .message) && !e.waits && e.script.isSome

def isCatcher (e : Element) : Bool :=
  e.isCatchEvent && (e.trigger = .error ∨ e.trigger = .escalation ∨ e.trigger = .signal) || e.isWatcher || e.isTimer

def hasEntryScript (e : Element) : Bool := (e.kind = .start ∨ e.kind = .link) && e.script.isSome
def isFinaliser (e : Element) : Bool := e.kind = .link && e.script.isSome && (e.pre ∪ e.post).isEmpty
def isQueued (e : Element) : Bool := !(e.isCatchEvent || e.kind = .inclusiveJoin || e.waits && !e.isMultiple)
def imports (e : Element) : List Import := (e.script.map (·.imports)).getD []

end Element

def Node.indexes (n : Node) : List Nat := List.range' 1 n.elements.size
def Node.has (n : Node) (e : Nat) : Bool := 1 ≤ e ∧ e ≤ n.elements.size

/-- The row at an index. One that is not there reads as vacant. -/
def Node.row (n : Node) (e : Nat) : Element := if e = 0 then {} else n.elements.getD (e - 1) {}

/-- The indexes of the rows of a class, ascending. -/
@[inline] def Node.select (n : Node) (isIn : Element → Bool) : List Nat := n.indexes.filter fun e => isIn (n.row e)

def Model.node (m : Model) (n : Nat) : Node := m.nodes.getD n {}
@[inline] def Model.hasAny (m : Model) (isIn : Element → Bool) : Bool := m.nodes.toList.any fun n => n.elements.toList.any isIn

def Model.isTied (m : Model) : Bool :=
  m.nodes.toList.any (!·.standsFor.isEmpty) ||
    m.hasAny fun e => e.counter.isSome || e.isWatcher || e.kind = .handler && e.isMultiple || e.hasEntryScript

end Instar
