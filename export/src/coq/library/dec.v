(* Every formula of the language is decidable, so proofs by contradiction need no axiom. *)
Module Dec.
  Class Decision (P : Prop) := decide : {P} + {~ P}.
  Class Eq (A : Type) := equal : forall x y : A, Decision (x = y).
  (* The value of an undefined operation. A guard stands before each use. *)
  Class Default (A : Type) := default : A.

  Definition ite {A} (P : Prop) {D : Decision P} (a b : A) : A := if D then a else b.
  Definition holds (P : Prop) {D : Decision P} : bool := if D then true else false.

  Definition via {P Q : Prop} (E : P <-> Q) (D : Decision Q) : Decision P.
  Proof. destruct D; [left | right]; tauto. Defined.
  Definition both P Q (D : Decision P) (E : Decision Q) : Decision (P /\ Q).
  Proof. destruct D; [destruct E; [left | right] | right]; tauto. Defined.
  Definition either P Q (D : Decision P) (E : Decision Q) : Decision (P \/ Q).
  Proof. destruct D; [left | destruct E; [left | right]]; tauto. Defined.
  Definition implies (P Q : Prop) (D : Decision P) (E : Decision Q) : Decision (P -> Q).
  Proof. destruct D; [destruct E; [left | right] | left]; tauto. Defined.
  Definition same P Q (D : Decision P) (E : Decision Q) : Decision (P <-> Q).
  Proof. destruct D, E; [left | right | right | left]; tauto. Defined.

  (* The values that a quantifier ranges over, as a list. *)
  Class Finite {A} (R : A -> Prop) := { elements : list A; listed : forall x, R x <-> List.In x elements }.
  Definition search {A} (P : A -> Prop) (D : forall x, Decision (P x)) (l : list A) :
    {exists x, List.In x l /\ P x} + {forall x, List.In x l -> ~ P x}.
  Proof.
    induction l as [| y l rest]; [right; intros x [] |].
    destruct (D y); [left; exists y; cbn; auto |]. destruct rest as [found | none].
    - left. destruct found as (x & ? & ?). exists x; cbn; auto.
    - right. intros x [<- | ?]; auto.
  Defined.
  Definition some {A} (R P : A -> Prop) (F : Finite R) (D : forall x, Decision (P x)) :
    Decision (exists x, R x /\ P x).
  Proof.
    destruct (search P D elements) as [found | none]; [left | right].
    - destruct found as (x & ? & ?). exists x. rewrite listed. auto.
    - intros (x & r & p). apply listed in r. exact (none x r p).
  Defined.
  Definition all {A} (R P : A -> Prop) (F : Finite R) (D : forall x, Decision (P x)) :
    Decision (forall x, R x -> P x).
  Proof.
    destruct (some R (fun x => ~ P x) F (fun x => implies _ _ (D x) (right (fun f => f)))) as [found | none].
    - right. destruct found as (x & ? & ?). auto.
    - left. intros x r. destruct (D x); [assumption | destruct none; eauto].
  Defined.
  Definition between (low high : Z) : Finite (fun k => low <= k < high).
  Proof.
    exists (List.map (fun n => low + Z.of_nat n) (List.seq 0 (Z.to_nat (high - low)))).
    intro k. rewrite List.in_map_iff. split.
    - exists (Z.to_nat (k - low)). rewrite List.in_seq. lia.
    - intros (n & ? & i). apply List.in_seq in i. lia.
  Defined.
  #[global] Hint Extern 0 (Finite (fun k => ?low <= k < ?high)) => exact (between low high) : typeclass_instances.

  Ltac step :=
    lazymatch goal with
    | |- Decision True => exact (left I)
    | |- Decision False => exact (right (fun f : False => f))
    | |- Decision (?x = ?y) => simple notypeclasses refine (@equal _ _ x y)
    | |- Decision (?x < ?y) => exact (Z_lt_dec x y)
    | |- Decision (?x <= ?y) => exact (Z_le_dec x y)
    | |- Decision (?x > ?y) => exact (Z_gt_dec x y)
    | |- Decision (?x >= ?y) => exact (Z_ge_dec x y)
    | |- Decision (?P /\ ?Q) => simple notypeclasses refine (both P Q _ _)
    | |- Decision (?P \/ ?Q) => simple notypeclasses refine (either P Q _ _)
    | |- Decision (?P <-> ?Q) => simple notypeclasses refine (same P Q _ _)
    | |- Decision (~ ?P) => simple notypeclasses refine (implies P False _ _)
    | |- Decision (?P -> ?Q) => simple notypeclasses refine (implies P Q _ _)
    | |- Decision (forall x, @?R x -> @?P x) => simple notypeclasses refine (all R P _ _)
    | |- Decision (exists x, @?R x /\ @?P x) => simple notypeclasses refine (some R P _ _)
    | |- Decision ?P => first [is_var P; cbv delta [P] | progress cbv beta]
    end.
  #[global] Hint Extern 1 (Decision _) => step : typeclass_instances.

  #[global] Instance Z_eq : Eq Z := Z.eq_dec.
  #[global] Instance bool_eq : Eq bool := Bool.bool_dec.
  #[global] Instance unit_eq : Eq unit := fun 'tt 'tt => left eq_refl.
  #[global] Instance Z_default : Default Z := 0.
  #[global] Instance bool_default : Default bool := false.
  #[global] Instance unit_default : Default unit := tt.

  Lemma computed P {D : Decision P} : holds P = true -> P.
  Proof. unfold holds. destruct D; easy. Qed.
  Ltac evaluate := lazymatch goal with |- ?P => apply (@computed P _); vm_compute; reflexivity end.
  (* Slower on long arrays. But it leaves alone what a guard rules out, such as a read at a vast index. *)
  Ltac lazily := lazymatch goal with |- ?P => let D := constr:(_ : Decision P) in exact_no_check (@computed P D (eq_refl true)) end.
End Dec.
