(* Recursion and induction along a measure: integers of a tuple that fall lexicographically, each from a natural number. *)
Module Rec.
  Definition head {A B} (p : A * B) : A := let (a, _) := p in a.
  Definition tail {A B} (p : A * B) : B := let (_, b) := p in b.

  Section Measure.
    Context {A : Type}.
    Implicit Type measure : list (A -> Z).

    Fixpoint less measure (y x : A) : Prop :=
      match measure with [] => False | m :: rest => (0 <= m x /\ m y < m x) \/ (m y <= m x /\ less rest y x) end.
    Fixpoint less_dec measure y x : Dec.Decision (less measure y x) :=
      match measure with
      | [] => right (fun f : False => f)
      | m :: rest =>
        Dec.either _ _ (Dec.both _ _ (Z_le_dec 0 (m x)) (Z_lt_dec (m y) (m x))) (Dec.both _ _ (Z_le_dec (m y) (m x)) (less_dec rest y x))
      end.
    Lemma founded measure : well_founded (less measure).
    Proof.
      induction measure as [| m rest later]; [now constructor |].
      enough (forall n x, m x + 1 < Z.of_nat n \/ (m x < 0 /\ n = O) \/ m x + 1 = Z.of_nat n -> Acc (less (m :: rest)) x) as H.
      { intro x. apply (H (Z.to_nat (m x + 1))). lia. }
      induction n as [n fewer] using Wf_nat.lt_wf_ind. induction x as [x same] using (well_founded_ind later).
      intro B. constructor. intros y [[] | []]; [apply (fewer (Nat.pred n)) | apply same]; assumption || lia.
    Qed.
    Lemma induction measure (P : A -> Prop) : (forall x, (forall y, less measure y x -> P y) -> P x) -> forall x, P x.
    Proof. apply well_founded_ind, founded. Qed.

    (* The function with this body, in which a call that makes no progress gives a default. It computes. *)
    Context {B : Type} (measure : list (A -> Z)) (default : B) (body : (A -> B) -> A -> B).
    Fixpoint run x (a : Acc (less measure) x) : B :=
      body (fun y => match less_dec measure y x with left L => run y (Acc_inv a L) | right _ => default end) x.
    Definition value x : B := run x (Acc_intro_generator 32 (founded measure) x).
    Lemma unfolded :
      (forall g h x, (forall y, g y = h y) -> body g x = body h x) ->
      forall x, value x = body (fun y => @Dec.ite B _ (less_dec measure y x) (value y) default) x.
    Proof.
      intro E. assert (forall x a b, run x a = run x b) as same.
      { refine (induction measure _ _). intros x earlier [] []. apply E. intro y. destruct less_dec; auto. }
      intro x. unfold value at 1. destruct Acc_intro_generator. apply E. intro y. unfold Dec.ite. destruct less_dec; [apply same | easy].
    Qed.
  End Measure.
  Ltac pointwise body := let E := fresh in intros ? ? ? E; cbv beta zeta delta [body]; rewrite ?E; reflexivity.
End Rec.
