import Instar.Certificate.Checker

/-! Checks a certificate that a version is safe for every case that it admits. -/

namespace Instar

structure ChangeCertificate where
  /-- For both models, whose variables have the same indexes. -/
  sights : Sights
  /-- Closed under the steps of the old model. Its distances are not read. -/
  before : Listing
  /-- Where the cases that are admitted come to, and all that follows from there. -/
  after : Listing

def Admission.isCovered (sights : Sights) : Admission → Bool
  | .guarded guard => guard.nodes.all fun it => it.2.observed.toList.all (sights it.1 · = .exact)
  | _ => true

def Arrival.value (it : Arrival) (m : Model) : Value := ((m.node it.node).variables.getD it.index .bool).ofWord it.word

def Version.isCovered (v : Version) (sights : Sights) : Bool :=
  v.model.isCovered sights && v.admission.isCovered sights
    && v.arrivals.all fun it => sights it.node it.index ≠ .due || (it.value v.model).isIdle

/-- What comes before the check-in by which a case moves. -/
def Version.arrival (v : Version) (o : Outside) : Run Unit := do
  rule "move-case" (arrive v)
  wake ⟨o, v.model⟩

def ChangeCertificate.movesWell (it : ChangeCertificate) (v : Version) (case : Case) : Bool :=
  v.model.always (v.firstStep anybody none) (it.after.welcomes it.sights) maxDepth { case }
    && v.model.sometimes (v.firstStep anybody none) (fun _ => true) maxDepth { case }
    && v.model.always (v.arrival anybody) (v.model.alwaysChecksIn (it.after.welcomes it.sights)) maxDepth { case }

def ChangeCertificate.staysOrMovesWell (it : ChangeCertificate) (old : Model) (v : Version) (case : Case) : Bool :=
  old.alwaysChecksIn (it.before.has it.sights) { case } && (case.hasEnded || !v.admits old case || it.movesWell v case)

def ChangeCertificate.isAccepted (it : ChangeCertificate) (old : Model) (v : Version) : Bool :=
  old.isCovered it.sights && v.isCovered it.sights && old.alwaysStarts (it.before.has it.sights)
    && it.before.states.toList.all (it.staysOrMovesWell old v ·.1) && it.after.states.toList.all (it.after.goesOnWell it.sights v.model)

end Instar
