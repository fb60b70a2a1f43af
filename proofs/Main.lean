import Instar.Wire.Answers
import Instar.Wire.Certificates

/-! `instar-model`: checks a certificate, or answers each line of standard input with one line. `README.md` has the formats. -/

open Instar Wire Reader

structure Session where
  deployed : World
  world : World := deployed

def answer (session : Session) : Reader (Session × String) := record do
  let w := session.world
  let begin (deployed : World) := ({ deployed }, object [("state", showWorld deployed)])
  match ← string with
  | "deploy" => pure (begin (World.deploy (← model) (← maybe policy) (← nat)))
  | "restart" => pure (begin session.deployed)
  | "send" =>
    let receipt := w.transact (← transaction)
    pure ({ session with world := receipt.world }, showReceipt receipt)
  | "derive" =>
    let m := w.last.model
    pure (session, object [
      ("isSame", toString (m == (← model))), ("isWellFormed", toString m.isWellFormed),
      ("nodes", array (m.nodes.toList.map showDerived))])
  | "checkOut" =>
    let some it := w.cases[← nat]? | throw "there is no such case"
    match checkOutVersioned ({ model := ·, sender := 0, time := 0 }) (w.position it.version) (← nat) (← nat) { case := it.case } with
    | .ok exports _ => pure (session, object [("outcome", showOutcome none), ("exports", hex exports)])
    | .error stop _ => pure (session, object [("outcome", showOutcome stop)])
  | tag => unknown tag

def readFrom {α} (text : String) (reader : Reader α) : IO α := .ofExcept (parse text >>= fun json => reader.whole [json])

def serve : IO UInt32 := do
  let (input, output) := (← IO.getStdin, ← IO.getStdout)
  let mut session : Session := { deployed := .deploy ⟨#[]⟩ none 0 }
  repeat
    let line ← input.getLine
    if line.isEmpty then break
    let (next, text) ← readFrom line (answer session)
    session := next
    output.putStrLn text
    output.flush
  return 0

def check (file : String) : IO UInt32 := do
  let verdicts ← readFrom (← IO.FS.readFile file) certificate
  verdicts.forM (IO.println ·.text)
  return if verdicts.all (·.isAccepted) then 0 else 1

def main (arguments : List String) : IO UInt32 := do
  try
    match arguments with
    | [] => serve
    | ["check", file] => check file
    | _ => throw (.userError "usage: instar-model check FILE")
  catch why => IO.eprintln s!"instar-model: {why}"; return 2
