import Instar.Wire.Answers
import Instar.Wire.Certificates
import Instar.Wire.Transactions

/-! `instar-model`: answers each line of standard input with one line. `README.md` lists the commands. -/

open Instar Wire Reader

def answer (w : World) : Reader (World × String) := record do
  match ← string with
  | "deploy" =>
    let w := World.deploy (← model) (← maybe policy) (← nat)
    pure (w, object [("state", showWorld w)])
  | "send" =>
    let receipt := w.transact (← transaction)
    pure (receipt.world, showReceipt receipt)
  | "derive" =>
    let m := w.last.model
    pure (w, object [
      ("isSame", toString (m == (← model))), ("isWellFormed", toString m.isWellFormed),
      ("nodes", array (m.nodes.toList.map showDerived))])
  | "checkOut" =>
    let some it := w.cases[← nat]? | throw "there is no such case"
    match checkOutVersioned ({ model := ·, sender := 0, time := 0 }) (w.position it.version) (← nat) (← nat) { case := it.case } with
    | .ok exports _ => pure (w, object [("outcome", showOutcome none), ("exports", hex exports)])
    | .error stop _ => pure (w, object [("outcome", showOutcome stop)])
  | "certify" =>
    let m ← model
    pure (w, certify m (← certificate m))
  | "certifyChange" =>
    let (old, v) := (← model, ← version)
    pure (w, certifyChange old v ⟨← certificate old, ← certificate v.model⟩)
  | tag => unknown tag

def main : IO UInt32 := do
  let (input, output) := (← IO.getStdin, ← IO.getStdout)
  let mut world := World.deploy ⟨#[]⟩ none 0
  repeat
    let line ← input.getLine
    if line.isEmpty then break
    match parse line >>= fun json => (answer world).whole [json] with
    | .error why => IO.eprintln s!"instar-model: {why}"; return 2
    | .ok (next, text) => world := next; output.putStrLn text; output.flush
  return 0
