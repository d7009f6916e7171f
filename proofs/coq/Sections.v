(** Lemma 1: the sections of E8, and their duals, in glue form. *)

From ExactLattice Require Export Classes.

(** * Inner products of classes, for any N *)

(** Points of classes c and c' have the inner product -c c'/N, modulo 1. *)
Lemma dot_of_classes (N : nat) c c' x v : (0 <= c < N)%Z -> (0 <= c' < N)%Z ->
  in_class N c x -> in_class N c' v -> integer (dot N x v + c * c' / N).
Proof.
  intros Hc Hc'. assert (0 < N) by (apply size_positive; lia). rewrite !in_class_iff by assumption.
  intros [flat whole] [flat' whole'].
  apply (integer_shift 0 (sum N (fun j => (x j - c / N) * (v j - c' / N)))).
  - apply integer_sum. intros j Hj. destruct (whole j Hj) as [m ->], (whole' j Hj) as [n ->].
    exists (m * n)%Z. now to_reals.
  - rewrite (sum_linear N _ (fun j => x j * v j) (fun j => c' * x j + c * v j)
                        1 (- 1 / N) (c * c' / N / N)) by (intros; field; lra).
    rewrite (sum_linear N (fun j => c' * x j + c * v j) x v c' c 0), flat, flat' by (intros; ring).
    unfold dot. field. lra.
Qed.

(** Each class has a point to take inner products with. *)
Lemma glue_vector_in_class N c : in_class N c (glue_vector N c).
Proof. split; [apply sum_zero|exists 0%Z]; intros; ring. Qed.

(** The root e_p - e_0 is in class 0, and measures x_p - x_0. *)
Definition root p j := axis p j - axis 0 j.

Lemma root_in_class N p : (p < N)%nat -> in_class N 0 (root p).
Proof.
  intros. apply in_class_iff; [lia|]. unfold root. split.
  - rewrite sum_minus, !sum_axis by lia. ring.
  - intros j _. exists (axis p j - axis 0 j)%Z. to_reals. lra.
Qed.

Lemma dot_root N x p : (p < N)%nat -> dot N x (root p) = x p - x O.
Proof.
  intros. rewrite <- (dot_axis N p x), <- (dot_axis N 0 x), <- sum_minus by lia.
  apply fold_ext. intros. unfold root. ring.
Qed.

(** The dual of A_(N-1) is the union of the classes. The roots make all coordinates agree modulo 1,
    and their sum 0 makes N x_0 whole. *)
Lemma dual_of_A (N : nat) x : (0 < N)%nat -> sum N x = 0 ->
  (forall v, in_class N 0 v -> integer (dot N x v)) ->
  exists c, (0 <= c < N)%Z /\ in_class N c x.
Proof.
  intros HN flat pairs. pose proof (size_positive N HN).
  assert (forall j, (j < N)%nat -> integer (x j - x O)) as agree.
  { intros. rewrite <- (dot_root N) by assumption. now apply pairs, root_in_class. }
  destruct (integer_sum N _ agree) as [n total].
  rewrite (sum_linear N _ x x 1 0 (- x O)), flat in total by (intros; ring).
  assert (0 <= - n mod N < N)%Z by (apply Z.mod_pos_bound; lia).
  exists (- n mod N)%Z. rewrite in_class_iff by assumption. repeat split; try easy.
  intros j Hj. apply (integer_shift (- n / N) _ _ (agree j Hj)).
  rewrite Z.mod_eq by lia. to_reals. rewrite <- total. field. lra.
Qed.

(** * Spans *)

(** An equation that holds on a lattice holds on its span. *)
Lemma span_orthogonal (L : vector -> Prop) normal x :
  (forall v, L v -> dot 8 normal v = 0) -> span L x -> dot 8 normal x = 0.
Proof.
  intros orthogonal (n & c & v & members & same). unfold dot in *.
  rewrite (fold_ext _ _ 8 _ (fun j => normal j * sum n (fun i => c i * v i j)))
    by (intros; now rewrite same).
  clear same. induction n; [cbn; ring|].
  rewrite (sum_linear 8 _ (fun j => normal j * sum n (fun i => c i * v i j))
                      (fun j => normal j * v n j) 1 (c n) 0) by (intros; cbn; ring).
  rewrite IHn, orthogonal by auto. ring.
Qed.

(** * E7 *)

(** On the hyperplane the parity of D8 is automatic, so E7 is its whole and its half points. *)
Lemma E7_glue x : E7 x <-> in_class 8 0 x \/ in_class 8 4 x.
Proof.
  rewrite !in_class_iff by lia. unfold E7, E8, D8. change (IZR 8%nat) with 8. split.
  - intros [[[_ whole]|[_ whole]] flat]; [left|right]; (split; [assumption|]); intros j Hj;
      apply (integer_shift 0 _ _ (whole j Hj)); lra.
  - intros [[flat whole]|[flat whole]]; (split; [|assumption]); [left|right]; split.
    + exists 0%Z. lra.
    + intros j Hj. apply (integer_shift 0 _ _ (whole j Hj)). lra.
    + exists (-2)%Z. cbn in *. lra.
    + intros j Hj. apply (integer_shift 0 _ _ (whole j Hj)). lra.
Qed.

(** The span of E7 is the hyperplane: x is the sum of x_p times the root e_p - e_0. *)
Lemma E7_span x : span E7 x <-> sum 8 x = 0.
Proof.
  split.
  - intros H. apply (span_orthogonal _ (fun _ => 1)) in H; [|intros v [_ ?]]; cbn in *; lra.
  - intros flat. exists 8%nat, x, root. split.
    + intros. apply E7_glue. left. now apply root_in_class.
    + intros j Hj. cbn in flat. unfold root.
      do 8 (destruct j as [|j]; [cbn; lra|]). lia.
Qed.

(** Against class 4, class c has the inner product -c/2 modulo 1. So the dual has the even c. *)
Lemma E7_dual_glue x : dual E7 x <-> exists c, In c [0; 2; 4; 6]%Z /\ in_class 8 c x.
Proof.
  unfold dual. rewrite E7_span. split.
  - intros [flat pairs]. destruct (dual_of_A 8 x) as (c & Hc & member); [lia|assumption| |].
    { intros. apply pairs, E7_glue. auto. }
    exists c. split; [|assumption]. pose proof (glue_vector_in_class 8 4) as half.
    destruct (dot_of_classes 8 c 4 _ _ Hc ltac:(lia) member half) as [m Hm].
    destruct (pairs (glue_vector 8 4)) as [n Hn]; [apply E7_glue; auto|].
    assert (c = 2 * (m - n))%Z by (apply eq_IZR; to_reals; change (IZR 8%nat) with 8 in Hm; lra).
    cbn [In]. lia.
  - intros (c & even & member). cbn [In] in even.
    assert (0 <= c < 8%nat)%Z as Hc by lia. split; [now apply in_class_iff in member|].
    assert (exists h, c = 2 * h)%Z as [h ->] by (exists (c / 2)%Z; intuition subst; reflexivity).
    intros v [Hv|Hv]%E7_glue; apply (dot_of_classes 8 (2 * h) _ x) in Hv; try easy;
      [apply (integer_shift 0 _ _ Hv)|apply (integer_shift (- h) _ _ Hv)];
      to_reals; change (IZR 8%nat) with 8; lra.
Qed.

(** * E6 *)

(** x has the classes j and c on its two blocks. *)
Definition has_word j c x := in_class 2 j (ends x) /\ in_class 6 c (middle x).

(** Sums, inner products and conditions on all eight coordinates split over the two blocks. *)
Lemma sum_by_blocks x : sum 8 x = sum 2 (ends x) + sum 6 (middle x).
Proof. unfold ends, middle. cbn. ring. Qed.

Lemma dot_by_blocks x v : dot 8 x v = dot 2 (ends x) (ends v) + dot 6 (middle x) (middle v).
Proof. apply sum_by_blocks. Qed.

Lemma all_by_blocks (P : nat -> Prop) : (forall j, (j < 8)%nat -> P j) <->
  (forall j, (j < 2)%nat -> P (7 * j)%nat) /\ (forall j, (j < 6)%nat -> P (S j)).
Proof.
  split; [intros H; split; intros; apply H; lia|]. intros [outer inner] [|j] Hj.
  - apply (outer O). lia.
  - destruct (Nat.eq_dec j 6) as [->|]; [apply (outer 1%nat)|apply inner]; lia.
Qed.

(** The point with the given blocks. It has their classes, and their inner products add. *)
Definition join (a b : vector) j := match j with O => a O | 7%nat => a 1%nat | S i => b i end.

Lemma join_has_word j c a b : in_class 2 j a -> in_class 6 c b -> has_word j c (join a b).
Proof.
  intros Ha Hb. split; [revert Ha|revert Hb]; apply in_class_ext; intros i Hi.
  - do 2 (destruct i as [|i]; [reflexivity|]). lia.
  - do 6 (destruct i as [|i]; [reflexivity|]). lia.
Qed.

Lemma dot_join x a b : dot 8 x (join a b) = dot 2 (ends x) a + dot 6 (middle x) b.
Proof. apply dot_by_blocks. Qed.

(** Class 4j of A7 and the word (j, 3j) both mean that every coordinate is j/2 modulo 1. *)
Lemma section_of_class j x : (0 <= j < 2)%Z ->
  in_class 8 (4 * j) x /\ x 0%nat + x 7%nat = 0 <-> has_word j (3 * j) x.
Proof.
  intros Hj. unfold has_word. rewrite !in_class_iff, all_by_blocks, sum_by_blocks by lia.
  replace ((4 * j)%Z / 8%nat) with (j / 2) by (to_reals; cbn; lra).
  replace ((3 * j)%Z / 6%nat) with (j / 2) by (to_reals; cbn; lra).
  replace (x 0%nat + x 7%nat) with (sum 2 (ends x)) by (unfold ends; cbn; ring).
  split; [intros ((? & ? & ?) & ?)|intros ((? & ?) & ? & ?)]; repeat split; assumption || lra.
Qed.

(** So the two classes of E7, cut by x_0 + x_7 = 0, are the two words of E6. *)
Lemma E6_glue x : E6 x <-> has_word 0 0 x \/ has_word 1 3 x.
Proof.
  unfold E6. rewrite E7_glue, <- (section_of_class 0), <- (section_of_class 1) by lia.
  cbn [Z.mul Pos.mul]. tauto.
Qed.

(** Joined with 0, a point of one block's A lattice is a point of E6. *)
Lemma zero_in_class (N : nat) : (0 < N)%nat -> in_class N 0 (fun _ => 0).
Proof. intros. apply in_class_iff; [lia|]. split; [now apply sum_zero|exists 0%Z; lra]. Qed.

(** The span of E6 is where both blocks have sum 0: the roots of the blocks span that. *)
Lemma E6_span x : span E6 x <-> sum 2 (ends x) = 0 /\ sum 6 (middle x) = 0.
Proof.
  unfold ends, middle. split.
  - intros H.
    assert (dot 8 (fun _ => 1) x = 0 /\ dot 8 (join (fun _ => 1) (fun _ => 0)) x = 0).
    { split; apply (span_orthogonal E6); try assumption; intros v [[_ ?] ?]; cbn in *; lra. }
    cbn in *. lra.
  - intros flat. cbn in flat.
    exists 7%nat, (fun p => x (S p)),
      (fun p => if (p <? 6)%nat then join (fun _ => 0) (root p) else join (root 1) (fun _ => 0)).
    split.
    + intros p _. apply E6_glue. left.
      destruct (Nat.ltb_spec p 6); apply join_has_word; auto 8 using root_in_class, zero_in_class.
    + intros j Hj. unfold root. do 8 (destruct j as [|j]; [cbn; lra|]). lia.
Qed.

(** The inner product of two words, modulo 1. *)
Lemma dot_of_words j c j' c' x v : (0 <= j < 2 /\ 0 <= c < 6 /\ 0 <= j' < 2 /\ 0 <= c' < 6)%Z ->
  has_word j c x -> has_word j' c' v -> integer (dot 8 x v + j * j' / 2 + c * c' / 6).
Proof.
  intros in_range [xa xb] [va vb].
  apply (dot_of_classes 2 j j' (ends x)) in va; try easy.
  apply (dot_of_classes 6 c c' (middle x)) in vb; try easy.
  apply (integer_combination 1 1 0 _ _ _ va vb). rewrite dot_by_blocks.
  change (IZR 2%nat) with 2. change (IZR 6%nat) with 6. lra.
Qed.

(** Against the word (1, 3), the word (j, c) has the inner product -(j + c)/2 modulo 1. So the dual
    has the words whose parities match. *)
Lemma E6_dual_glue x :
  dual E6 x <-> exists j c, (0 <= j < 2 /\ 0 <= c < 6 /\ j = c mod 2)%Z /\ has_word j c x.
Proof.
  unfold dual. rewrite E6_span. split.
  - intros [[flat_ends flat_middle] pairs].
    assert (forall a b, in_class 2 0 a -> in_class 6 0 b ->
                        integer (dot 2 (ends x) a + dot 6 (middle x) b)) as blockwise.
    { intros. rewrite <- dot_join. apply pairs, E6_glue. left. now apply join_has_word. }
    destruct (dual_of_A 2 (ends x)) as (j & Hj & outer); [lia|assumption| |].
    { intros a Ha. apply (integer_shift 0 _ _ (blockwise a _ Ha (zero_in_class 6 ltac:(lia)))).
      cbn. ring. }
    destruct (dual_of_A 6 (middle x)) as (c & Hc & inner); [lia|assumption| |].
    { intros b Hb. apply (integer_shift 0 _ _ (blockwise _ b (zero_in_class 2 ltac:(lia)) Hb)).
      cbn. ring. }
    pose proof (join_has_word _ _ _ _ (glue_vector_in_class 2 1) (glue_vector_in_class 6 3))
      as half.
    destruct (dot_of_words j c 1 3 x _ ltac:(lia) (conj outer inner) half) as [m Hm].
    destruct (pairs _ (proj2 (E6_glue _) (or_intror half))) as [n Hn].
    assert (j + c = 2 * (m - n))%Z by (apply eq_IZR; to_reals; lra).
    exists j, c. split; [|now split]. Z.div_mod_to_equations. lia.
  - intros (j & c & (Hj & Hc & parity) & word). split.
    { destruct word as [outer inner]. now apply in_class_iff in outer, inner. }
    assert (exists h, c = 2 * h + j)%Z as [h halves].
    { exists (c / 2)%Z. subst. now apply Z.div_mod. }
    intros v [Hv|Hv]%E6_glue; apply (dot_of_words j c _ _ x) in Hv; try easy;
      [apply (integer_shift 0 _ _ Hv)|apply (integer_shift (- h - j) _ _ Hv)];
      rewrite halves; to_reals; lra.
Qed.

Theorem lemma_1 : Claim.lemma_1.
Proof.
  intros x. split; [apply E7_dual_glue|]. split; [|split; [apply E6_dual_glue|]].
  - rewrite E7_glue. split.
    + intros [H|H]; eexists; (split; [|exact H]); cbn; auto.
    + intros (c & [<-|[<-|[]]] & H); auto.
  - rewrite E6_glue. split.
    + intros [H|H]; do 2 eexists; (split; [|exact H]); cbn; auto.
    + intros (j & c & [[= <- <-]|[[= <- <-]|[]]] & word); auto.
Qed.

Theorem spans : Claim.spans.
Proof.
  intros y. split; [apply E7_span|]. rewrite E6_span.
  now replace (sum 2 (ends y)) with (y 0%nat + y 7%nat) by (unfold ends; cbn; ring).
Qed.
