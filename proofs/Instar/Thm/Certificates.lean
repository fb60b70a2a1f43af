import Instar.Thm.Certificates.FirstSteps

/-! Theorem 5. `Certificates/Soundness.lean` says what sound and safe are. -/

namespace Instar

/-- The checker accepts a certificate only if the model is sound. -/
theorem accepted_is_sound {m : Model} {it : Certificate} (accepted : it.isAccepted m) : m.IsSound := by
  simp only [Certificate.isAccepted, Bool.and_eq_true] at accepted
  obtain ⟨⟨⟨covered, starts⟩, begins⟩, states⟩ := accepted
  exact ⟨Model.canStart covered begins, fun _ isStart timely => Listing.arrives covered states (Model.start_harmless covered starts isStart timely)⟩

/-- It accepts that of a change only if the version is safe for every running case that it admits. -/
theorem accepted_change_is_safe {old : Model} {v : Version} {it : ChangeCertificate} (accepted : it.isAccepted old v) : v.IsSafeAfter old := by
  simp only [ChangeCertificate.isAccepted, Bool.and_eq_true] at accepted
  obtain ⟨⟨⟨⟨oldCovered, covered⟩, starts⟩, before⟩, after⟩ := accepted
  simp only [List.all_eq_true, ChangeCertificate.staysOrMovesWell, Bool.and_eq_true] at before
  intro case ⟨_, _, isStart, timely, done, leads⟩ running admitted
  have started := done ▸ Model.start_harmless oldCovered starts isStart timely
  obtain ⟨_, listed, _, member, like⟩ := Listing.closed oldCovered (fun _ => id) (fun state member => (before state member).1) leads
    (Listing.holds_of_sees (V := ⟨it.sights, latest, .same, oldCovered⟩) started)
  rw [like.hasEnded] at running
  rw [like.admits (by simp_all only [Version.isCovered, Bool.and_eq_true])] at admitted
  exact it.safeFor covered after (by simpa [running, admitted] using (before _ member).2) like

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
