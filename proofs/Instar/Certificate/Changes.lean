import Instar.Certificate.Checker

/-! Checks a certificate that a version is safe for every case that it admits. -/

namespace Instar

structure ChangeCertificate where
  /-- Closed under the steps of the old model. Its distances are not read. -/
  before : Certificate
  /-- Where the cases that are admitted come to, and all that follows from there. -/
  after : Certificate

/-- A resume, and each check-in that an instance could have once it is woken. -/
def Version.firstSteps (v : Version) (case : Case) : List (Option (Nat × Nat × Bytes)) :=
  none :: case.instances.flatMap fun x => v.model.nodes.toList.flatMap fun n =>
    (n.select (·.waits)).flatMap fun e => (n.row e).everyInput.map fun inputs => some (x.id, e, inputs)

def Version.attempt (v : Version) (o : Outside) (case : Case) (checksIn : Option (Nat × Nat × Bytes)) : Attempt :=
  fun decisions => v.firstStep o checksIn { case, decisions }

def ChangeCertificate.movesWell (it : ChangeCertificate) (old : Model) (v : Version) (case : Case) : Bool :=
  let attempt := v.attempt { sender := 1, time := 1 } case
  old.always case (old.checkIns case) (fun next _ => it.before.has next)
    && (case.hasEnded || !v.admits old case
      || (v.firstSteps case).all (fun first => (attempt first).always v.model it.after.welcomes maxDepth [])
        && (attempt none).sometimes v.model (fun _ => true) maxDepth [])

def ChangeCertificate.isAccepted (it : ChangeCertificate) (old : Model) (v : Version) : Bool :=
  old.isCovered && v.model.isCovered && old.always {} old.starts (fun next _ => it.before.has next)
    && it.before.states.toList.all (it.movesWell old v ·.1) && it.after.states.toList.all (it.after.goesOnWell v.model)

end Instar
