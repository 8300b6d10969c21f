(* New theorems about examples/scheduler.obl, proved from its export:

     oblige export coq examples/scheduler.obl -o out --check
     coqc -Q out Oblige examples/SchedulerClient.v *)
From Coq Require Import ZArith Lia List.
From Oblige Require Import Scheduler.
Open Scope Z_scope.

(* The inferred summary bounds what one slice of time can cost. *)
Lemma one_slice t ticks u :
  run_for t ticks u -> thread_consumed t <= thread_consumed u <= thread_consumed t + ticks.
Proof. intro run. apply run_for_summary in run. unfold run_for_post in run. intuition lia. Qed.

(* Oblige's language has no lists of calls, but Coq's has. *)
Inductive schedule : thread -> list Z -> thread -> Prop :=
  | finished t : schedule t nil t
  | slice t ticks u rest v : run_for t ticks u -> schedule u rest v -> schedule t (ticks :: rest) v.

Theorem never_overcharged t slices u :
  schedule t slices u -> thread_consumed u <= thread_consumed t + fold_right Z.add 0 slices.
Proof.
  induction 1 as [| t ticks u rest v first _ others]; cbn [fold_right]; [lia |].
  apply one_slice in first. lia.
Qed.

Print Assumptions never_overcharged.
