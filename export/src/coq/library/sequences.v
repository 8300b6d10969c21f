(* Joined arrays, and slices. *)
Module Seq.
  Definition append {A} (a b : list A) : list A := a ++ b.
  Definition slice {A} (a : list A) (i j : Z) : list A := List.firstn (Z.to_nat (j - i)) (List.skipn (Z.to_nat i) a).

  Lemma length_append {A} (a b : list A) : Array.length (append a b) = Array.length a + Array.length b.
  Proof. unfold Array.length, append. rewrite List.app_length. lia. Qed.
  Lemma get_append_first {A} {d : Dec.Default A} (a b : list A) k :
    0 <= k < Array.length a -> Array.get (append a b) k = Array.get a k.
  Proof. unfold Array.length. intro. apply List.app_nth1. lia. Qed.
  Lemma get_append_second {A} {d : Dec.Default A} (a b : list A) k :
    Array.length a <= k < Array.length a + Array.length b -> Array.get (append a b) k = Array.get b (k - Array.length a).
  Proof. unfold Array.length, Array.get, append. intro. rewrite List.app_nth2 by lia. f_equal. lia. Qed.
  Lemma length_slice {A} (a : list A) i j : 0 <= i -> i <= j -> j <= Array.length a -> Array.length (slice a i j) = j - i.
  Proof. unfold Array.length, slice. rewrite List.firstn_length, List.skipn_length. lia. Qed.
  Lemma get_slice {A} {d : Dec.Default A} (a : list A) i j :
    0 <= i -> i <= j -> j <= Array.length a -> forall k, 0 <= k < j - i -> Array.get (slice a i j) k = Array.get a (i + k).
  Proof.
    intros I J L k K. pose proof (length_slice a i j I J L) as S. unfold Array.length, Array.get in *.
    etransitivity; [| apply (f_equal (fun l => @List.nth A _ l d)), (List.firstn_skipn (Z.to_nat i))].
    rewrite (@List.app_nth2 A); rewrite List.firstn_length; [| lia].
    rewrite <- (List.firstn_skipn (Z.to_nat (j - i)) (List.skipn _ a)). fold (slice a i j).
    rewrite (@List.app_nth1 A) by lia. f_equal. lia.
  Qed.
End Seq.
Local Strategy 100 [Seq.append Seq.slice].
#[global] Hint Rewrite @Seq.length_append @Seq.get_append_first @Seq.get_append_second @Seq.length_slice @Seq.get_slice
  using oblige_condition : oblige.
