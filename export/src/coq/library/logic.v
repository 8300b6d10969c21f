From Coq Require Export ZArith Lia.
From Coq Require List.
Import List.ListNotations.
Local Open Scope list_scope.
Open Scope Z_scope.
Local Unset Lia Cache.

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
    | |- _ => progress cbv beta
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
End Dec.

(* Euclidean division: the remainder is never negative. *)
Module Int.
  Definition div (a b : Z) : Z := Z.sgn b * (a / Z.abs b).
  Definition rem (a b : Z) : Z := a mod Z.abs b.

  Lemma division a b : b <> 0 -> a = b * div a b + rem a b /\ 0 <= rem a b /\ (rem a b < b \/ rem a b < - b).
  Proof.
    intro. unfold div, rem. rewrite Z.mul_assoc, Z.sgn_abs.
    pose proof (Z.div_mod a (Z.abs b)). pose proof (Z.mod_pos_bound a (Z.abs b)). lia.
  Qed.
  Lemma apart (a b : Z) : a = b \/ a < b \/ b < a.
  Proof. lia. Qed.
  Lemma multiples n q c : 0 <= n -> (q <= c -> n * q <= n * c) /\ (c < q -> n * c + n <= n * q).
  Proof. intro. rewrite <- Z.mul_succ_r, <- Z.le_succ_l. split; apply Z.mul_le_mono_nonneg_l; assumption. Qed.
End Int.

(* The steps of the proofs below. These rules learn from their place what they are to prove. *)
Definition and'i {P Q : Prop} : P -> Q -> P /\ Q := @conj P Q.
Definition or'l {P Q : Prop} : P -> P \/ Q := @or_introl P Q.
Definition or'r {P Q : Prop} : Q -> P \/ Q := @or_intror P Q.
Definition ex'i {A} {P : A -> Prop} : forall x, P x -> ex P := ex_intro P.
Lemma not'e {P} {D : Dec.Decision P} : (~ P -> False) -> P.
Proof. destruct D; tauto. Qed.
Arguments and'i {P Q} & _ _.
Arguments or'l {P Q} & _.
Arguments or'r {P Q} & _.
Arguments ex'i {A P} & x _.
Arguments not'e {P D} & _.

Module Rule.
  Lemma decided P {D : Dec.Decision P} : P \/ ~ P.
  Proof. destruct D; tauto. Qed.
  Lemma witness {A} {d : Dec.Default A} (P : A -> Prop) : (forall w, (ex P -> P w) -> False) -> False.
  Proof. intro k. apply (k d). intros [w p]. destruct (k w (fun _ => p)). Qed.
  Lemma counterexample {A} {d : Dec.Default A} (P : A -> Prop) {D : forall x, Dec.Decision (P x)} :
    (forall w, (P w -> forall x, P x) -> False) -> False.
  Proof. intro k. apply (k d). intros _ x. destruct (D x); [assumption |]. destruct (k x). tauto. Qed.
  Lemma holds P {D : Dec.Decision P} : Dec.holds P = true <-> P.
  Proof. unfold Dec.holds. destruct D; easy. Qed.
  Lemma ite {A} P {D : Dec.Decision P} (a b : A) : (P -> Dec.ite P a b = a) /\ (~ P -> Dec.ite P a b = b).
  Proof. unfold Dec.ite. destruct D; easy. Qed.
  Lemma is_false (a : bool) : a = false <-> a <> true.
  Proof. destruct a; easy. Qed.
  Lemma bools (a b : bool) : a = b <-> (a = true <-> b = true).
  Proof. destruct a, b; intuition congruence. Qed.
  Lemma units (a b : unit) : a = b <-> True.
  Proof. destruct a, b; easy. Qed.

  (* Proves a formula about one value of a sum, which is the last variable. *)
  Ltac cases := match goal with x : _ |- _ => destruct x end; cbn; solve [tauto | intuition congruence].

  (* Proves that two records, or two values of a sum, are equal exactly when their parts are. *)
  Ltac conjuncts := repeat match goal with H : _ /\ _ |- _ => destruct H end.
  Ltac parts :=
    intros x y; split;
    [ intros <-; repeat split; intros; assumption
    | destruct x; cbn; intros; conjuncts;
      repeat match goal with H : True -> _ |- _ => specialize (H I) | H : False -> _ |- _ => clear H end;
      destruct y; cbn in *; conjuncts; solve [contradiction | subst; reflexivity] ].
End Rule.

(* Proofs compare terms up to the names of values, and should unfold arithmetic last. *)
Local Strategy 100 [Z.add Z.sub Z.mul Z.opp Z.lt Z.le Z.gt Z.ge Int.div Int.rem].
