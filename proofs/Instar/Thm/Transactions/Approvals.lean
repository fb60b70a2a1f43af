import Instar.Thm.Transactions.Effects

/-! Each approval that is on record was sent, for the version that is still the last. -/

namespace Instar

/-- The account sent its approval of the digest, judged against this version. -/
def HasApproved (past : List Transaction) (account version digest : Nat) : Prop :=
  ∃ t ∈ past, t.sender = account ∧ ∃ meantFor, t.call = .approve version digest true meantFor

theorem approvals_were_sent (model policy deployer past) :
    let w := (World.deploy model policy deployer).after past
    w.council.governors.Nodup ∧ ∀ it ∈ w.approvals, HasApproved past it.2 w.versions.length it.1 := by
  refine World.after_induction (P := fun past w =>
    w.council.governors.Nodup ∧ ∀ it ∈ w.approvals, HasApproved past it.2 w.versions.length it.1) (by simp [World.deploy]) ?_ past
  intro past w t ⟨distinct, sent⟩
  have sent (it) (h : it ∈ w.approvals) : HasApproved (past ++ [t]) it.2 w.versions.length it.1 :=
    (sent it h).imp fun _ h => ⟨List.mem_append_left _ h.1, h.2⟩
  rcases w.transact_cases t with same | effect
  · rw [same]; exact ⟨distinct, sent⟩
  generalize (w.transact t).world = new at *
  cases call : t.call with simp only [call, Effect] at effect
  | start | request => obtain ⟨_, rfl⟩ := effect; exact ⟨distinct, sent⟩
  | repair => obtain ⟨_, rfl⟩ := effect; exact ⟨distinct, fun it h => sent it (List.mem_filter.1 h).1⟩
  | change => obtain ⟨_, _, rfl⟩ := effect; exact ⟨distinct, by simp [World.add]⟩
  | setGovernors => obtain ⟨fine, rfl⟩ := effect; exact ⟨(of_decide_eq_true fine).2.1, by simp⟩
  | approve =>
    obtain ⟨rfl, _, rfl, new⟩ := effect
    refine ⟨distinct, fun it h => (new it h).elim (sent it) ?_⟩
    rintro ⟨rfl, rfl⟩
    exact ⟨t, by simp, rfl, _, call⟩

end Instar
