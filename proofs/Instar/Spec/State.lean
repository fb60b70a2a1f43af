import Instar.Spec.Derived
import Instar.Spec.Script.Time

/-! Section 2: the state of a case. -/

namespace Instar

structure Instance where
  /-- How many instances the case had made before it. The root's is 0. -/
  id : Nat
  node : Nat
  /-- Its parent and the element that made it, then the same of its parent, up to the root. -/
  path : List (Nat × Nat) := []
  /-- *M* -/
  tokens : Set := ∅
  /-- *R* -/
  running : Set := ∅
  counts : Table := {}
  variables : List Value := []
  deriving DecidableEq

structure Case where
  /-- Oldest first. -/
  instances : List Instance := []
  /-- How many it has ever had. -/
  made : Nat := 0
  deriving DecidableEq

namespace Instance

def count (x : Instance) (e : Nat) : Nat := x.counts.get e
def value (x : Instance) (v : Nat) : Value := x.variables.getD v (.number 0)
def isEmpty (x : Instance) : Bool := x.tokens.isEmpty && x.running.isEmpty
def isInterrupted (x : Instance) (n : Node) : Bool := x.running.meets n.interruptingHandlers
def around (x : Instance) : List Nat := (x.path.take 8).map (·.1)

def enablesTask (x : Instance) (n : Node) (e : Nat) : Bool :=
  if (n.row e).isMultiple then e ∈ x.running else (n.row e).pre.meets x.tokens

/-- Whether a waiting element or a catcher is **enabled**. -/
def enables (x : Instance) (n : Node) (e : Nat) : Bool :=
  let row := n.row e
  match row.kind with
  | .task => x.enablesTask n e
  | .intermediate => row.pre.meets x.tokens
  | .boundary => row.host ∈ x.running || (n.row row.host).kind = .task && (n.row row.host).waits && x.enablesTask n row.host
  | .handlerTrigger => !x.isInterrupted n
  | _ => false

def due (x : Instance) (n : Node) (e : Nat) : Nat := (x.value ((n.row e).counter.getD 0)).nat

/-- Whether `e` is a timer that is **running**. -/
def runsTimer (x : Instance) (n : Node) (e : Nat) : Bool :=
  (n.row e).isTimer && !x.isEmpty && x.enables n e && x.due n e ≠ 0 && x.due n e ≠ never

/-- Its ancestors from the root down, and then itself. -/
def lineage (x : Instance) : List Nat := (x.id :: x.path.map (·.1)).reverse

end Instance

/-- Puts an instance before the first that follows it in the tree. -/
def insertInOrder (x : Instance) : List Instance → List Instance
  | [] => [x]
  | y :: rest => if y.lineage < x.lineage then y :: insertInOrder x rest else x :: y :: rest

namespace Case

/-- The live instance with this id. -/
def find (case : Case) (i : Nat) : Option Instance := case.instances.find? (·.id = i)

def update (case : Case) (i : Nat) (change : Instance → Instance) : Case :=
  { case with instances := case.instances.map fun x => if x.id = i then change x else x }

def hasEnded (case : Case) : Bool := (case.find 0).all (·.isEmpty)
def isOpenAt (case : Case) (i : Nat) : Bool := (case.find i).isSome && !case.hasEnded

/-- Each instance before its children, and children oldest first. -/
def preorder (case : Case) : List Instance := case.instances.foldr insertInOrder []

/-- The instance and index at which a variable of `x` is read and written. -/
def home (case : Case) (x : Instance) (n : Node) (v : Nat) : Nat × Nat :=
  match n.standsFor.lookup v with
  | none => (x.id, v)
  | some (node, w) =>
    match x.around.find? fun j => (case.find j).any (·.node = node) with
    | some j => (j, w)
    | none => (x.id, v)

def read (case : Case) (home : Nat × Nat) : Value := ((case.find home.1).map (·.value home.2)).getD (.number 0)

end Case

/-- A running timer. -/
structure Timer where
  inst : Nat
  element : Nat
  due : Nat
  /-- Whether it is an intermediate or an interrupting event. -/
  isUrgent : Bool

def Timer.precedes (a b : Timer) : Bool := a.due < b.due || a.due = b.due && (a.isUrgent || !b.isUrgent)

def Instance.timers (x : Instance) (n : Node) : List Timer :=
  (n.timers.filter (x.runsTimer n)).map fun e =>
    ⟨x.id, e, x.due n e, (n.row e).kind = .intermediate || (n.row e).interrupts⟩

/-- The **next** of these timers, which are in the order of their instances and indexes. -/
def nextTimer : List Timer → Option Timer
  | [] => none
  | first :: rest => some (((nextTimer rest).filter (!first.precedes ·)).getD first)

end Instar
