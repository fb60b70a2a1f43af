import Instar.Spec.Rules.Governors
import Instar.Spec.Rules.Starting
import Instar.Spec.Rules.Versions

/-! Every transaction, and the order in which it meets the rules: the table of section 9. -/

namespace Instar

open Ruling

/-- What can be sent to one case. An instance is named by its id. -/
inductive Request
  | checkIn (i e : Nat) (inputs : Bytes) (decisions : List Set)
  | resume (decisions : List Set)
  | ask (i : Nat) (verb : Verb) (role account : Nat)
  | vote (i : Nat) (verb : Verb) (role account : Nat) (yes : Bool)

/-- Cases are numbered from 0. A proposal comes with its digest. -/
inductive Call
  | start (start : Start) (decisions : List Set)
  | request (case : Nat) (request : Request)
  | repair (digest case : Nat) (repair : Repair) (decisions : List Set)
  | change (digest : Nat) (change : Change)
  | setGovernors (digest : Nat) (council : Council)
  | approve (version digest : Nat) (yes : Bool) (meantFor : Option Council)

structure Transaction where
  sender : Nat
  /-- *T* -/
  time : Nat
  call : Call

def Transaction.on (t : Transaction) (model : Model) : Context := { model, sender := t.sender, time := t.time }

def Request.apply (w : World) (t : Transaction) (record : CaseRecord) : Request → Ruling CaseRecord
  | .checkIn i e inputs decisions => do
    admitCheckIn w record t.sender i e decisions
    ofStep (checkInVersioned t.on (w.position record.version) i e inputs) record decisions
  | .resume decisions => do
    admitResume w record t.sender decisions
    ofStep (resumeCase t.on (w.position record.version)) record decisions
  | .ask i verb r a => changeStanding w record i r (·.ask · t.sender verb r a)
  | .vote i verb r a yes => changeStanding w record i r (·.vote · t.sender verb r a yes)

def World.onCase (w : World) (case : Nat) (change : CaseRecord → Ruling CaseRecord) : Ruling World :=
  match w.cases[case]? with
  | none => refuses "refuse-ended" .ended
  | some record => do pure { w with cases := w.cases.set case (← change record) }

def World.rule (w : World) (t : Transaction) : Ruling World :=
  match t.call with
  | .start it decisions => do pure { w with cases := w.cases ++ [← startCase w t.on t.sender it decisions] }
  | .request case request => w.onCase case fun record => request.apply w t record
  | .repair digest case repair decisions => do
    (← authorise w t.sender digest).onCase case fun record =>
      ofStep (repairCase t.on (w.position record.version) repair) record decisions
  | .change digest change => do makeVersion (← authorise w t.sender digest) change
  | .setGovernors digest council => do setGovernors (← authorise w t.sender digest) council
  | .approve version digest yes meantFor => approve w t.sender version digest yes meantFor

structure Receipt where
  /-- None if it was done. -/
  stop : Option Stop
  world : World
  log : List Emitted
  rules : List String
  budget : Option Nat

def World.transact (w : World) (t : Transaction) : Receipt :=
  match w.rule t {} with
  | .ok world trace => ⟨none, world, trace.log.reverse, trace.rules.reverse, trace.budget⟩
  | .error stop trace => ⟨stop, w, [], trace.rules.reverse, none⟩

end Instar
