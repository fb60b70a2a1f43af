import Instar.Spec.Access
import Instar.Spec.Keccak

/-! Section 8: versions, guards and fingerprints. -/

namespace Instar

structure NodeGuard where
  barredArcs : Set := ∅
  barredElements : Set := ∅
  observed : Set := ∅

structure Guard where
  nodes : List (Nat × NodeGuard)
  listed : List Nat

inductive Admission
  | newCasesOnly
  | guarded (guard : Guard)
  | raw

structure Arrival where
  node : Nat
  index : Nat
  word : Nat

structure Version where
  model : Model
  admission : Admission := .newCasesOnly
  arrivals : List Arrival := []
  policy : Option Policy := none

def Guard.of (guard : Guard) (node : Nat) : NodeGuard := (guard.nodes.lookup node).getD {}

def observation (ty : Ty) : Value → Nat
  | .text [] => 0
  | .text bytes => keccak256 bytes
  | number => ty.toWord number

/-- `observed` gives the variables of each node. -/
def Case.fingerprint (case : Case) (m : Model) (observed : Nat → List Nat) : Nat :=
  let words := case.preorder.flatMap fun x =>
    [x.path.length, x.node, (x.path.headD (0, 0)).2, x.tokens.bits, x.running.bits] ++ x.running.toList.map x.count
      ++ (observed x.node).map fun v => observation ((m.node x.node).variables.getD v .bool) (x.value v)
  keccak256 (words.flatMap wordBytes) >>> 128

def Guard.admits (guard : Guard) (m : Model) (case : Case) : Bool :=
  case.instances.all (fun x => !x.tokens.meets (guard.of x.node).barredArcs && !x.running.meets (guard.of x.node).barredElements)
    || guard.listed.contains (case.fingerprint m fun node => (guard.of node).observed.toList)

/-- Whether the case **has** the fingerprint of a repair. -/
def Case.has (case : Case) (m : Model) (fingerprint : Nat) : Bool :=
  (case.instances.map (·.variables.length)).sum ≤ 1024
      && case.fingerprint m (fun node => List.range (m.node node).variables.length) = fingerprint
    || case.fingerprint m (fun _ => []) = fingerprint

structure Repair where
  version : Nat
  fingerprint : Nat
  movesOn : Bool
  /-- For each instance, its arcs and the elements to cancel. -/
  markings : List (Set × Set)

inductive Change
  | publish (version : Version)
  | setElement (at_ : ElementRef) (row : Element)
  | linkSubprocess (at_ : ElementRef) (child entry times : Nat) (attached : Set)
  | unlinkSubprocess (at_ : ElementRef)
  | addNode
  | setFactory (node : Nat)
  | upgrade

end Instar
