import Instar.Certificate.Changes
import Instar.Thm.Certificates.Finishing

/-! The step in which a case moves. -/

namespace Instar

variable {v : Version} {old : Model} {sights : Sights} {limit : Nat} {name : Naming} {a b : Case} {K : List (Nat × Nat)} {o o' : Outside}

theorem Case.Like.admits (like : Like sights limit name a b) (covered : v.admission.isCovered sights) : v.admits old b = v.admits old a := by
  unfold Version.admits Admission.bars
  split
  · rename_i guard guarded
    have exact (node w) (observed : w ∈ (guard.of node).observed.toList) : sights node w = .exact := by
      simp only [guarded, Admission.isCovered, List.all_eq_true, decide_eq_true_eq] at covered
      cases found : guard.nodes.lookup node <;> simp only [Guard.of, found] at observed
      · simp at observed
      · exact covered _ (mem_of_lookup found) _ observed
    unfold Guard.admits Case.fingerprint
    rw [like.instances.all_eq (p := fun x => !x.tokens.meets (guard.of x.node).barredArcs && !x.running.meets (guard.of x.node).barredElements)
      fun | _, _, ⟨_⟩ => rfl, like.preorder.flatMap_eq]
    rintro x _ ⟨alike⟩
    unrename
    rw [List.map_congr_left (l := (guard.of x.node).observed.toList) fun w observed => congrArg _ (alike.exact (exact _ w observed) name.of)]
    cases x.path <;> simp
  · rfl

theorem arrive_mirrors {V : View v.model} (covered : v.isCovered V.sights) : Mirrors V K (arrive v) (arrive v) := by
  refine .get fun _ s t like => ?_
  rw [show v.toll t.case = v.toll s.case from congrArg (30 + List.sum ·) (like.case.instances.map_eq fun | _, _, ⟨_⟩ => rfl)]
  refine .bind inferInstance fun _ => .modify fun _ _ _ like => like.map (fun _ => ⟨rfl, rfl⟩) fun x _ values alike => ?_
  refine Instance.Like.mk (x := v.receive x) (values := (v.receive (x.renamed V.name.of values)).variables) ?_
  have idle := List.all_eq_true.1 ((Bool.and_eq_true ..).mp covered).2
  have extended := alike.extend ((v.model.node x.node).variables.drop x.variables.length)
  simp only [Version.receive, Instance.renamed, alike.length]
  refine List.foldl_rel (r := Values.Like (V.sights x.node) V.limit) extended fun it member _ _ like => ?_
  by_cases own : it.node = x.node <;> simp only [own, if_true, if_false]
  · exact like.set (Sight.alike_idle fun due => by simpa [own, due, Arrival.value] using idle it member)
  · exact like

theorem Version.firstStep_eq {i e inputs} : v.firstStep o (some (i, e, inputs)) = (do v.arrival o; checkIn ⟨o, v.model⟩ i e inputs) := by
  simp only [firstStep, arrival, bind_assoc]

theorem ChangeCertificate.safeFor {it : ChangeCertificate} (covered : v.isCovered it.sights)
    (states : it.after.states.toList.all (it.after.goesOnWell it.sights v.model)) (moves : it.movesWell v a) (like : a.Like it.sights latest name b) :
    v.IsSafeFor b := by
  have own : v.model.isCovered it.sights := by simp_all only [Version.isCovered, Bool.and_eq_true]
  let V : View v.model := ⟨it.sights, latest, name, own⟩
  have mirrors (sender time) (timely : IsTime time) : Mirrors V [] (v.firstStep anybody none) (v.firstStep { sender, time } none)
      ∧ Mirrors V [] (v.arrival anybody) (v.arrival { sender, time }) := by
    have : Outside.IsBefore { sender, time } V.limit := timely.isBefore
    have := anybody_isBefore { sender, time } (limit := V.limit)
    have := arrive_mirrors (V := V) (K := []) covered
    constructor <;> simp only [Version.firstStep, Version.arrival] <;> mirrors
  simp only [movesWell, Bool.and_eq_true] at moves
  obtain ⟨⟨resumes, resumed⟩, checksIn⟩ := moves
  refine ⟨fun sender time timely => ?_, fun sender time first decisions timely => Listing.arrives (name := name) own states ?_⟩
  · obtain ⟨_, _, _, done, _⟩ := Model.sometimes_done resumed (mirrors sender time timely).1 like
    exact ⟨_, _, done⟩
  rcases first with _ | ⟨i, e, inputs⟩
  · exact Model.always_harmless resumes (mirrors sender time timely).1 (.fresh like [] decisions)
  rw [Version.firstStep_eq]
  refine .bind ((Model.always_harmless checksIn (mirrors sender time timely).2 (.fresh like [] decisions)).mono fun _ ⟨_, _, _, woken, like⟩ => ?_)
  exact Model.checkIns_harmless (V := V) (before := timely.isBefore) rfl woken like ..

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
