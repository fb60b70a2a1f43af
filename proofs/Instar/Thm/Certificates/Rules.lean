import Instar.Thm.Certificates.ScriptRules

/-! The other rules of section 4 mirror themselves, and so do whole steps once they are past their refusals. -/

namespace Instar

variable {m : Model} {V : View m} {K : List (Nat × Nat)} {α : Type} {o o' : Outside}

local notation "ρ" => V.name.of

/-- Each of these is an instance of a known node, with an element of this class. -/
def AreOf (m : Model) (K : List (Nat × Nat)) (isIn : Element → Bool) (all : List (Nat × Nat)) : Prop :=
  ∀ it ∈ all, ∃ node, (it.1, node) ∈ K ∧ isIn ((m.node node).row it.2)

theorem listeners_mirrors {isIn} {f g : List (Nat × Nat) → Run α}
    (h : ∀ K all, AreOf m K isIn all → Mirrors V K (f all) (g (all.map fun it => (ρ it.1, it.2)))) :
    Mirrors V K (listeners ⟨o, m⟩ isIn >>= f) (listeners ⟨o', m⟩ isIn >>= g) := by
  simp only [listeners, everyInstance, bind_assoc, pure_bind, List.flatMap_map]
  refine .bind inferInstance fun _ => .getKnowing fun K _ s t like _ known => ?_
  let heard (x : Instance) := (((m.node x.node).select isIn).filter (x.enables (m.node x.node))).map (x.id, ·)
  have same : t.case.preorder.flatMap heard = (s.case.preorder.flatMap heard).map fun it => (ρ it.1, it.2) := by
    rw [List.map_flatMap]
    exact like.case.preorder.flatMap_eq fun | x, _, ⟨_⟩ => by simp only [heard, List.map_map]; rfl
  refine same ▸ h K (s.case.preorder.flatMap heard) ?_
  simp only [AreOf, heard, List.forall_mem_flatMap, List.forall_mem_map, List.mem_filter, Case.mem_preorder]
  exact fun x member e enabled => ⟨x.node, known x member, Node.of_mem_select enabled.1⟩

theorem nearest_mirrors {row path} {f g : Option (Nat × Nat) → Run α} (uncaught : Mirrors V K (f none) (g none))
    (caught : ∀ j e, Mirrors V K (f (some (j, e))) (g (some (ρ j, e)))) :
    Mirrors V K (nearest ⟨o, m⟩ row path >>= f) (nearest ⟨o', m⟩ row (path.map fun it => (ρ it.1, it.2)) >>= g) := by
  induction path with
  | nil => exact uncaught
  | cons first _ outer =>
    simp only [List.map_cons, nearest, visit, bind_assoc]
    refine .bind (by mirrors) fun found => ?_
    cases found
    · exact outer
    · exact caught ..

instance (isWatching) : Mirrors V K (setWatching isWatching) (setWatching isWatching) := .modify fun _ _ _ like => { like with isWatching := rfl }

instance : Mirrors V K refuseLeftOver refuseLeftOver := by
  refine ⟨fun {more s t} like => ?_⟩
  show Mirrored V K more (onlyIf (!s.decisions.isEmpty) _ s) (onlyIf (!t.decisions.isEmpty) _ t)
  rw [like.decisions]
  rcases s.decisions with _ | _
  · rcases more with _ | _
    · exact .done like
    · exact .refused (by simp)
  · exact .stopped

variable [o.IsBefore V.limit] [o'.IsBefore V.limit]

instance (i e x y) [SameInputs m K i e x y] : Mirrors V K («open» ⟨o, m⟩ i e x) («open» ⟨o', m⟩ (ρ i) e y) := by unfold «open» go; mirrors

instance (i e s) : Mirrors V K (create ⟨o, m⟩ i e s) (create ⟨o', m⟩ (ρ i) e s) :=
  .within fun x _ _ => .rule <| .get fun _ _ _ like => like.case.instances.length ▸
    .bind (.onlyIf inferInstance) fun _ => .bind inferInstance fun _ => .make (path := (i, e) :: x.path) fun _ => inferInstance

instance (i e) : Mirrors V K (finish ⟨o, m⟩ i e) (finish ⟨o', m⟩ (ρ i) e) := by unfold finish; mirrors
instance (i e) : Mirrors V K (catchEvent ⟨o, m⟩ i e) (catchEvent ⟨o', m⟩ (ρ i) e) := by unfold catchEvent startHandler; mirrors
instance (i e) : Mirrors V K (resume ⟨o, m⟩ i e) (resume ⟨o', m⟩ (ρ i) e) := by unfold resume; mirrors

instance (i e) : Mirrors V K (throwEvent ⟨o, m⟩ i e) (throwEvent ⟨o', m⟩ (ρ i) e) := by
  have fails : Mirrors V K (do clear ⟨o, m⟩ 0; review ⟨o, m⟩ 0) (do clear ⟨o', m⟩ (ρ 0); review ⟨o', m⟩ (ρ 0)) := by mirrors
  rw [V.name.root] at fails
  refine .within fun x _ _ => ?_
  unrename
  split
  · mirrors
  · mirrors
  · exact .rule (listeners_mirrors fun _ _ _ => by mirrors)
  · exact nearest_mirrors (path := (i, 0) :: x.path) (.rule (.bind (by mirrors) fun _ => fails)) fun _ _ => .rule inferInstance
  · exact nearest_mirrors (path := (i, 0) :: x.path) (.rule inferInstance) fun _ _ => .rule (by mirrors)
  · mirrors

instance (i e) : Mirrors V K (fireLive ⟨o, m⟩ i e) (fireLive ⟨o', m⟩ (ρ i) e) := by
  refine .withinKnowing fun K x _ _ _ known _ => ?_
  unfold enter
  mirrors
  all_goals exact number_mirrors known (by grind [Element.isCatchEvent, Element.isSubProcess])

instance (i) : Mirrors V K (settle ⟨o, m⟩ i) (settle ⟨o', m⟩ (ρ i)) := by
  refine .within fun x _ _ => ?_
  unrename
  refine .ite (fun _ => ?_) (by mirrors)
  rcases x.path with _ | ⟨⟨parent, e⟩, _⟩ <;> simp only [List.map_nil, List.map_cons] <;> mirrors
  exact remove_mirrors (by simp [Instance.renamed_id])

theorem test_mirrors {i e node} (known : (i, node) ∈ K) (watcher : ((m.node node).row e).isWatcher) :
    Mirrors V K (test ⟨o, m⟩ i e) (test ⟨o', m⟩ (ρ i) e) := by
  refine .withinKnowing fun _ x values like _ _ runs => ?_
  have exact := (Model.row_covered V.covered x.node e).watcher (runs node known ▸ watcher)
  have same : (((m.node x.node).row e).exports.any fun v => ((x.renamed ρ values).value v).isTrue)
      = ((m.node x.node).row e).exports.any fun v => (x.value v).isTrue := by
    have := fun v member => like.exact (exact v member) ρ
    grind
  rw [same]
  mirrors

theorem tryWatchers_mirrors {all} (watchers : AreOf m K (·.isWatcher) all) :
    Mirrors V K (tryWatchers ⟨o, m⟩ all) (tryWatchers ⟨o', m⟩ (all.map fun it => (ρ it.1, it.2))) := by
  induction all with
  | nil => exact ⟨.done⟩
  | cons first rest ih =>
    obtain ⟨⟨_, known, watcher⟩, others⟩ := List.forall_mem_cons.1 watchers
    have := ih others
    have := test_mirrors (V := V) (o := o) (o' := o') known watcher
    simp only [List.map_cons, tryWatchers]
    mirrors

instance (job) : Mirrors V K (work ⟨o, m⟩ job) (work ⟨o', m⟩ (job.renamed ρ)) := by
  cases job with
  | watch => exact .rule (.bind inferInstance fun _ => listeners_mirrors fun _ _ all => .bind (tryWatchers_mirrors all) fun _ => by mirrors)
  | _ => simp only [work, Job.renamed, fire]; mirrors

instance (most) : Mirrors V K (workOff ⟨o, m⟩ most) (workOff ⟨o', m⟩ most) := by
  induction most with
  | zero => exact ⟨fun _ => .stopped⟩
  | succ =>
    refine .get fun _ s _ like => ?_
    rw [like.queue]
    cases s.queue
    · exact ⟨.done⟩
    · exact .bind (.modify fun _ _ _ like => { like with queue := rfl }) fun _ => .bind inferInstance fun _ => inferInstance

instance : Mirrors V K (drain ⟨o, m⟩) (drain ⟨o', m⟩) := .get fun _ _ _ like => by rw [like.budget, like.queue, List.length_map]; infer_instance
instance : Mirrors V K (conclude ⟨o, m⟩) (conclude ⟨o', m⟩) := by unfold conclude; mirrors
instance : Mirrors V K (wake ⟨o, m⟩) (wake ⟨o', m⟩) := by unfold wake; mirrors

theorem perform_mirrors {i e row x y} [SameInputs m K i e x y] : Mirrors V K (perform ⟨o, m⟩ i e row x) (perform ⟨o', m⟩ (ρ i) e row y) := by
  unfold perform complete; mirrors

end Instar
