import Instar.Spec.Transaction
import Instar.Wire.Models

/-! Reads a transaction. -/

namespace Instar.Wire

open Reader

def verb : Reader Verb := oneOf [("Nominate", .nominate), ("Release", .release)]

def constraint : Reader Constraint := do
  pure ((← maybe (pair bool (many set))).elim .none fun (isNegated, sets) => if isNegated then .notIn sets else .isIn sets)

def statement : Reader Statement := record do
  pure ⟨← verb, ← nat, ← maybe elementRef, ← nat, ← nat, ← constraint, ← many set⟩

def policy : Reader Policy := record do
  pure ⟨← nat, ← set, ← nat, ← many statement, ← many (pair nat nat), ← many (pair elementRef nat)⟩

def admission : Reader Admission := record do
  match ← string with
  | "new" => pure .newCasesOnly
  | "raw" => pure .raw
  | "guarded" => do pure (.guarded ⟨← many (pair nat (record do pure ⟨← set, ← set, ← set⟩)), ← many nat⟩)
  | tag => unknown tag

def version : Reader Version := record do pure ⟨← model, ← admission, ← many (record do pure ⟨← nat, ← nat, ← nat⟩), ← maybe policy⟩

def change : Reader Change := record do
  match ← string with
  | "publish" => .publish <$> version
  | "setElement" => do pure (.setElement (← elementRef) (← element))
  | "linkSubprocess" => do pure (.linkSubprocess (← elementRef) (← nat) (← nat) (← nat) (← set))
  | "unlinkSubprocess" => .unlinkSubprocess <$> elementRef
  | "addNode" => pure .addNode
  | "setFactory" => .setFactory <$> nat
  | "upgrade" => pure .upgrade
  | tag => unknown tag

def council : Reader Council := record do pure ⟨← many nat, ← nat⟩

def call : Reader Call := record do
  match ← string with
  | "start" => do pure (.start ⟨← nat, ← bytes, ← bytes, ← many (pair nat nat)⟩ (← many set))
  | "checkIn" => do pure (.request (← nat) (.checkIn (← nat) (← nat) (← bytes) (← many set)))
  | "resume" => do pure (.request (← nat) (.resume (← many set)))
  | "ask" => do pure (.request (← nat) (.ask (← nat) (← verb) (← nat) (← nat)))
  | "vote" => do pure (.request (← nat) (.vote (← nat) (← verb) (← nat) (← nat) (← bool)))
  | "repair" => do pure (.repair (← nat) (← nat) ⟨← nat, ← nat, ← bool, ← many (pair set set)⟩ (← many set))
  | "change" => do pure (.change (← nat) (← change))
  | "setGovernors" => do pure (.setGovernors (← nat) (← council))
  | "approve" => do pure (.approve (← nat) (← nat) (← bool) (← maybe council))
  | tag => unknown tag

def transaction : Reader Transaction := do pure ⟨← nat, ← nat, ← call⟩

end Instar.Wire
