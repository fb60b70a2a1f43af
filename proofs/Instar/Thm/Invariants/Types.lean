import Instar.Thm.Invariants.Evaluation
import Instar.Thm.Invariants.TreeRules

/-! Each rule keeps the variables well typed. -/

namespace Instar

open Case

def Typed (m : Model) (case : Case) : Prop := case.HasIds ∧ WellTyped m case

/-- The same, with no instance that `earlier` does not have. -/
def TypedLike (m : Model) (earlier case : Case) : Prop :=
  Typed m case ∧ ∀ y ∈ case.instances, ∃ x ∈ earlier.instances, x.id = y.id ∧ x.node = y.node

variable {c : Context} {m : Model} {case : Case} {x : Instance} {i e v : Nat} {ty : Ty}

theorem Typed.like (h : Typed m case) : TypedLike m case case := ⟨h, fun y hy => ⟨y, hy, rfl, rfl⟩⟩

theorem Typed.update (h : Typed m case) {f : Instance → Instance}
    (same : ∀ x, (f x).id = x.id ∧ (f x).node = x.node ∧ (f x).variables = x.variables) : Typed m (case.update i f) :=
  ⟨h.1.update fun x => (same x).1, forall_update.2 fun x hx => by have := h.2 x hx; split <;> simp_all [Instance.value]⟩

theorem write_typed {home : Nat × Nat} {value} (ids : case.HasIds) (found : case.find home.1 = some x)
    (declared : (m.node x.node).variables[home.2]? = some ty) (holds : ty.holds value) :
    Keeps (OnCase (TypedLike m case)) (write home value) := by
  refine ⟨fun {s} ⟨h, like⟩ => ⟨⟨h.1.update fun _ => rfl, forall_update.2 fun y hy => ?_⟩, forall_update.2 fun y hy => ?_⟩⟩
  · split
    case isFalse => exact h.2 y hy
    obtain ⟨z, hz, id, node⟩ := like y hy
    have node : y.node = x.node := node ▸ ids.runs found z hz (id.trans ‹_›)
    refine ⟨by simpa using (h.2 y hy).1, fun w own declared => ?_⟩
    have := (h.2 y hy).2 w own declared
    simp only [Instance.value, List.getD_eq_getElem?_getD] at *
    grind
  · split <;> exact like y hy

variable [wf : c.IsWellFormed]

theorem home_declared (found : case.find i = some x) (declared : (c.model.node x.node).variables[v]? = some ty) :
    ∃ y, case.find (case.home x (c.model.node x.node) v).1 = some y
      ∧ (c.model.node y.node).variables[(case.home x (c.model.node x.node) v).2]? = some ty := by
  obtain ⟨_, rfl⟩ := of_find found
  unfold Case.home
  split
  · exact ⟨x, found, declared⟩
  rename_i node w stands
  split
  case h_2 => exact ⟨x, found, declared⟩
  rename_i j outer
  obtain ⟨y, live, runs⟩ := (Option.any_eq_true ..).1 (List.find?_some outer :)
  have := Model.node_wf wf.out x.node
  simp only [WellFormed.node, WellFormed.standIns, Bool.and_eq_true, List.all_eq_true] at this
  have := this.1.1.2.2 _ (mem_of_lookup stands)
  exact ⟨y, live, by grind⟩

theorem script_typed {k script} (h : (if e = 0 then (c.model.node k).initialiser else ((c.model.node k).row e).script) = some script) :
    script.body.isTyped (c.model.node k).variables := by
  have node := Model.node_wf wf.out k
  have row := Model.row_wf wf.out k e
  simp only [WellFormed.node, WellFormed.element, WellFormed.scripts, Bool.and_eq_true] at node row
  split at h
  · simpa [h] using node.1.2
  · simpa [h] using row.2.1

theorem run_typed {inputs} : Keeps (OnCase (Typed c.model)) (run c i e inputs) := by
  refine ⟨fun {s} h => .inside (fun _ => h) fun x found => ?_⟩
  split
  · exact h
  rename_i script written
  have frame : (frame s.case x (c.model.node x.node)).IsTyped (c.model.node x.node).variables := by
    refine ⟨fun v ty declared => ?_, by simp [frame], by simp [frame]⟩
    obtain ⟨y, live, declared⟩ := home_declared found declared
    simpa [frame, Case.read, live] using (h.2 y (of_find live).1).2 _ _ declared
  have gives := Script.execute_typed (o := c.toOutside) frame (script_typed written) inputs
  refine Holds.rule_iff.2 (Holds.get_iff.2 (.mono (Q := fun _ => OnCase (TypedLike c.model s.case)) ?_ fun _ _ h => h.1))
  refine .after (P := OnCase (TypedLike c.model s.case)) h.like fun _ _ like => .after like fun _ s' like => ?_
  refine Holds.bind_iff.2 (Holds.get_iff.2 ?_)
  dsimp only
  split
  · refine .after like fun _ _ like => Holds.pure_iff.2 (Keeps.out (self := .bind (.eachOf fun it wrote => ?_) fun _ => inferInstance) like)
    obtain ⟨ty, declared, holds⟩ := (gives _ _ _ ‹_›).writes it (List.mem_reverse.1 wrote)
    obtain ⟨y, live, declared⟩ := home_declared found declared
    exact write_typed h.1 live declared holds
  · exact .refused
  · exact .exhausted

instance : KeptByTokens c (OnCase (Typed c.model)) :=
  ⟨inferInstance, fun _ _ _ => run_typed, fun _ _ _ => inferInstance, fun _ _ => ⟨(·.update fun _ => ⟨rfl, rfl, rfl⟩)⟩⟩

instance : KeptByTree c (OnCase (Typed c.model)) where
  counts _ _ _ := ⟨(·.update fun _ => ⟨rfl, rfl, rfl⟩)⟩
  remove _ := ⟨fun h => .removed fun _ => ⟨h.1.filter _, fun x hx => h.2 x (List.mem_filter.1 hx).1⟩⟩
  make _ _ := ⟨fun h => ⟨h.1.add rfl, List.forall_mem_append.2 ⟨h.2, List.forall_mem_singleton.2
    ⟨by simp, fun v ty declared => by simp_all [Instance.value, Ty.zero, Ty.holds_wrap]⟩⟩⟩⟩

instance : Keeps (OnCase (Typed c.model)) (tend c i e) := by
  refine ⟨fun {s} h => .inside (fun _ => h) fun x found => Holds.get_iff.2 ?_⟩
  have reset : Keeps (OnCase (TypedLike c.model s.case))
      (each ((c.model.node x.node).row e).counter.toList fun v => write (i, v) (.number 0)) := .eachOf fun v counter => by
    have row := Model.row_wf wf.out x.node e
    simp only [WellFormed.element, WellFormed.counters, Bool.and_eq_true, Option.mem_toList.1 counter, Option.all_some] at row
    have unsigned := row.1.1.2.1.2
    split at unsigned
    case h_2 => cases unsigned
    rename_i bits declared
    exact write_typed (ty := .uint bits) h.1 found (by grind) (by simp [Ty.holds, Ty.least, Ty.size, Int.pow_pos])
  dsimp only [onlyIf]
  repeat' split
  · exact Holds.rule_iff.2 (.after (P := OnCase (TypedLike c.model s.case)) h.like fun _ _ like => (reset.out like).mono fun _ _ h => h.1)
  · exact h
  · exact Holds.rule_iff.2 (.seq (reset.out (by exact h.like)) fun _ _ like => run_typed.out like.1)
  · exact h

end Instar
