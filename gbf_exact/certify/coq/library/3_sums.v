(** * Exact sums

    A sum is a list of terms  exp(growth) * (cosine * cos(phase) + sine * sin(phase)),  whose four parts are
    polynomials. Every exact fact is proved in one way: a formula is read as a sum, and the sum comes out empty. *)

Record term := Term { cosine : polynomial; sine : polynomial; growth : polynomial; phase : polynomial }.
Definition sum := list term.

Definition wave g a b angle := exp g * (a * cos angle + b * sin angle).
Definition tvalue t x := wave (pvalue (growth t) x) (pvalue (cosine t) x) (pvalue (sine t) x) (pvalue (phase t) x).
Fixpoint svalue s x := match s with [] => 0 | t :: s => tvalue t x + svalue s x end.

Ltac open_terms :=
  cbn [svalue]; unfold tvalue, wave; cbn [cosine sine growth phase];
  repeat first [rewrite padd_spec | rewrite psub_spec | rewrite pmul_spec | rewrite pneg_spec | rewrite rational_spec];
  cbn [pvalue].

(** ** Known values of exp, cos and sin

    The multiples to take out are guesses, and need no proof: each step keeps the value whatever they are. *)

Definition is_plain m := (degree m =? 0)%nat &&& BigQ.eq_bool (radicand m) BigQ.one.
Definition doubled m := BigQ.to_Q (BigQ.add (ratio m) (ratio m)).

(** Moves exp(n/2 * ln p) = sqrt(p^n) from the exponent to the coefficients. *)
Definition take_logarithm p n t :=
  let factor := [monomial_of BigQ.one (BigQ.of_Q (inject_Z (Zpos p) ^ n)) 0 [] 0] in
  Term (pmul factor (cosine t)) (pmul factor (sine t))
    (psub (growth t) (pmul (rational (half (of_Z n))) (ln_atom p))) (phase t).

(** Moving one logarithm keeps the value. *)
Lemma take_logarithm_spec p n t x : tvalue (take_logarithm p n t) x = tvalue t x.
Proof.
  unfold take_logarithm, ln_atom. open_terms. rewrite monomial_of_spec, atom_spec, real_half, real_of_Z.
  open_monomials. unfold radical. rewrite real_of_Q, real_1, RMicromega.Q2RpowerRZ by now left.
  replace (Q2R _) with (IZR (Zpos p)) by (unfold Q2R; simpl; field). cbn [value call product fold_right].
  rewrite powerRZ_Rpower by now apply IZR_lt. unfold Rpower. set (y := IZR n / 2 * _).
  replace (IZR n * _) with (y + y) by (unfold y; field). pose proof (exp_pos y).
  unfold Rminus. rewrite !exp_plus, exp_Ropp, Rabs_pos_eq, sqrt_square by nra. simpl. field. lra.
Qed.

Definition take_logarithms t :=
  fold_right (fun m t =>
    match atoms m with
    | [Call Ln (Integer (Zpos p))] =>
        let n := Qfloor (doubled m) in
        if is_plain m &&& (root_pi m =? 0)%Z &&& (Z.abs n <=? 2000)%Z then take_logarithm p n t else t
    | _ => t
    end) t (growth t).

(** So does moving them all. *)
Lemma take_logarithms_spec t x : tvalue (take_logarithms t) x = tvalue t x.
Proof.
  unfold take_logarithms. induction (growth t) as [|m l IH]; cbn [fold_right]; [easy|].
  destruct (atoms m) as [|[| | | | | | |[] [| |[]| | | | |]] [|]]; try exact IH.
  cbv zeta. branch Chosen; now rewrite ?take_logarithm_spec.
Qed.

Definition quarter_turn (ab : polynomial * polynomial) := (snd ab, pneg (fst ab)).

(** Takes n right angles out of the phase, and rotates the coefficients. *)
Definition take_turns n t :=
  let ab := Nat.iter (Z.to_nat (n mod 4)) quarter_turn (cosine t, sine t) in
  Term (fst ab) (snd ab) (growth t) (psub (phase t) (pmul (rational (half (of_Z n))) ppi)).

(** Whole circles drop out, and each right angle swaps the coefficients. *)
Lemma take_turns_spec n t x : tvalue (take_turns n t) x = tvalue t x.
Proof.
  unfold take_turns. open_terms. rewrite ppi_spec, real_half, real_of_Z. f_equal.
  set (k := Z.to_nat _). set (y := _ - _). set (circles := IZR (n / 4) * PI).
  replace (pvalue (phase t) x) with (y + INR k * (PI / 2) + 2 * circles).
  2: { unfold y, k, circles.
       rewrite INR_IZR_INZ, Z2Nat.id, Z.mod_eq, minus_IZR, mult_IZR by (try apply Z.mod_pos_bound; easy). field. }
  rewrite (cos_plus _ (2 * circles)), (sin_plus _ (2 * circles)), cos_2a_sin, sin_2a, (sin_eq_0_1 circles)
    by now exists (n / 4)%Z.
  transitivity (pvalue (cosine t) x * cos (y + INR k * (PI / 2)) + pvalue (sine t) x * sin (y + INR k * (PI / 2)));
    [|ring].
  clearbody k y. revert y. induction k as [|k IH]; intros y. { simpl. now rewrite Rmult_0_l, Rplus_0_r. }
  replace (y + INR (S k) * _) with (y + PI / 2 + INR k * (PI / 2)) by (rewrite S_INR; ring).
  rewrite <- IH, cos_plus, sin_plus, cos_PI2, sin_PI2. simpl. rewrite pneg_spec. ring.
Qed.

Definition is_turn m := is_plain m &&& (root_pi m =? 2)%Z &&& is_empty (atoms m).

(** Angles below a right one, each with its cosine and its sine. *)
Definition known_angles :=
  let part a n := Mul a (Call Inv (Integer n)) in
  let root n := Call Sqrt (Integer n) in
  let positive := [(part Pi 6, part (root 3) 2, part (Integer 1) 2); (part Pi 3, part (Integer 1) 2, part (root 3) 2);
                   (part Pi 4, Mul (Integer 1) (Call Inv (root 2)), Mul (Integer 1) (Call Inv (root 2)))]%Z in
  positive ++ map (fun '(angle, c, s) => (Call Neg angle, c, Call Neg s)) positive.

(** The table is right. *)
Lemma known_angles_spec x :
  Forall (fun '(angle, c, s) => cos (value angle x) = value c x /\ sin (value angle x) = value s x) known_angles.
Proof.
  pose proof cos_PI6. pose proof sin_PI6. pose proof cos_PI3. pose proof sin_PI3.
  pose proof cos_PI4. pose proof sin_PI4.
  repeat apply Forall_cons; [..|apply Forall_nil]; cbn [value call]; rewrite ?cos_neg, ?sin_neg; split; try f_equal;
    assumption.
Qed.

(** Takes a known angle out of the phase, if that leaves no multiple of pi there. *)
Definition take_angle (known : formula * formula * formula) t :=
  let '(angle, c, s) := known in
  match read_polynomial angle, read_polynomial c, read_polynomial s with
  | Some angle, Some c, Some s =>
      if existsb is_turn (psub (phase t) angle) then t
      else Term (padd (pmul c (cosine t)) (pmul s (sine t))) (psub (pmul c (sine t)) (pmul s (cosine t)))
             (growth t) (psub (phase t) angle)
  | _, _, _ => t
  end.

(** By the addition formulas, taking out known angles keeps the value. *)
Lemma take_angles_spec t x : tvalue (fold_right take_angle t known_angles) x = tvalue t x.
Proof.
  induction (known_angles_spec x) as [|[[angle c] s] l [Cosine Sine] _ <-]; cbn [fold_right]; [reflexivity|].
  generalize (fold_right take_angle t l). intros u. unfold take_angle.
  destruct (read_polynomial angle) eqn:Angle, (read_polynomial c) eqn:C, (read_polynomial s) eqn:S; try reflexivity.
  destruct existsb; [reflexivity|]. open_terms.
  rewrite (read_polynomial_spec _ _ x Angle), (read_polynomial_spec _ _ x C), (read_polynomial_spec _ _ x S).
  rewrite <- Cosine, <- Sine. set (y := _ - value angle x).
  replace (pvalue (phase u) x) with (y + value angle x) by (unfold y; ring). rewrite cos_plus, sin_plus. ring.
Qed.

Definition take_pi t :=
  match find is_turn (phase t) with
  | Some m =>
      let t := take_turns (Z.quot (Qnum (doubled m)) (Zpos (Qden (doubled m)))) t in
      if existsb is_turn (phase t) then fold_right take_angle t known_angles else t
  | None => t
  end.

(** Taking out multiples of pi keeps the value. *)
Lemma take_pi_spec t x : tvalue (take_pi t) x = tvalue t x.
Proof.
  unfold take_pi. destruct find; [|reflexivity]. cbv zeta.
  destruct existsb; rewrite ?take_angles_spec; apply take_turns_spec.
Qed.

Definition tidy t :=
  let t := take_pi (take_logarithms t) in if is_empty (phase t) then Term (cosine t) [] (growth t) [] else t.

(** Tidying keeps the value. *)
Lemma tidy_spec t x : tvalue (tidy t) x = tvalue t x.
Proof.
  unfold tidy. rewrite <- (take_logarithms_spec t), <- (take_pi_spec (take_logarithms t)).
  generalize (take_pi (take_logarithms t)). intros u. cbv zeta. destruct is_empty eqn:Real; [|reflexivity].
  open_terms. rewrite (is_empty_spec _ Real). cbn [pvalue]. rewrite sin_0. ring.
Qed.

(** ** The ring operations *)

Definition scons t s : sum := if is_empty (cosine t) &&& is_empty (sine t) then s else t :: s.

(** Dropping a zero term keeps the value. *)
Lemma scons_spec t s x : svalue (scons t s) x = tvalue t x + svalue s x.
Proof.
  unfold scons. branch Zero; [|easy]. apply both in Zero as [A%is_empty_spec B%is_empty_spec].
  unfold tvalue, wave. rewrite A, B. simpl. ring.
Qed.

(** The sine coefficient of t, if t can be written with the exponent and the phase of u. *)
Definition aligned t u :=
  if peq (growth t) (growth u) then
    if peq (phase t) (phase u) then Some (sine t)
    else if peq (phase t) (pneg (phase u)) then Some (pneg (sine t)) else None
  else None.

(** The cosine is even and the sine is odd. *)
Lemma aligned_spec t u b x : aligned t u = Some b -> tvalue t x = tvalue (Term (cosine t) b (growth u) (phase u)) x.
Proof.
  unfold aligned. open_terms. destruct (peq (growth t) _) eqn:Growth; [|easy]. rewrite (peq_spec _ _ x Growth).
  destruct (peq _ (phase u)) eqn:Same. { intros [= <-]. now rewrite (peq_spec _ _ x Same). }
  destruct (peq _ (pneg _)) eqn:Opposite; [|easy]. intros [= <-].
  rewrite (peq_spec _ _ x Opposite), !pneg_spec, cos_neg, sin_neg. ring.
Qed.

Fixpoint sinsert t s :=
  match s with
  | [] => scons t []
  | u :: s =>
      match aligned t u with
      | Some b => scons (Term (padd (cosine t) (cosine u)) (padd b (sine u)) (growth u) (phase u)) s
      | None => u :: sinsert t s
      end
  end.

(** Insertion adds the term's value. *)
Lemma sinsert_spec t s x : svalue (sinsert t s) x = tvalue t x + svalue s x.
Proof.
  induction s as [|u s IH]; cbn [sinsert]. { apply scons_spec. }
  destruct aligned eqn:Like; [|cbn [svalue]; lra]. rewrite scons_spec, (aligned_spec _ _ _ x Like). open_terms. ring.
Qed.

Definition sadd s r : sum := fold_right sinsert s r.
Definition collect l := sadd [] (map tidy l).

(** The value of a sum of sums. *)
Lemma sadd_spec s r x : svalue (sadd s r) x = svalue s x + svalue r x.
Proof. unfold sadd. induction r; cbn [fold_right svalue]; rewrite ?sinsert_spec; lra. Qed.

(** Tidying and merging terms keeps the value. *)
Lemma collect_spec l x : svalue (collect l) x = svalue l x.
Proof. unfold collect. rewrite sadd_spec. induction l; cbn [map svalue] in *; rewrite ?tidy_spec; lra. Qed.

(** The term t times p * exp(g). *)
Definition scale p g t := Term (pmul p (cosine t)) (pmul p (sine t)) (padd g (growth t)) (phase t).

(** The value of a scaled term. *)
Lemma scale_spec p g t x : tvalue (scale p g t) x = pvalue p x * exp (pvalue g x) * tvalue t x.
Proof. unfold scale. open_terms. rewrite exp_plus. ring. Qed.

(** The value of a scaled sum. *)
Lemma scale_all_spec p g s x : svalue (map (scale p g) s) x = pvalue p x * exp (pvalue g x) * svalue s x.
Proof. induction s; cbn [map svalue]; rewrite ?scale_spec, ?IHs; ring. Qed.

(** Two waves multiply to waves of the sum and of the difference of their phases. *)
Definition tmul t u :=
  if is_empty (phase t) then [scale (cosine t) (growth t) u] else
  let a := pmul (rational (half BigQ.one)) (cosine t) in
  let b := pmul (rational (half BigQ.one)) (sine t) in
  let g := padd (growth t) (growth u) in
  let ac := pmul a (cosine u) in let bc := pmul b (cosine u) in
  let as' := pmul a (sine u) in let bs := pmul b (sine u) in
  [Term (psub ac bs) (padd bc as') g (padd (phase t) (phase u));
   Term (padd ac bs) (psub bc as') g (psub (phase t) (phase u))].

(** By the formulas that turn products of sines and cosines into sums. *)
Lemma tmul_spec t u x : svalue (tmul t u) x = tvalue t x * tvalue u x.
Proof.
  unfold tmul. destruct is_empty eqn:Real.
  - apply is_empty_spec in Real. cbn [svalue]. rewrite scale_spec. unfold tvalue at 2, wave. rewrite Real.
    cbn [pvalue]. rewrite cos_0, sin_0. ring.
  - cbv zeta. open_terms. rewrite real_half, real_1, exp_plus, cos_plus, sin_plus, cos_minus, sin_minus. field.
Qed.

Definition smul s r := collect (flat_map (fun t => flat_map (tmul t) r) s).

(** The value of a product of sums. *)
Lemma smul_spec s r x : svalue (smul s r) x = svalue s x * svalue r x.
Proof.
  assert (Append : forall k l, svalue (k ++ l) x = svalue k x + svalue l x).
  { intros k l. induction k; cbn [app svalue]; lra. }
  unfold smul. rewrite collect_spec. induction s as [|t s IH]; cbn [flat_map svalue]; [ring|]. rewrite Append, IH.
  enough (svalue (flat_map (tmul t) r) x = tvalue t x * svalue r x) by lra.
  clear IH. induction r; cbn [flat_map svalue]; rewrite ?Append, ?tmul_spec, ?IHr; ring.
Qed.

(** ** Substitution and derivative *)

Definition substitute p : sum -> sum :=
  map (fun t => Term (pcompose (cosine t) p) (pcompose (sine t) p) (pcompose (growth t) p) (pcompose (phase t) p)).

(** The value of s after p. *)
Lemma substitute_spec p s x : svalue (substitute p s) x = svalue s (pvalue p x).
Proof.
  unfold substitute. induction s; cbn [map svalue]; [easy|]. rewrite IHs. open_terms. now rewrite !pcompose_spec.
Qed.

Definition tderive t :=
  let g' := pderive (growth t) in
  let phase' := pderive (phase t) in
  Term (padd (padd (pderive (cosine t)) (pmul g' (cosine t))) (pmul phase' (sine t)))
       (psub (padd (pderive (sine t)) (pmul g' (sine t))) (pmul phase' (cosine t))) (growth t) (phase t).

(** A term's derivative is a term with the same exponent and phase. *)
Lemma tderive_spec t x : derivable_pt_lim (tvalue t) x (tvalue (tderive t) x).
Proof.
  eapply derivative_is.
  - apply (derivable_pt_lim_mult (comp exp (pvalue (growth t)))
      (pvalue (cosine t) * comp cos (pvalue (phase t)) + pvalue (sine t) * comp sin (pvalue (phase t)))%F).
    + apply derivable_pt_lim_comp; [apply pderive_spec | apply derivable_pt_lim_exp].
    + apply derivable_pt_lim_plus; (apply derivable_pt_lim_mult; [|apply derivable_pt_lim_comp]);
        try apply pderive_spec; [apply derivable_pt_lim_cos | apply derivable_pt_lim_sin].
  - unfold tderive, plus_fct, mult_fct, comp. open_terms. ring.
Qed.

Fixpoint derive s := match s with [] => [] | t :: s => scons (tderive t) (derive s) end.

(** The formal derivative of a sum is its derivative. *)
Lemma derive_spec s x : derivable_pt_lim (svalue s) x (svalue (derive s) x).
Proof.
  induction s as [|t s IH]; cbn [derive]. { apply derivable_pt_lim_const. }
  rewrite scons_spec. apply (derivable_pt_lim_plus (tvalue t) (svalue s)); [apply tderive_spec | apply IH].
Qed.

(** ** Reading a formula as a sum *)

Definition pone := rational BigQ.one.
Definition of_polynomial p := collect [Term p [] [] []].
Definition spow s n := Nat.iter n (smul s) (of_polynomial pone).

(** The value of the polynomial 1. *)
Lemma pone_spec x : pvalue pone x = 1.
Proof. unfold pone. now rewrite rational_spec, real_1. Qed.

(** A polynomial is a sum of one term. *)
Lemma of_polynomial_spec p x : svalue (of_polynomial p) x = pvalue p x.
Proof. unfold of_polynomial. rewrite collect_spec. open_terms. rewrite exp_0, cos_0. ring. Qed.

(** The value of a power of a sum. *)
Lemma spow_spec s n x : svalue (spow s n) x = svalue s x ^ n.
Proof.
  induction n. { cbn [pow]. rewrite <- (pone_spec x). apply of_polynomial_spec. }
  change (spow s (S n)) with (smul s (spow s n)). now rewrite smul_spec, IHn.
Qed.

Definition sinverse s :=
  match s with [Term a _ g []] => let? p := pinverse a in Some (collect [Term p [] (pneg g) []]) | _ => None end.

(** The reciprocal of c * exp(g) is exp(-g) / c. *)
Lemma sinverse_spec s r x : sinverse s = Some r -> svalue r x = / svalue s x.
Proof.
  destruct s as [|[a b g [|]] [|]]; try easy. cbn [sinverse]. destruct pinverse eqn:Inverse; [|easy].
  intros <-%some_equal. rewrite collect_spec. open_terms.
  rewrite (pinverse_spec _ _ x Inverse), cos_0, sin_0, exp_Ropp, !Rmult_0_r, !Rplus_0_r, !Rmult_1_r.
  now rewrite Rinv_mult.
Qed.

Fixpoint read e : option sum :=
  let by_parts :=
    match e with
    | Add a b => let? s := read a in let? r := read b in Some (sadd s r)
    | Mul a b => let? s := read a in let? r := read b in Some (smul s r)
    | Pow a n => let? s := read a in Some (spow s n)
    | Call Neg a => let? s := read a in Some (map (scale (pneg pone) []) s)
    | Call Inv a => let? s := read a in sinverse s
    | Call Exp a => let? p := read_polynomial a in Some (collect [Term pone [] p []])
    | Call Cos a => let? p := read_polynomial a in Some (collect [Term pone [] [] p])
    | Call Sin a => let? p := read_polynomial a in Some (collect [Term [] pone [] p])
    | _ => None
    end in
  match by_parts with Some s => Some s | None => let? p := read_polynomial e in Some (of_polynomial p) end.

(** Reading keeps the value. *)
Theorem read_spec e s x : read e = Some s -> svalue s x = value e x.
Proof.
  assert (Whole : forall e (by_parts : option sum) s, (forall s, by_parts = Some s -> svalue s x = value e x) ->
    match by_parts with Some s => Some s | None => let? p := read_polynomial e in Some (of_polynomial p) end = Some s ->
    svalue s x = value e x).
  { clear. intros e [r|] s Parts; [apply Parts|]. destruct read_polynomial eqn:Read; [|easy].
    intros <-%some_equal. rewrite of_polynomial_spec. now apply read_polynomial_spec. }
  revert s. induction e; intros s; try (now apply (Whole _ None)); cbn [read]; apply Whole; clear s Whole; intros s.
  - destruct (read e1), (read e2); try easy. intros <-%some_equal. now rewrite sadd_spec, IHe1, IHe2.
  - destruct (read e1), (read e2); try easy. intros <-%some_equal. now rewrite smul_spec, IHe1, IHe2.
  - destruct read; try easy. intros <-%some_equal. now rewrite spow_spec, IHe.
  - destruct g; try easy; cbn [value call].
    1, 2: destruct read as [r|]; [|easy]; rewrite <- (IHe r eq_refl).
    3-5: destruct read_polynomial eqn:Read; [|easy]; intros <-%some_equal; rewrite collect_spec; open_terms;
      rewrite ?pone_spec, ?real_1, (read_polynomial_spec _ _ x Read), ?cos_0, ?exp_0; ring.
    + intros <-%some_equal. rewrite scale_all_spec, pneg_spec, pone_spec. cbn [pvalue]. rewrite exp_0. ring.
    + apply sinverse_spec.
Qed.

Definition vanishes s point :=
  match read_polynomial point with Some p => is_empty (collect (substitute p s)) | None => false end.

(** The exact zero test. *)
Lemma vanishes_spec s point : vanishes s point = true -> svalue s (constant point) = 0.
Proof.
  unfold vanishes, constant. destruct read_polynomial eqn:Read; [|easy]. intros Empty%is_empty_spec.
  now rewrite <- (read_polynomial_spec _ _ 0 Read), <- substitute_spec, <- collect_spec, Empty.
Qed.
