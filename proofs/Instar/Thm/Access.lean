import Instar.Thm.Transactions.Approvals

/-! Theorem 2. -/

namespace Instar

variable {w : World} {t : Transaction}

/-- In a case that has roles, a check-in that is done came from the holder of the element's role, unless that is a timer open to all. -/
theorem check_in_is_by_holder {n i e inputs decisions record policy standings}
    (call : t.call = .request n (.checkIn i e inputs decisions)) (case : w.cases[n]? = some record)
    (inForce : w.policy = some policy) (hasRoles : record.standings = some standings) (done : (w.transact t).stop = none) :
    ∃ x, record.case.find i = some x ∧
      (standings.holder x (policy.performer ⟨x.node, e⟩) = some t.sender ∨ (w.position record.version).isOpenToAll ⟨x.node, e⟩) := by
  refine Yields.done (Q := fun _ => ∃ x, record.case.find i = some x ∧
    (standings.holder x (policy.performer ⟨x.node, e⟩) = some t.sender ∨ (w.position record.version).isOpenToAll ⟨x.node, e⟩)) ?_ done
  simp only [World.rule, call]
  refine .onCase fun _ found => ?_
  cases case.symm.trans found
  cases live : record.case.isOpenAt i with
  | false =>
    refine admitCheckIn_ends.seq fun _ _ => .stepped fun _ => ?_
    simp only [checkInVersioned, refuseEnded, bind_assoc, Holds.get_iff]
    exact .unless_refused (by simp [live])
  | true =>
    simp only [Case.isOpenAt, Bool.and_eq_true, Option.isSome_iff_exists, Bool.not_eq_true'] at live
    obtain ⟨⟨x, found⟩, running⟩ := live
    refine .seq (Q := fun _ => standings.holder x (policy.performer ⟨x.node, e⟩) = some t.sender ∨ (w.position record.version).isOpenToAll ⟨x.node, e⟩)
      ?_ fun _ h => .stepped fun _ => .anyhow fun _ _ => ⟨x, found, h⟩
    simp only [admitCheckIn, admitting, World.cast, inForce, hasRoles, found, running, Option.bind_some, Option.map_some, Bool.false_eq_true, if_false]
    split
    · exact Yields.checked.mono fun _ _ => .inr ‹_›
    · exact Yields.checked.mono fun _ held => .inl (by simp [Cast.held, Standings.held] at held; exact held.2)

/-- A case that starts under a policy has roles. -/
theorem start_gives_roles {it decisions} (call : t.call = .start it decisions) (inForce : w.policy.isSome)
    (done : (w.transact t).stop = none) : ∃ new, (w.transact t).world.cases = w.cases ++ [new] ∧ new.standings.isSome := by
  refine Yields.done (Q := fun after => ∃ new, after.cases = w.cases ++ [new] ∧ new.standings.isSome) ?_ done
  simp only [World.rule, call]
  exact (startCase_yields (Q := fun _ => True) fun _ => .anyhow fun _ _ => trivial).seq fun new h => .pure ⟨new, rfl, h.2.2 inForce⟩

/-- A version is made only by a change that as many distinct governors as the threshold have sent or approved. -/
theorem version_needs_approvals {model policy deployer past} (reached : w = (World.deploy model policy deployer).after past)
    (made : (w.transact t).world.versions ≠ w.versions) :
    ∃ (digest : Nat) (change : Change) (backers : List Nat), t.call = .change digest change ∧ backers.Nodup ∧ w.council.threshold ≤ backers.length
      ∧ ∀ g ∈ backers, g ∈ w.council.governors ∧ (g = t.sender ∨ HasApproved past g w.versions.length digest) := by
  obtain ⟨distinct, sent⟩ := approvals_were_sent model policy deployer past
  rw [← reached] at distinct sent
  have effect := (w.transact_cases t).resolve_left fun same => made (by rw [same])
  generalize (w.transact t).world = new at *
  cases call : t.call with simp only [call, Effect] at effect
  | change digest change =>
    refine ⟨digest, change, w.backers digest t.sender, rfl, distinct.filter _, effect.1, fun g backs => ?_⟩
    simp only [World.backers, List.mem_filter, decide_eq_true_eq] at backs
    exact ⟨backs.1, backs.2.imp_right (sent _)⟩
  | _ => grind [World.spend]

end Instar
