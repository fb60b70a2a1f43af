import Instar.Certificate.Checker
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

def showVerdict (m : Model) (it : Certificate) : String :=
  if m.isWellFormed && it.isAccepted m then object [("isAccepted", "true")]
  else
    let why :=
      if !m.isWellFormed then "the model is not well-formed"
      else if !m.isCovered then "the model has a timer, reads the sender or the time, or has an input with over 256 values"
      else if !it.startsWell m then "the starts fail the check"
      else s!"state {it.states.toList.findIdx fun state => !it.goesOnWell m state.1 state.2} fails the check"
    object [("isAccepted", "false"), ("why", quote why)]

end Instar.Wire
