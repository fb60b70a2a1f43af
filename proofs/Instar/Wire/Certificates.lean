import Instar.Certificate.Changes
import Instar.Spec.WellFormed
import Instar.Wire.Models
import Std.Data.HashMap

/-! Reads a certificate, and says what the checker makes of it. -/

namespace Instar.Wire

open Reader

def value (ty : Ty) : Reader Value := if ty = .string then .text <$> record bytes else ty.ofWord <$> nat

def «instance» (m : Model) : Reader Instance := record do
  let (id, node) := (← nat, ← nat)
  pure ⟨id, node, ← many (pair nat nat), ← set, ← set, ⟨← many (pair nat nat)⟩, ← record ((m.node node).variables.mapM value)⟩

instance : Hashable Case where
  hash case := hash (case.made, case.instances.map fun x =>
    (x.id, toString x.tokens.bits, x.counts.entries, x.variables.map fun v => (v.int, v.bytes)))

def certificate (m : Model) : Reader Certificate := do
  let states ← many (record do
    let (distance, made) := (← nat, ← nat)
    pure (Case.mk (← many («instance» m)) made, distance))
  let positions := Std.HashMap.ofList (states.map (·.1)).zipIdx
  pure ⟨states.toArray, (positions.getD · 0)⟩

def firstFailure (it : Certificate) (what : String) (passes : Case × Nat → Bool) : Option String :=
  (it.states.toList.findIdx? (!passes ·)).map fun k => s!"{what} {k} fails the check"

/-- Only `isAccepted` decides. `why` is asked for after a refusal. -/
def showVerdict (models : List Model) (isAccepted : Bool) (why : Unit → Option String) : String :=
  let refused why := object [("isAccepted", "false"), ("why", quote why)]
  if !models.all (·.isWellFormed) then refused "a model is not well-formed"
  else if isAccepted then object [("isAccepted", "true")]
  else if !models.all (·.isCovered) then refused "a model has a timer, reads the sender or the time, or has an input with over 256 values"
  else refused ((why ()).getD "the starts fail the check")

def certify (m : Model) (it : Certificate) : String :=
  showVerdict [m] (it.isAccepted m) fun _ => firstFailure it "state" (it.goesOnWell m)

def certifyChange (old : Model) (v : Version) (it : ChangeCertificate) : String :=
  showVerdict [old, v.model] (it.isAccepted old v) fun _ =>
    firstFailure it.before "old state" (it.movesWell old v ·.1) <|> firstFailure it.after "new state" (it.after.goesOnWell v.model)

end Instar.Wire
