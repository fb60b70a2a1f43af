import Instar.Thm.Certificates.Steps

/-! Theorem 5, for `check`. `Certificates/Soundness.lean` says what sound is. -/

namespace Instar

/-- The checker accepts a certificate only if the model is sound. -/
theorem accepted_is_sound {m : Model} {it : Certificate} (accepted : it.isAccepted m) : m.IsSound := by
  simp only [Certificate.isAccepted, Certificate.startsWell, Certificate.goesOnWell, Certificate.isClosedUnder, Bool.and_eq_true] at accepted
  obtain ⟨⟨covered, starts, begins⟩, states⟩ := accepted
  have : m.IsCovered := ⟨covered⟩
  have states {case n} (h : it.distance case = some n) := (Bool.and_eq_true ..).mp (List.all_eq_true.1 states _ (Certificate.of_distance h))
  have harmless {case} (listed : (it.distance case).isSome) (step : Step) :
      Harmless (fun next log => (it.distance next).isSome && log.all (!·.isCollision)) (step.take m case) := by
    obtain ⟨n, listed⟩ := Option.isSome_iff_exists.1 listed
    cases inst : step.inst with
    | none => exact Model.starts_harmless starts step inst
    | some => exact Model.checkIns_harmless (states listed).1 step inst
  have listed {case} (reached : m.Reaches case) : (it.distance case).isSome := by
    induction reached with
    | started inst done => have := Model.starts_harmless (case := {}) starts _ inst; simp_all [Harmless]
    | next _ done ih => have := done ▸ harmless ih _; exact ((Bool.and_eq_true ..).mp this).1
  have finishes (n) : ∀ case, it.distance case = some n → m.CanFinish case := by
    induction n using Nat.strongRecOn with | _ n ih => ?_
    intro case distance
    rcases (Bool.or_eq_true ..).mp (states distance).2 with ended | closer
    · exact .ended ended
    obtain ⟨tried, member, closer⟩ := List.any_eq_true.1 closer
    obtain ⟨step, s, inst, done, closer⟩ := Model.sometimes_done closer
    obtain ⟨k, next, less⟩ := (Option.any_eq_true ..).1 closer
    refine .next ?_ done (ih k (of_decide_eq_true less) _ next)
    simp only [Model.checkIns, List.mem_flatMap, List.mem_map] at member
    obtain ⟨_, _, _, _, _, _, rfl⟩ := member
    simp [inst, Step.attempt]
  refine ⟨?_, fun case reached => ?_, fun case step s reached done => ?_, fun case step s reached stopped => ?_⟩
  · obtain ⟨tried, member, begins⟩ := List.any_eq_true.1 begins
    obtain ⟨step, s, inst, done, _⟩ := Model.sometimes_done begins
    simp only [Model.starts, List.mem_flatMap, List.mem_map] at member
    obtain ⟨_, _, _, _, rfl⟩ := member
    exact ⟨_, .started inst done⟩
  · obtain ⟨n, distance⟩ := Option.isSome_iff_exists.1 (listed reached)
    exact finishes n case distance
  · have := done ▸ harmless (listed reached) step
    simpa using ((Bool.and_eq_true ..).mp this).2
  · exact (stopped ▸ harmless (listed reached) step) rfl

end Instar
