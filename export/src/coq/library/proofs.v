(* The two cases of a disjunction. *)
Local Notation "<{ H | x => l | y => r }>" := (match H with Logic.or_introl x => l | Logic.or_intror y => r end)
  (H at level 200, x name, y name, l at level 200, r at level 200, only parsing).
(* Anything follows from False. *)
Local Notation "<{ H }>" := (match (H : False) with end) (H at level 200, only parsing).
