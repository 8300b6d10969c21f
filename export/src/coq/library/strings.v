(* Strings are Coq's, in UTF-8. *)
From Coq Require Import String.
Module Str.
  Definition byte (c : Ascii.ascii) : Z := Z.of_N (Ascii.N_of_ascii c).
  (* A number for each string, which lets arithmetic reason about their equality. *)
  Fixpoint code (s : string) : Z := match s with EmptyString => 0 | String c rest => 1 + byte c + 256 * code rest end.

  Lemma code_injective s t : code s = code t -> s = t.
  Proof.
    assert (bytes : forall c, 0 <= byte c < 256) by (intro c; pose proof (Ascii.N_ascii_bounded c); unfold byte; lia).
    assert (codes : forall s, 0 <= code s) by (intro u; induction u as [| c]; cbn [code]; [| specialize (bytes c)]; lia).
    revert t. induction s as [| c s rest]; intros [| d t]; cbn [code]; intro; auto;
      try pose proof (bytes c); try pose proof (bytes d); try pose proof (codes s); try pose proof (codes t); try lia.
    f_equal; [| apply rest; lia].
    rewrite <- (Ascii.ascii_N_embedding c), <- (Ascii.ascii_N_embedding d). f_equal. unfold byte in *. lia.
  Qed.
  Lemma equal s t : s = t <-> code s = code t.
  Proof. split; [congruence | apply code_injective]. Qed.

  (* The code points of a text, last first, after those that have been read. *)
  Fixpoint decode (s : string) (read : list Z) : list Z :=
    match s with
    | EmptyString => read
    | String c rest =>
      let b := byte c in
      decode rest (
        if b <? 128 then b :: read
        else if b <? 192 then match read with [] => [] | last :: before => 64 * last + b - 128 :: before end
        else (if b <? 224 then b - 192 else if b <? 240 then b - 224 else b - 240) :: read)
    end.

  (* Regular expressions, matched by derivatives (Brzozowski, Derivatives of Regular Expressions). *)
  Inductive regex := Empty | Among (ranges : list (Z * Z)) | Then (r s : regex) | Or (r s : regex) | Star (r : regex).
  Fixpoint nullable r :=
    match r with
    | Empty | Star _ => true
    | Among _ => false
    | Then r s => andb (nullable r) (nullable s)
    | Or r s => orb (nullable r) (nullable s)
    end.
  Definition sequence r s := match r with Among [] => r | Empty => s | _ => Then r s end.
  Definition union r s := match r, s with Among [], _ => s | _, Among [] => r | _, _ => Or r s end.
  Fixpoint after (c : Z) r :=
    match r with
    | Empty => Among []
    | Among ranges => if List.existsb (fun '(low, high) => andb (low <=? c) (c <=? high)) ranges then Empty else Among []
    | Then r s => union (sequence (after c r) s) (if nullable r then after c s else Among [])
    | Or r s => union (after c r) (after c s)
    | Star s => sequence (after c s) r
    end.
  Definition accepts (r : regex) (s : string) : bool := nullable (List.fold_right after r (decode s [])).
  Definition matches (s : string) (r : regex) : Prop := accepts r s = true.

  #[global] Hint Extern 0 (Dec.Decision (matches ?s ?r)) =>
    exact (Bool.bool_dec (accepts r s) true) : typeclass_instances.
  #[global] Instance default : Dec.Default string := EmptyString.
  #[global] Instance eq : Dec.Eq string := fun s t => Dec.via (equal s t) _.
End Str.
