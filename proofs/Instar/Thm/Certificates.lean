import Instar.Thm.Certificates.FirstSteps

/-! Theorem 5. `Certificates/Soundness.lean` says what sound and safe are. -/

namespace Instar

/-- The checker accepts a certificate only if the model is sound. -/
theorem accepted_is_sound {m : Model} {it : Certificate} (accepted : it.isAccepted m) : m.IsSound := by
  simp only [Certificate.isAccepted, Certificate.startsWell, Bool.and_eq_true] at accepted
  obtain ⟨⟨covered, starts, begins⟩, states⟩ := accepted
  have : m.IsCovered := ⟨covered⟩
  refine ⟨?_, fun step isStart => it.arrives states (Model.starts_harmless starts step isStart)⟩
  obtain ⟨tried, member, step, s, inst, done, _⟩ := Model.sometimes_done begins
  simp only [Model.starts, List.mem_flatMap, List.mem_map] at member
  obtain ⟨_, _, _, _, rfl⟩ := member
  exact ⟨_, step, s, inst, done, .here⟩

/-- It accepts that of a change only if the version is safe for every running case that it admits. -/
theorem accepted_change_is_safe {old : Model} {v : Version} {it : ChangeCertificate} (accepted : it.isAccepted old v) : v.IsSafeAfter old := by
  simp only [ChangeCertificate.isAccepted, Bool.and_eq_true] at accepted
  obtain ⟨⟨⟨⟨oldCovered, newCovered⟩, starts⟩, before⟩, after⟩ := accepted
  have : old.IsCovered := ⟨oldCovered⟩
  have : v.model.IsCovered := ⟨newCovered⟩
  have checked {case} (listed : it.before.has case) : it.movesWell old v case :=
    (Certificate.has_iff.1 listed).elim fun _ listed => List.all_eq_true.1 before _ (Certificate.of_distance listed)
  have closed {case later} (leads : old.Leads case later) (listed : it.before.has case) : it.before.has later := by
    induction leads with
    | here => exact listed
    | step isCheckIn done _ ih => exact ih (done ▸ Model.checkIns_harmless ((Bool.and_eq_true ..).mp (checked listed)).1 _ isCheckIn :)
  intro case ⟨start, s, isStart, done, leads⟩ running admitted
  have moves := checked (closed leads (done ▸ Model.starts_harmless (case := {}) starts start isStart :))
  simp only [ChangeCertificate.movesWell, running, admitted, Bool.not_true, Bool.false_or, Bool.and_eq_true, List.all_eq_true] at moves
  obtain ⟨_, firsts, resumes⟩ := moves
  obtain ⟨decisions, s, resumed, _⟩ := Attempt.sometimes_done resumes
  have well (first) (tried : first ∈ v.firstSteps case) (o decisions) : v.model.EndsWell (v.firstStep o first { case, decisions }) :=
    it.after.arrives after (v.firstStep_harmless (firsts first tried) decisions)
  exact ⟨⟨_, decisions, s, resumed⟩, well none List.mem_cons_self,
    fun o decisions _ _ _ _ live done => done ▸ well _ (v.mem_firstSteps live done) o decisions⟩

variable {v : Version} {old : Model} {number : Nat} {o : Outside} {s : Machine}

/-- The first steps of that theorem are the check-in and the resume of section 8, for a case that moves to the last version. -/
theorem moving_check_in_is_first_step {i e inputs} (live : s.case.isOpenAt i) (admitted : v.admits old s.case) (toll : v.toll s.case ≤ 6000) :
    checkInVersioned (⟨o, ·⟩) ⟨number, old, [v]⟩ i e inputs s
      = (do v.firstStep o (some (i, e, inputs)); pure ⟨number + 1, v.model, []⟩ : Run Position) s := by
  rw [checkInVersioned, refuseEnded_passes live, move_admitted admitted toll]
  simp [Version.firstStep, onlyIf]

theorem moving_resume_is_first_step (live : s.case.isOpenAt 0) (admitted : v.admits old s.case) (toll : v.toll s.case ≤ 6000) :
    resumeCase (⟨o, ·⟩) ⟨number, old, [v]⟩ s = (do v.firstStep o none; pure ⟨number + 1, v.model, []⟩ : Run Position) s := by
  rw [resumeCase, refuseEnded_passes live, move_admitted admitted toll]
  simp [Version.firstStep, onlyIf]

end Instar
