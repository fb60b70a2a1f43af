import Instar.Certificate.Coverage

/-! A list of states, each of which stands for all that differ from it only in ids, due times and ignored variables. -/

namespace Instar

/-- Whether `a` stands for `b`. A timer that runs in `b` is due before `limit`. -/
def Sight.alike (limit : Nat) (a b : Value) : Sight → Bool
  | .exact => a = b
  | .due => a = b ∧ a.isIdle ∨ 0 < a.nat ∧ a.nat < never ∧ 0 < b.nat ∧ b.nat < limit
  | .ignored => true

def Instance.renamed (x : Instance) (name : Nat → Nat) (values : List Value) : Instance :=
  { x with id := name x.id, path := x.path.map fun it => (name it.1, it.2), variables := values }

def Instance.standsFor (sights : Sights) (name : Nat → Nat) (x y : Instance) : Bool :=
  y = x.renamed name y.variables && x.variables.length = y.variables.length
    && (List.range x.variables.length).all fun v => (sights x.node v).alike never (x.value v) (y.value v)

/-- How many ids are out of use after each that is live. -/
def Case.gaps (case : Case) : List Nat :=
  let ids := case.instances.map (·.id)
  List.zipWith (fun id next => next - id - 1) ids (ids.tail ++ [case.made])

def spread (gaps : List Nat) (position : Nat) : Nat := position + (gaps.take position).sum

/-- In a listed state each instance has its position as its id. -/
def Case.standsFor (sights : Sights) (listed case : Case) : Bool :=
  let gaps := case.gaps
  listed.instances.map (·.id) = List.range listed.made && gaps.length ≤ listed.made && spread gaps listed.made = case.made
    && listed.instances.length = case.instances.length
    && (listed.instances.zip case.instances).all fun it => it.1.standsFor sights (spread gaps) it.2

structure Listing where
  /-- Each with a distance to the end. -/
  states : Array (Case × Nat)
  /-- Where the state is that stands for a case. A wrong answer can only get the certificate refused. -/
  locate : Case → Nat

def Listing.distance (it : Listing) (sights : Sights) (case : Case) : Option Nat :=
  (it.states[it.locate case]?.filter (·.1.standsFor sights case)).map (·.2)

def Listing.has (it : Listing) (sights : Sights) (s : Machine) : Bool := (it.distance sights s.case).isSome
def Listing.welcomes (it : Listing) (sights : Sights) (s : Machine) : Bool := it.has sights s && s.log.all (!·.isCollision)

end Instar
