import Instar.Thm.Invariants.Moves
import Instar.Thm.Transactions.Effects

/-! The invariants of every case of a world. -/

namespace Instar

def World.modelOf (w : World) (record : CaseRecord) : Model := (w.position record.version).model

def World.HoldsIntact (w : World) (fed : Prop) (record : CaseRecord) : Prop :=
  1 ≤ record.version ∧ record.version ≤ w.versions.length ∧ Intact fed (w.modelOf record) record.case

variable {w : World} {t : Transaction} {record : CaseRecord} {fed : Prop}

theorem World.HoldsIntact.placed (h : w.HoldsIntact fed record) : w.Places (w.position record.version) := ⟨h.1, h.2.1, rfl⟩

theorem World.Places.intact {p : Position} (h : w.Places p ∧ Intact fed p.model record.case) (version : record.version = p.number) :
    w.HoldsIntact fed record := by
  obtain ⟨⟨low, high, same⟩, intact⟩ := h
  exact ⟨version ▸ low, version ▸ high, by rwa [World.modelOf, version, ← same]⟩

theorem startCase_intact {it decisions} (fit : w.HasFitVersions) : Yields (startCase w t.on t.sender it decisions) (w.HoldsIntact True) := by
  have placed : w.Places w.last := ⟨List.length_pos_iff.2 fit.deployed, Nat.le_refl _, rfl⟩
  exact (startCase_yields (Q := Intact True w.last.model) fun _ => start_invariants (placed.wellFormed fit) rfl).mono
    fun _ h => World.Places.intact ⟨placed, h.2.1⟩ h.1

theorem Request.apply_intact (request : Request) (fit : w.HasFitVersions) (h : w.HoldsIntact fed record) :
    Yields (request.apply w t record) fun new => w.HoldsIntact False new := by
  have recast (new) (same : Recast record new) : w.HoldsIntact False new :=
    World.Places.intact ⟨h.placed, same.2.1 ▸ h.2.2.weaken False.elim⟩ same.1
  cases request with
  | checkIn =>
    refine admitCheckIn_ends.seq fun _ _ => .stepped fun _ => ?_
    exact (checkInVersioned_invariants (fun _ => rfl) fit h.placed (by exact h.2.2) rfl).mono
      fun _ _ h => World.Places.intact ⟨h.1, h.2.weaken False.elim⟩ rfl
  | resume =>
    refine admitResume_ends.seq fun _ _ => .stepped fun _ => ?_
    exact (resumeCase_invariants (fun _ => rfl) fit h.placed (by exact h.2.2)).mono fun _ _ h => World.Places.intact h rfl
  | ask => exact (changeStanding_recasts fun _ _ => Cast.ask_ends ..).mono recast
  | vote => exact (changeStanding_recasts fun _ _ => Cast.vote_ends ..).mono recast

def World.IsIntact (w : World) : Prop := ∀ record ∈ w.cases, w.HoldsIntact False record

theorem World.transact_intact (fit : w.HasFitVersions) (h : w.IsIntact) : (w.transact t).world.IsIntact := by
  have replaced {n new} (fine : w.HoldsIntact False new) : ∀ record ∈ w.cases.set n new, w.HoldsIntact False record :=
    fun _ member => (List.mem_or_eq_of_mem_set member).elim (h _) (· ▸ fine)
  refine Yields.always (Q := World.IsIntact) ?_ h
  have effect := w.rule_effect t
  unfold World.rule at effect ⊢
  cases call : t.call with simp only [call] at effect ⊢
  | start =>
    exact (startCase_intact fit).seq fun _ new =>
      .pure (List.forall_mem_append.2 ⟨h, List.forall_mem_singleton.2 ⟨new.1, new.2.1, new.2.2.weaken False.elim⟩⟩)
  | request => exact .onCase fun _ found => (Request.apply_intact _ fit (h _ (List.mem_of_getElem? found))).mono fun _ => replaced
  | repair =>
    refine authorise_yields.seq fun _ ⟨same, _⟩ => same ▸ ?_
    refine .onCase fun record found => .stepped fun _ => ?_
    have h := h record (List.mem_of_getElem? found)
    exact (repairCase_invariants (fun _ => rfl) fit h.placed (by exact h.2.2)).mono fun _ _ h => replaced (World.Places.intact h rfl)
  | change =>
    refine effect.mono fun _ ⟨_, v, same⟩ => same ▸ List.forall_mem_map.2 fun record member => ?_
    obtain ⟨low, high, intact⟩ := h record member
    have : record.version - 1 < w.versions.length := by omega
    exact ⟨low, by simp [World.add]; omega, by simpa [World.modelOf, World.position, World.add, List.getElem?_append_left this] using intact⟩
  | setGovernors => exact effect.mono fun _ ⟨_, same⟩ => same ▸ h
  | approve => exact effect.mono fun _ ⟨_, _, same, _⟩ => same ▸ h

theorem World.versions_grow (w : World) (t : Transaction) : w.versions <+: (w.transact t).world.versions := by
  rcases w.transact_cases t with same | effect
  · rw [same]; exact List.prefix_rfl
  generalize (w.transact t).world = new at *
  cases call : t.call <;> simp only [call, Effect] at effect <;> grind [World.add, World.spend, List.prefix_append]

theorem World.HasFitVersions.before (fit : (w.transact t).world.HasFitVersions) (deployed : w.versions ≠ []) : w.HasFitVersions := by
  obtain ⟨more, grown⟩ := w.versions_grow t
  have kept {k : Nat} {v} (found : w.versions[k]? = some v) : (w.transact t).world.versions[k]? = some v := by
    rw [← grown, List.getElem?_append_left (List.getElem?_eq_some_iff.1 found).1, found]
  exact ⟨deployed, fun v member => fit.wellFormed v (grown ▸ List.mem_append_left _ member), fun k _ _ old new => fit.extended k _ _ (kept old) (kept new)⟩

theorem World.after_intact {model policy deployer} (all) :
    ((World.deploy model policy deployer).after all).HasFitVersions → ((World.deploy model policy deployer).after all).IsIntact := by
  refine (World.after_induction (P := fun _ w => w.versions ≠ [] ∧ (w.HasFitVersions → w.IsIntact)) ?_ ?_ all).2
  · simp [World.deploy, World.IsIntact]
  · refine fun _ w t h => ⟨(w.versions_grow t).ne_nil h.1, fun fit => ?_⟩
    exact World.transact_intact (fit.before h.1) (h.2 (fit.before h.1))

end Instar
