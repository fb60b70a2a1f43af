import Instar.Spec.State

/-! Section 9: governors, policies and standings. An account is a number. -/

namespace Instar

structure Council where
  governors : List Nat
  threshold : Nat
  deriving DecidableEq

inductive Verb | nominate | release
  deriving DecidableEq

inductive Constraint
  | none
  | isIn (sets : List Set)
  | notIn (sets : List Set)

structure Statement where
  verb : Verb
  scope : Nat
  /-- The sub-process element that must have made the instance. -/
  caller : Option ElementRef := none
  by_ : Nat
  role : Nat
  constraint : Constraint := .none
  endorsers : List Set := []

structure Policy where
  number : Nat
  roles : Set
  creator : Nat
  statements : List Statement := []
  /-- Each a role and an account. -/
  standingHolders : List (Nat × Nat) := []
  performers : List (ElementRef × Nat) := []

def Policy.performer (p : Policy) (at_ : ElementRef) : Nat := (p.performers.lookup at_).getD p.creator

structure Ballot where
  /-- Its position in the policy. -/
  statement : Nat
  yes : Set := ∅
  no : Set := ∅
  deriving DecidableEq

inductive Standing
  | unbound
  | bound (account : Nat)
  /-- *nominated* or *releasing* -/
  | pending (verb : Verb) (account : Nat) (ballot : Ballot)
  deriving DecidableEq

def Verb.before : Verb → Nat → Standing
  | .nominate, _ => .unbound
  | .release, a => .bound a

def Verb.after : Verb → Nat → Standing
  | .nominate, a => .bound a
  | .release, _ => .unbound

/-- The account that has the role. -/
def Standing.account : Standing → Option Nat
  | .bound a | .pending .release a _ => some a
  | _ => none

/-- *S*, by the id of an instance and a role. No id is used twice, so those of an instance that has left are never read. -/
abbrev Standings := List ((Nat × Nat) × Standing)

def Standings.get (s : Standings) (i r : Nat) : Standing := (s.lookup (i, r)).getD .unbound
def Standings.put (s : Standings) (i r : Nat) (standing : Standing) : Standings :=
  ((i, r), standing) :: s.filter (·.1 ≠ (i, r))

/-- The **holder** of a role for an instance. -/
def Standings.holder (s : Standings) (x : Instance) (r : Nat) : Option Nat :=
  (x.id :: x.path.map (·.1)).findSome? fun j => (s.get j r).account

def Standings.held (s : Standings) (p : Policy) (x : Instance) (a : Nat) : Set :=
  .ofList (p.roles.toList.filter fun r => s.holder x r = some a)

end Instar
