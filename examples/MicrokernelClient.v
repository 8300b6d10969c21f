(* Any sequence of system calls keeps examples/microkernel.obl well formed, proved from its export:

     oblige export coq examples/microkernel.obl -o out --check
     coqc -Q out Oblige examples/MicrokernelClient.v *)
From Coq Require Import List.
From Oblige Require Import Microkernel.
Import ListNotations.

Inductive call :=
  | Yield | Sleep (ticks : Z) | Tick
  | Mint (from : Z) (mask : rights) | Revoke (endpoint : Z)
  | SetPriority (slot priority : Z) | Resume (slot : Z)
  | Send (slot word : Z) | Receive (slot : Z)
  | Allocate (count : Z) | Release (address : Z).

(* How a call takes one state to the next. *)
Definition performs (c : call) (s t : kernel) : Prop :=
  match c with
  | Yield => yield s t
  | Sleep ticks => sleep s ticks t
  | Tick => tick s t
  | Mint from mask => mint s from mask t
  | Revoke endpoint => revoke s endpoint t
  | SetPriority slot priority => set_priority s slot priority t
  | Resume slot => resume s slot t
  | Send slot word => send s slot word t
  | Receive slot => receive s slot t
  | Allocate count => allocate s count t
  | Release address => release s address t
  end.

Inductive runs : kernel -> list call -> kernel -> Prop :=
  | stop s : runs s [] s
  | next s c t rest u : performs c s t -> runs t rest u -> runs s (c :: rest) u.

Lemma one_call c s t : performs c s t -> well_formed t.
Proof.
  destruct c; cbn [performs]; eauto using yield_ensures, sleep_ensures, tick_ensures, mint_ensures, revoke_ensures,
    set_priority_ensures, resume_ensures, send_ensures, receive_ensures, allocate_ensures, release_ensures.
Qed.

Theorem stays_well_formed s calls t : well_formed s -> runs s calls t -> well_formed t.
Proof. intros start run. induction run; eauto using one_call. Qed.

Corollary well_formed_since_boot threads capabilities endpoints s calls t :
  boot threads capabilities endpoints s -> runs s calls t -> well_formed t.
Proof. intro booted. apply stays_well_formed. exact (boot_ensures _ _ _ _ booted). Qed.

Print Assumptions well_formed_since_boot.
