import Instar.Certificate.Changes
import Instar.Thm.Certificates.Steps

/-! The step in which a case moves. -/

namespace Instar

variable {v : Version} {case : Case} {o o' : Outside} {fine : Case → List Emitted → Bool}

theorem Version.firstStep_mirrors [covered : v.model.IsCovered] (first) : Mirrors v.model (v.firstStep o first) (v.firstStep o' first) := by
  have : Mirrors v.model (wake ⟨o, v.model⟩) (wake ⟨o', v.model⟩) := by
    unfold wake announce drain setTimers
    simp only [Model.no_timer covered.out]
    refine .rule (.bind inferInstance fun _ => .bind (by mirrors) fun _ => .bind (by mirrors) fun _ => ⟨fun _ _ => .done⟩)
  have := checkIn_mirrors (m := v.model) (o := o) (o' := o')
  unfold Version.firstStep arrive
  mirrors

theorem Version.firstStep_harmless [v.model.IsCovered] {first} (h : (v.attempt o case first).always v.model fine maxDepth []) (decisions) :
    Harmless fine (v.firstStep o' first { case, decisions }) :=
  Attempt.always_harmless (real := v.attempt o' case first) (fun decisions more => (v.firstStep_mirrors first).out more { case, decisions }) h decisions

theorem Version.mem_firstSteps [v.model.IsCovered] {i e inputs s s'} (live : case.isOpenAt i)
    (done : v.firstStep o (some (i, e, inputs)) s = .ok () s') : some (i, e, inputs) ∈ v.firstSteps case := by
  have last {p : Run Unit} {f : Unit → Run Unit} {s} (h : (p >>= f) s = .ok () s') : ∃ s, f () s = .ok () s' := by
    simp only [bind, EStateM.bind] at h
    split at h
    · exact ⟨_, h⟩
    · cases h
  obtain ⟨_, done⟩ := last done
  obtain ⟨woken, done⟩ := last done
  have tried : Step.attempt (some i) e inputs ∈ v.model.checkIns woken.case := Classical.byContradiction fun untried => by
    obtain ⟨_, _, refused⟩ := checkIn_refuses (o := o) untried
    cases done.symm.trans refused
  simp only [Model.checkIns, List.mem_flatMap, List.mem_map, List.mem_filter] at tried
  obtain ⟨y, _, _, ⟨waits, _⟩, _, known, same⟩ := tried
  cases same
  simp only [Case.isOpenAt, Bool.and_eq_true, Option.isSome_iff_exists] at live
  obtain ⟨x, found⟩ := live.1
  have real : v.model.node y.node ∈ v.model.nodes.toList := by
    by_cases h : y.node < v.model.nodes.size
    · simp [Model.node, h]
    · simp [Model.node, h, Node.select, Node.indexes] at waits
  simp only [Version.firstSteps, List.mem_cons, List.mem_flatMap, List.mem_map]
  exact .inr ⟨x, (Case.of_find found).1, _, real, _, waits, _, known, by rw [(Case.of_find found).2]⟩

theorem refuseEnded_passes {α i s} {rest : Unit → Run α} (live : s.case.isOpenAt i) : (refuseEnded i >>= rest) s = rest () s := by
  simp only [refuseEnded, bind_assoc]
  show (onlyIf (!s.case.isOpenAt i) _ >>= rest) s = _
  rw [live]; rfl

theorem move_admitted {α} {number old s} {rest : Position → Run α} (admits : v.admits old s.case) (toll : v.toll s.case ≤ 6000) :
    (move ⟨number, old, [v]⟩ >>= rest) s = (do rule "move-case" (arrive v); rest ⟨number + 1, v.model, []⟩) s := by
  have got {f : Machine → Run α} : (get >>= f) s = f s s := rfl
  simp only [Version.admits, Bool.and_eq_true, Bool.not_eq_true'] at admits
  simp only [move, moveFrom, bind_assoc, got]
  simp [admits, Nat.not_lt.2 toll, rule]

end Instar
