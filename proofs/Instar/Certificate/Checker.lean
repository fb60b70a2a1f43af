import Instar.Certificate.Listing

/-! Checks a certificate of soundness: a closed set of states, with a distance to the end for each. -/

namespace Instar

def subsets : List Nat → List Set
  | [] => [∅]
  | k :: rest => subsets rest ++ (subsets rest).map (.only k ∪ ·)

/-- Each valid decision is among these. -/
def Model.decisionsAt (m : Model) (at_ : ElementRef) : List Set :=
  let row := (m.node at_.node).row at_.element
  if row.choice.all (·.isExclusive) then row.post.toList.map .only else subsets row.post.toList

def Machine.deciding (s : Machine) (more : List Set) : Machine := { s with decisions := s.decisions ++ more }

/-- One more than the most open splits in one step. -/
def maxDepth : Nat := 64

/-- Whether, with whatever further decisions, `step` stays within its budget and ends only in ways that are `fine`. -/
def Model.always (m : Model) (step : Run Unit) (fine : Machine → Bool) : Nat → Machine → Bool
  | 0, _ => false
  | depth + 1, s =>
    match step s with
    | .ok _ after => fine after
    | .error (.refused (.decisionMissing at_)) _ => (m.decisionsAt at_).all fun d => m.always step fine depth (s.deciding [d])
    | .error (.refused _) _ => true
    | .error _ _ => false

/-- Whether it is done with some further decisions, and ends in a state that is `wanted`. -/
def Model.sometimes (m : Model) (step : Run Unit) (wanted : Case → Bool) : Nat → Machine → Bool
  | 0, _ => false
  | depth + 1, s =>
    match step s with
    | .ok _ after => wanted after.case
    | .error (.refused (.decisionMissing at_)) _ => (m.decisionsAt at_).any fun d => m.sometimes step wanted depth (s.deciding [d])
    | .error _ _ => false

/-- The one sender and time with which every step is tried. -/
def anybody : Outside := { sender := 1, time := 1 }

def Model.starts (m : Model) : List (Run Unit) :=
  ((m.node 0).select (·.kind = .start)).flatMap fun e => ((m.node 0).row e).everyInput.map (start ⟨anybody, m⟩ e)

/-- Whether the element can be checked in at some time. -/
def Instance.offers (x : Instance) (n : Node) (e : Nat) : Bool :=
  (n.row e).waits && x.enables n e && (!(n.row e).isTimer || x.runsTimer n e)

def Model.offers (m : Model) (case : Case) : List (Instance × Nat) :=
  case.instances.flatMap fun x => ((m.node x.node).indexes.filter (x.offers (m.node x.node))).map (x, ·)

def visitIfTimed (c : Context) : Run Unit := onlyIf (c.model.hasAny (·.isTimer)) (visitAll c)

/-- What a check-in comes to unless it is refused for its element, its time or its inputs. -/
def perform (c : Context) (i e : Nat) (row : Element) (inputs : Bytes) : Run Unit := do
  visitIfTimed c
  onlyIf row.isTimer (rule "check-in-timer" (pure ()))
  complete c i e row inputs
  conclude c

def Model.rowOf (m : Model) (offer : Instance × Nat) : Element := (m.node offer.1.node).row offer.2

def Model.checkIns (m : Model) (offer : Instance × Nat) : List (Run Unit) :=
  (m.rowOf offer).everyInput.map (perform ⟨anybody, m⟩ offer.1.id offer.2 (m.rowOf offer))

def Model.alwaysStarts (m : Model) (fine : Machine → Bool) : Bool := m.starts.all (m.always · fine maxDepth { case := {} })

def Model.alwaysChecksIn (m : Model) (fine : Machine → Bool) (s : Machine) : Bool :=
  s.case.hasEnded || m.always (visitIfTimed ⟨anybody, m⟩) (fun _ => true) maxDepth s
    && (m.offers s.case).all fun offer => (m.checkIns offer).all (m.always · fine maxDepth s)

/-- Whether a case can be brought to a state that is `wanted`. Any running timer may be the next and due, so each must do. -/
def Model.canForce (m : Model) (case : Case) (wanted : Case → Bool) : Bool :=
  let leads offer := (m.checkIns offer).any (m.sometimes · wanted maxDepth { case })
  let timers := (m.offers case).filter (m.rowOf · |>.isTimer)
  if timers.isEmpty then (m.offers case).any leads else timers.all leads

/-- So many of the longest waits still end before *never*. -/
def maxDistance : Nat := 2 ^ 26

def Listing.getsCloser (it : Listing) (sights : Sights) (m : Model) (state : Case × Nat) : Bool :=
  state.1.hasEnded || m.canForce state.1 fun next => (it.distance sights next).any (· < state.2)

def Listing.goesOnWell (it : Listing) (sights : Sights) (m : Model) (state : Case × Nat) : Bool :=
  m.alwaysChecksIn (it.welcomes sights) { case := state.1 } && it.getsCloser sights m state && state.2 ≤ maxDistance

structure Certificate where
  sights : Sights
  listing : Listing

def Certificate.isAccepted (it : Certificate) (m : Model) : Bool :=
  m.isCovered it.sights && m.alwaysStarts (it.listing.welcomes it.sights)
    && m.starts.any (m.sometimes · (fun _ => true) maxDepth { case := {} })
    && it.listing.states.toList.all (it.listing.goesOnWell it.sights m)

end Instar
