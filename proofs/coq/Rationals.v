(** The algorithms give the same points on the rationals as on the reals, so they can be run. *)

From Coq Require Import QArith Qround Qreals FunctionalExtensionality.
From ExactLattice Require Export Sweep Sections.
Open Scope R_scope.

(** * Each operation commutes with [Q2R] *)

Lemma same_int n : Q2R (int rationals n) = int reals n.
Proof. unfold Q2R. cbn. field. Qed.

Lemma same_add x y : Q2R (add rationals x y) = add reals (Q2R x) (Q2R y).
Proof. rewrite <- Q2R_plus. apply Qeq_eqR, Qplus'_correct. Qed.

Lemma same_sub x y : Q2R (sub rationals x y) = sub reals (Q2R x) (Q2R y).
Proof. apply Q2R_minus. Qed.

Lemma same_mul x y : Q2R (mul rationals x y) = mul reals (Q2R x) (Q2R y).
Proof. apply Q2R_mult. Qed.

(** Both kinds of number take x / 0 to be 0. *)
Lemma same_div x y : Q2R (div rationals x y) = div reals (Q2R x) (Q2R y).
Proof.
  cbn. unfold Qdiv, Rdiv. rewrite Q2R_mult, RMicromega.Q2R_inv_ext.
  destruct (Qeq_bool y 0) eqn:zero; [|reflexivity].
  apply RMicromega.Qeq_true in zero. now rewrite zero, RMicromega.Q2R_0, Rinv_0.
Qed.

Lemma same_less x y : less rationals x y = less reals (Q2R x) (Q2R y).
Proof.
  apply Bool.eq_true_iff_eq. cbn. unfold rational_less.
  rewrite real_less_spec, Bool.negb_true_iff, <- Bool.not_true_iff_false, Qle_bool_iff.
  split; intros H; [apply Qlt_Rlt, Qnot_le_lt|apply Qlt_not_le, Rlt_Qlt]; assumption.
Qed.

(** Both floors are whole numbers in the same interval of length 1. *)
Lemma same_round x : round rationals x = round reals (Q2R x).
Proof.
  cbn [round rationals reals reals_with].
  replace (Q2R x + 1 / 2) with (Q2R (x + (1 # 2))) by now rewrite Q2R_plus.
  generalize (x + (1 # 2))%Q. intros t.
  pose proof (Qle_Rle _ _ (Qfloor_le t)) as low. pose proof (Qlt_Rlt _ _ (Qlt_floor t)) as high.
  rewrite same_int in low, high. cbn [int reals reals_with] in low, high. rewrite plus_IZR in high.
  destruct (base_Int_part (Q2R t)).
  assert (Qfloor t - Int_part (Q2R t) = 0)%Z by (apply one_IZR_lt1; to_reals; lra). lia.
Qed.

(** The sort sees its keys only through comparisons. *)
Lemma same_sort N z : sort rationals N z = sort reals N (fun j => Q2R (z j)).
Proof.
  cbn. unfold insertion_sort. do 2 f_equal. extensionality j. extensionality i. apply same_less.
Qed.

(** Move [Q2R] from the outside of an expression to its leaves. *)
Ltac inwards :=
  repeat (rewrite same_add || rewrite same_sub || rewrite same_mul || rewrite same_div ||
          rewrite same_int || rewrite same_round).

(** * So does each step *)

(** The totals alpha and beta, and then the loop. *)
Lemma same_total N f g : (forall j, Q2R (f j) = g j) ->
  Q2R (fold (add rationals) (int rationals 0) N f) = fold (add reals) (int reals 0) N g.
Proof. intros same. induction N; cbn [fold]; inwards; [|rewrite IHN, same]; reflexivity. Qed.

Lemma same_objectives N residuals : forall alpha beta,
  map Q2R (objectives rationals N alpha beta residuals) =
  objectives reals N (Q2R alpha) (Q2R beta) (map Q2R residuals).
Proof.
  induction residuals; intros; cbn [objectives map]; [|rewrite IHresiduals]; now inwards.
Qed.

(** A chain of rationals, read as one of reals. *)
Definition real_chain (chain : Chain rationals) : Chain reals :=
  Build_Chain reals (rounding _ chain) (rounding_sum _ chain) (ranking _ chain)
              (fun i => Q2R (d _ chain i)).

(** The rounding and the order are equal, and the objectives are the same numbers. *)
Lemma same_sweep N y : sweep reals N (fun j => Q2R (y j)) = real_chain (sweep rationals N y).
Proof.
  unfold real_chain, sweep. cbn [rounding rounding_sum ranking d].
  assert ((fun j => round reals (Q2R (y j))) = (fun j => round rationals (y j))) as ->.
  { extensionality j. now rewrite same_round. }
  set (order := sort rationals N _). replace (sort reals N _) with order.
  - f_equal. extensionality i. rewrite <- (map_nth Q2R), same_objectives, map_map, same_int.
    do 2 f_equal; [symmetry; apply same_total..|apply map_ext]; intros; now inwards.
  - unfold order. rewrite same_sort. f_equal. extensionality j. now inwards.
Qed.

(** So the same candidate wins, and is rebuilt as the same point. *)
Lemma same_winner N chain competes :
  winner reals N (real_chain chain) competes = winner rationals N chain competes.
Proof. unfold winner. f_equal. extensionality i. extensionality m. now rewrite same_less. Qed.

Lemma same_candidate N chain m j :
  Q2R (candidate rationals N chain m j) = candidate reals N (real_chain chain) m j.
Proof. unfold candidate. now inwards. Qed.

Lemma same_around u b b' j : (forall i, Q2R (b i) = b' i) ->
  Q2R (around rationals u b j) = around reals (Q2R u) b' j.
Proof. intros same. do 8 (destruct j as [|j]; [cbn [around]; now inwards|]). apply same. Qed.

Lemma same_algorithm_2 even odd y j :
  Q2R (algorithm_2 rationals even odd y j) = algorithm_2 reals even odd (fun j => Q2R (y j)) j.
Proof.
  unfold algorithm_2, middle. rewrite (same_sweep 6 (fun j => y (S j))), !same_winner, same_less.
  generalize (sweep rationals 6 (fun j => y (S j))). intros chain. cbn [d real_chain]. inwards.
  destruct (less reals _ _); rewrite (same_around _ _ _ _ (same_candidate _ _ _)); now inwards.
Qed.

Theorem rationals_agree : Claim.rationals_agree.
Proof.
  split; [|split; [exact same_algorithm_2|]].
  - intros. unfold algorithm_1. now rewrite same_sweep, same_winner, same_candidate.
  - intros. unfold decode_glue. rewrite same_sweep, same_candidate. do 2 f_equal.
    apply equal_f. f_equal. extensionality v. extensionality w. rewrite same_less.
    f_equal; apply same_total; intros; now rewrite same_sweep.
Qed.

(** * A use of it: the witness of erratum 2 *)

(** The query (1, 0, ..., 0, -1) decodes to itself. Concatenated, its blocks are (1, -1, 0, ..., 0),
    whose first and last coordinates do not cancel. *)
Theorem erratum_2 : Claim.erratum_2.
Proof.
  pose (y j := nth j [1; 0; 0; 0; 0; 0; 0; -1]%Q 0%Q). exists (fun j => Q2R (y j)). split.
  - apply E6_span. unfold ends, middle, Q2R. cbn. lra.
  - intros [[flat _]%E6_span _]. unfold ends, decode_E6_dual in flat.
    cbn [fold Nat.mul Nat.add nth] in flat. rewrite <- !same_algorithm_2 in flat.
    rewrite (Qeq_eqR (algorithm_2 rationals _ _ y 0) 1) in flat by now vm_compute.
    rewrite (Qeq_eqR (algorithm_2 rationals _ _ y 6) 0) in flat by now vm_compute.
    unfold Q2R in flat. cbn in flat. lra.
Qed.
