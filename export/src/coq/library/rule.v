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

  (* Proves that a value which passes a test is built by that constructor. *)
  Ltac built x := destruct x; first [intros _; reflexivity | intros []].

  (* Proves that two records, or two values of a sum, are equal exactly when their parts are. *)
  Ltac conjuncts := repeat match goal with H : _ /\ _ |- _ => destruct H end.
  Ltac parts :=
    intros x y; split;
    [ intros <-; repeat split; intros; assumption
    | destruct x; cbn; intros; conjuncts;
      repeat match goal with H : True -> _ |- _ => specialize (H I) | H : False -> _ |- _ => clear H end;
      destruct y; cbn in *; conjuncts; solve [contradiction | subst; reflexivity] ].
End Rule.
