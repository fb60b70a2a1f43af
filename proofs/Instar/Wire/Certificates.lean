import Instar.Certificate.Changes
import Instar.Wire.Transactions
import Std.Data.HashMap

/-! Reads a certificate, and says what the checker makes of it. -/

namespace Instar.Wire

open Reader

def value (ty : Ty) : Reader Value := if ty = .string then .text <$> record bytes else ty.ofWord <$> nat

/-- Its id is still to be given. -/
def «instance» (m : Model) : Reader Instance := record do
  let node ← nat
  pure ⟨0, node, ← many (pair nat nat), ← set, ← set, ⟨← many (pair nat nat)⟩, ← record ((m.node node).variables.mapM value)⟩

def sights : Reader Sights := do
  let nodes := (← many (List.toArray <$> many (oneOf [("exact", Sight.exact), ("due", .due), ("ignored", .ignored)]))).toArray
  pure fun node v => (nodes.getD node #[]).getD v .exact

/-- The same for a case and the state that stands for it. -/
def key (sights : Sights) (case : Case) : List (List Nat × List (Nat × Nat) × List (Int × Bytes)) :=
  case.instances.map fun x =>
    let parent := (x.path.take 1).map fun (id, e) => (case.instances.findIdx (·.id = id), e)
    let seen : Value × Nat → Int × Bytes := fun (value, v) =>
      match sights x.node v with
      | .exact => (value.int, value.bytes)
      | .due => (if value.isIdle then value.int else 1, [])
      | .ignored => (0, [])
    ([x.node, x.tokens.bits, x.running.bits], parent ++ x.counts.entries, x.variables.zipIdx.map seen)

def listing (sights : Sights) (m : Model) : Reader Listing := do
  let states ← many (record do
    let (distance, instances) := (← nat, ← many («instance» m))
    pure (Case.mk (instances.zipIdx.map fun (x, id) => { x with id }) instances.length, distance))
  let positions := Std.HashMap.ofList (states.map (key sights ·.1)).zipIdx
  pure ⟨states.toArray, fun case => positions.getD (key sights case) 0⟩

structure Verdict where
  isAccepted : Bool
  text : String

def firstFailure (it : Listing) (name what : String) (passes : Case × Nat → Bool) : Option String :=
  (it.states.toList.findIdx? (!passes ·)).map fun k => s!"{name} {k}: {what}"

def leaves := "a step can run out of budget, collide, or lead to a state that is not listed"

def whyNot (it : Listing) (sights : Sights) (m : Model) (name : String) : Option String :=
  firstFailure it name leaves (fun state => m.alwaysChecksIn (it.welcomes sights) { case := state.1 })
    <|> firstFailure it name "its distance does not hold" (it.goesOnWell sights m)

/-- Only `isAccepted` decides. `why` is asked for after a refusal. -/
def verdict (name claim : String) (models : List Model) (isAccepted isCovered : Unit → Bool) (why : Unit → Option String) : Verdict :=
  let refused why := ⟨false, s!"{name.quote}: refused: {why}"⟩
  if !models.all (·.isWellFormed) then refused "a model is not well-formed"
  else if isAccepted () then ⟨true, s!"{name.quote}: {claim}"⟩
  else if !isCovered () then refused "what a case does depends on something that the states do not follow"
  else refused ((why ()).getD s!"at the start: no case can begin, or {leaves}")

def claim : Reader Verdict := record do
  let (tag, name, sights) := (← string, ← string, ← sights)
  let m ← model
  match tag with
  | "sound" =>
    let it : Certificate := ⟨sights, ← listing sights m⟩
    pure <| verdict name s!"sound (states: {it.listing.states.size})" [m] (fun _ => it.isAccepted m) (fun _ => m.isCovered sights)
      fun _ => whyNot it.listing sights m "state"
  | "safe" =>
    let v ← version
    let it : ChangeCertificate := ⟨sights, ← listing sights m, ← listing sights v.model⟩
    let running := (it.before.states.map (·.1)).filter (!·.hasEnded)
    let claim := s!"safe for every case that the guard admits (running states admitted: {running.countP (v.admits m)} of {running.size})"
    pure <| verdict name claim [m, v.model] (fun _ => it.isAccepted m v) (fun _ => m.isCovered sights && v.isCovered sights)
      fun _ => firstFailure it.before "old state" s!"as it goes on or moves, {leaves}" (it.staysOrMovesWell m v ·.1)
        <|> whyNot it.after sights v.model "new state"
  | tag => unknown tag

def certificate : Reader (List Verdict) := record do
  if (← string) ≠ "instar-certificate" then throw "this is no certificate"
  let format ← nat
  if format ≠ 1 then throw s!"this program reads format 1, and the certificate has format {format}"
  let verdicts ← many claim
  if verdicts.isEmpty then throw "the certificate claims nothing" else pure verdicts

end Instar.Wire
