import Instar.Thm.Certificates.Soundness
import Instar.Thm.Certificates.Steps

/-! A case that a closed list of states with true distances stands for is safe. -/

namespace Instar

variable {m : Model} {sights : Sights} {it : Listing} {case : Case} {limit : Nat}

/-- A listed state with this distance stands for the case, whose timers are due before `limit`. -/
def Listing.Holds (it : Listing) (sights : Sights) (limit distance : Nat) (case : Case) : Prop :=
  ∃ listed name, (listed, distance) ∈ it.states.toList ∧ Case.Like sights limit name listed case

theorem Listing.holds_of_distance {next name n} (h : it.distance sights next = some n) (like : Case.Like sights limit name next case) :
    it.Holds sights limit n case := by
  simp only [distance, Option.map_eq_some_iff, Option.filter_eq_some_iff] at h
  obtain ⟨state, ⟨found, stands⟩, rfl⟩ := h
  obtain ⟨_, first⟩ := Case.like_of_standsFor stands
  obtain ⟨_, both⟩ := like.after first
  exact ⟨_, _, Array.mem_toList_iff.2 (Array.mem_of_getElem? found), both⟩

theorem Listing.holds_of_sees {V : View m} {t} (h : V.Sees (it.has V.sights) t) : ∃ n, it.Holds V.sights V.limit n t.case := by
  obtain ⟨_, _, _, has, like⟩ := h
  exact (Option.isSome_iff_exists.1 has).imp fun _ distance => holds_of_distance distance like.case

theorem View.Sees.welcome {V : View m} {t} (h : V.Sees (it.welcomes V.sights) t) :
    V.Sees (it.has V.sights) t ∧ ∀ entry ∈ t.log, ¬entry.isCollision := by
  obtain ⟨_, _, _, welcomes, like⟩ := h
  obtain ⟨has, clean⟩ := (Bool.and_eq_true ..).mp welcomes
  exact ⟨⟨_, _, _, has, like⟩, by simpa [like.log] using clean⟩

/-- The step by which a case gets closer: its next timer once that is due, or else any that the checker found. -/
theorem Model.forced {V : View m} {listed wanted time} (h : m.canForce listed wanted) (like : Case.Like V.sights limit V.name listed case)
    (running : case.hasEnded = false) (now : 0 < time ∧ time < limit) (room : limit + longestWait = V.limit) (bounded : V.limit ≤ never) :
    ∃ (step : Step) (t : Machine) (next : Case), step.inst ≠ none ∧ time ≤ step.time ∧ step.time < limit ∧ step.take m case = .ok () t
      ∧ wanted next ∧ next.Like V.sights V.limit V.name t.case := by
  have runs {x values} (alike : Values.Like (V.sights x.node) limit x.variables values) := alike.runsTimer (x := x) V.covered (by omega) V.name.of
  obtain ⟨x, e, y, later, offered, leads, may, _, _⟩ : ∃ x e values later, (x, e) ∈ m.offers listed
      ∧ (m.checkIns (x, e)).any (m.sometimes · wanted maxDepth { case := listed })
      ∧ MayCheckIn { model := m, sender := 1, time := later } case (V.name.of x.id) e (x.renamed V.name.of values) ∧ time ≤ later ∧ later < limit := by
    simp only [canForce] at h
    cases timers : case.timers m with
    | nil =>
      have idle (x e) (offered : (x, e) ∈ m.offers listed) : ((m.node x.node).row e).isTimer = false := Bool.eq_false_iff.2 fun timer => by
        obtain ⟨member, offers⟩ := mem_offers.1 offered
        obtain ⟨_, found, alike⟩ := like.find_mem member
        have running := mem_timers.2 ⟨_, (Case.of_find found).1, e, (runs alike e).trans (by grind [Instance.offers]), rfl⟩
        cases timers ▸ running
      rw [if_pos (by simpa [rowOf] using idle)] at h
      obtain ⟨⟨x, e⟩, offered, leads⟩ := List.any_eq_true.1 h
      obtain ⟨member, offers⟩ := mem_offers.1 offered
      obtain ⟨values, found, -⟩ := like.find_mem member
      simp only [Instance.offers, Bool.and_eq_true] at offers
      exact ⟨x, e, values, time, offered, leads,
        ⟨found, offers.1.1, offers.1.2, by simp [Instance.renamed_node, idle x e offered], by simp [timers, nextTimer]⟩, Nat.le_refl _, now.2⟩
    | cons some _ =>
      obtain ⟨next, among, first, -⟩ := nextTimer_first (all := case.timers m) (timer := some) (by simp [timers])
      obtain ⟨y, live, e, going, rfl⟩ := mem_timers.1 among
      obtain ⟨x, member, found, like⟩ := like.find_of_mem_right live
      obtain @⟨values, alike⟩ := like
      have own : x.runsTimer (m.node x.node) e := (runs alike e).symm.trans going
      have timer : ((m.node x.node).row e).isTimer ∧ x.enables (m.node x.node) e := by grind [Instance.runsTimer]
      have waits := (row_covered V.covered x.node e).timer timer.1
      have offered : (x, e) ∈ m.offers listed := mem_offers.2 ⟨member, by simp [Instance.offers, waits, timer, own]⟩
      have listedTimer : (x, e) ∈ (m.offers listed).filter (m.rowOf · |>.isTimer) := List.mem_filter.2 ⟨offered, timer.1⟩
      rw [if_neg fun none => by cases List.isEmpty_iff.1 none ▸ listedTimer] at h
      have due : (x.renamed V.name.of values).due (m.node x.node) e < limit := by
        have := alike.due V.covered timer.1 V.name.of
        grind [Instance.runsTimer]
      exact ⟨x, e, values, max time ((x.renamed V.name.of values).due (m.node x.node) e), offered, List.all_eq_true.1 h _ listedTimer,
        ⟨found, waits, timer.2, fun _ => ⟨going, Nat.le_max_right ..⟩, fun _ same _ => by cases first.symm.trans same; exact ⟨rfl, rfl⟩⟩, by omega, by omega⟩
  obtain ⟨_, member, leads⟩ := List.any_eq_true.1 leads
  obtain ⟨inputs, tried, rfl⟩ := List.mem_map.1 member
  have before : Outside.IsBefore { sender := 1, time := later } V.limit := ⟨show 0 < later by omega, show later + _ ≤ _ by omega, bounded⟩
  have := anybody_isBefore { sender := 1, time := later } (limit := V.limit)
  have := Context.after_isBefore (limit := V.limit) rfl may
  obtain ⟨decisions, t, next, done, closer⟩ := sometimes_done (V := V) leads
    (perform_mirrors (o' := (Context.after { model := m, sender := 1, time := later } (x.renamed V.name.of y) e).toOutside) (y := inputs)) (like.mono (by omega))
  have covered := row_covered V.covered x.node e
  exact ⟨⟨1, later, some (V.name.of x.id), e, inputs, decisions⟩, t, next, by simp, ‹_›, ‹_›,
    (checkIn_passes (s := { case, decisions }) may running covered.noList (covered.encodes tried)).trans done, closer⟩

theorem Listing.finishes (covered : m.isCovered sights) (states : ∀ state ∈ it.states.toList, it.getsCloser sights m state) {n time}
    (holds : it.Holds sights limit n case) (now : 0 < time ∧ time < limit) (room : limit + (n + 1) * longestWait ≤ never) : m.CanFinish time case := by
  induction n using Nat.strongRecOn generalizing case limit time with | _ n ih => ?_
  obtain ⟨listed, name, member, like⟩ := holds
  cases running : case.hasEnded with
  | true => exact .ended running
  | false =>
    have closer := states _ member
    simp only [getsCloser, ← like.hasEnded, running, Bool.false_or] at closer
    obtain ⟨step, t, next, isCheckIn, later, early, done, less, like⟩ :=
      Model.forced (V := ⟨sights, limit + longestWait, name, covered⟩) closer like running now rfl (by simp only [longestWait] at *; omega)
    obtain ⟨k, distance, less⟩ := (Option.any_eq_true ..).1 less
    have less := of_decide_eq_true less
    exact .step isCheckIn later (by omega) done (ih k less (holds_of_distance distance like) (by simp only; omega) (by simp only [longestWait] at *; omega))

/-- Any timer that a step sets is due before this. -/
def latest : Nat := 2 ^ 62 + longestWait

theorem IsTime.isBefore {sender time} (h : IsTime time) : Outside.IsBefore { sender, time } latest :=
  ⟨h.1, Nat.add_le_add_right (Nat.le_of_lt h.2) _, by decide⟩

theorem Listing.step_harmless {fine listed name} (covered : m.isCovered sights) (h : m.alwaysChecksIn fine { case := listed })
    (like : Case.Like sights latest name listed case) {step : Step} (isCheckIn : step.inst ≠ none) (timely : IsTime step.time) :
    Harmless (View.Sees ⟨sights, latest, name, covered⟩ fine) (step.take m case) := by
  obtain ⟨i, inst⟩ := Option.ne_none_iff_exists'.1 isCheckIn
  simp only [Step.take, inst]
  exact Model.checkIns_harmless (V := ⟨sights, latest, name, covered⟩) (before := timely.isBefore) rfl h (.fresh like [] step.decisions) ..

theorem Model.start_harmless {fine} (covered : m.isCovered sights) (h : m.alwaysStarts fine) {step : Step} (isStart : step.inst = none)
    (timely : IsTime step.time) : Harmless (View.Sees ⟨sights, latest, .same, covered⟩ fine) (step.take m {}) := by
  have := timely.isBefore (sender := step.sender)
  simp only [Step.take, isStart]
  exact Model.starts_harmless (V := ⟨sights, latest, .same, covered⟩) h (.fresh .empty [] step.decisions) ..

theorem Model.canStart (covered : m.isCovered sights) (h : m.starts.any (m.sometimes · (fun _ => true) maxDepth { case := {} })) : ∃ case, m.Reaches case := by
  simp only [starts, List.any_eq_true, List.mem_flatMap, List.mem_map] at h
  obtain ⟨_, ⟨e, listed, inputs, tried, rfl⟩, begins⟩ := h
  have timely : IsTime 1 := ⟨by decide, by decide⟩
  have : anybody.IsBefore latest := timely.isBefore
  obtain ⟨decisions, t, _, done, _⟩ := sometimes_done (V := ⟨sights, latest, .same, covered⟩) begins
    (start_mirrors (o := anybody) tried ((row_covered covered 0 e).encodes tried) (fun _ _ _ => rfl) (Node.ne_zero_of_mem (List.mem_filter.1 listed).1)) .empty
  exact ⟨_, ⟨1, 1, none, e, inputs, decisions⟩, t, rfl, timely, done, .here⟩

theorem Listing.closed {fine later} (covered : m.isCovered sights) (listed : ∀ s, fine s = true → it.has sights s)
    (states : ∀ state ∈ it.states.toList, m.alwaysChecksIn fine { case := state.1 }) (leads : m.Leads case later)
    (holds : ∃ n, it.Holds sights latest n case) : ∃ n, it.Holds sights latest n later := by
  induction leads with
  | here => exact holds
  | step isCheckIn timely done _ ih =>
    obtain ⟨_, _, name, member, like⟩ := holds
    obtain ⟨_, _, _, isFine, like⟩ := done ▸ step_harmless covered (states _ member) like isCheckIn timely
    exact ih (holds_of_sees (V := ⟨sights, latest, name, covered⟩) ⟨_, _, _, listed _ isFine, like⟩)

theorem Harmless.clean {V : View m} {result} (h : Harmless (V.Sees (it.welcomes V.sights)) result) : IsClean result := by
  cases result
  · exact (View.Sees.welcome h).2
  · exact h

theorem Listing.safe (covered : m.isCovered sights) (states : it.states.toList.all (it.goesOnWell sights m)) {n} (holds : it.Holds sights latest n case) :
    m.IsSafe case := by
  simp only [List.all_eq_true, goesOnWell, Bool.and_eq_true, decide_eq_true_eq] at states
  intro later leads
  obtain ⟨n, holds⟩ := closed covered (fun _ welcomes => ((Bool.and_eq_true ..).mp welcomes).1) (fun state member => (states state member).1.1) leads ⟨n, holds⟩
  have ⟨_, name, member, like⟩ := holds
  refine ⟨fun time timely => finishes covered (fun state member => (states state member).1.2) holds ⟨timely.1, Nat.lt_add_right _ timely.2⟩ ?_,
    fun _ isCheckIn timely => Harmless.clean (V := ⟨sights, latest, name, covered⟩) (step_harmless covered (states _ member).1.1 like isCheckIn timely)⟩
  exact Nat.le_trans (Nat.add_le_add_left (Nat.mul_le_mul_right _ (Nat.succ_le_succ (states _ member).2)) _) (by decide)

theorem Listing.arrives {name} (covered : m.isCovered sights) (states : it.states.toList.all (it.goesOnWell sights m)) {result}
    (h : Harmless (View.Sees ⟨sights, latest, name, covered⟩ (it.welcomes sights)) result) : m.EndsWell result := by
  refine ⟨Harmless.clean (V := ⟨sights, latest, name, covered⟩) h, ?_⟩
  rintro _ rfl
  exact (holds_of_sees (View.Sees.welcome (V := ⟨sights, latest, name, covered⟩) h).1).elim fun _ => safe covered states

end Instar
