(** * The sign of a sum on a half-line

    The sum is divided by x^d * exp(r(x)), the size of its leading term, and what is left is enclosed for all x >= B at
    once. Each exponent is written in t = x - B, and Horner's rule is run on the interval [0, infinity). *)

(** ln x lies between its value at B and its tangent there. *)
Lemma ln_beyond B x : 0 < B <= x -> exists slope, 0 <= slope <= / B /\ ln x = ln B + (x - B) * slope.
Proof.
  intros [Positive [Beyond| <-]]; pose proof (Rinv_0_lt_compat _ Positive); [|exists 0; lra].
  destruct (MVT_cor2 ln Rinv B x Beyond) as (c & Mean & Between). { intros. apply derivable_pt_lim_ln. lra. }
  exists (/ c). repeat split; [apply Rlt_le, Rinv_0_lt_compat | apply Rinv_le_contravar |]; lra.
Qed.

(** The amplitude of a wave. *)
Lemma wave_bound a b angle : - sqrt (a ^ 2 + b ^ 2) <= a * cos angle + b * sin angle <= sqrt (a ^ 2 + b ^ 2).
Proof.
  assert (Square : (a * cos angle + b * sin angle) ^ 2 <= a ^ 2 + b ^ 2).
  { pose proof (pow2_ge_0 (a * sin angle - b * cos angle)).
    rewrite <- (Rmult_1_r (a ^ 2 + b ^ 2)), <- (sin2_cos2 angle). unfold Rsqr. lra. }
  rewrite <- (sqrt_sqrt (a ^ 2 + b ^ 2)) in Square by nra. pose proof (sqrt_pos (a ^ 2 + b ^ 2)). nra.
Qed.

Definition top_degree (p : polynomial) := fold_right (fun m => Nat.max (degree m)) O p.
Definition term_degree t := Nat.max (top_degree (cosine t)) (top_degree (sine t)).

Section Tails.
  Context {A : arithmetic}.

  Section Beyond.
    Variables (start : bigQ) (d : nat).
    Let B : box A := of_rational start.
    Let small := join zero (apply Inv B).

    (** Encloses m(x) * exp(g) / x^d. Spare powers of x join the exponent G; missing ones lie between 0 and a power of
        1/B. *)
    Definition far_monomial G m :=
      let G := match (degree m - d)%nat with
               | O => G
               | spare => plus G (map (mul (integer (Z.of_nat spare))) [apply Ln B; small])
               end in
      mul (mul (of_coefficient m) (power small (Z.of_nat (d - degree m)))) (exponential (horner G (upward zero))).

    Definition far_polynomial G := fold_right (fun m => add (far_monomial G m)) zero.

    Definition far_term t :=
      let G := compose (fun P => P) (series_of (growth t)) [B; one] in
      let a := far_polynomial G (cosine t) in
      let b := far_polynomial G (sine t) in
      if (top_degree (phase t) =? 0)%nat then
        let angle := horner (series_of (phase t)) (upward B) in add (mul a (apply Cos angle)) (mul b (apply Sin angle))
      else symmetric (apply Sqrt (add (power a 2) (power b 2))).

    Definition far_sum := fold_right (fun t => add (far_term t)) zero.

    Variable x : R.
    Hypothesis Far : 0 < real start <= x.

    (** [small] holds 1/x and the slope of ln beyond B. *)
    Lemma small_holds y : 0 <= y <= / real start -> holds small y.
    Proof.
      intros. apply (join_holds _ _ _ _ _ _ (zero_holds A) (apply_holds _ Inv _ _ (of_rational_holds start))).
      now left.
    Qed.

    (** Since x^k = exp(k * ln x), and ln x lies below its tangent. *)
    Lemma far_monomial_holds G g m : fits G (x - real start) g -> holds (far_monomial G m) (mvalue m x * exp g / x ^ d).
    Proof.
      intros Hg. assert (Positive : 0 < x) by lra.
      replace (_ / _) with (coefficient m * (/ x) ^ (d - degree m) * exp (g + INR (degree m - d) * ln x)).
      2: { rewrite exp_plus. fold (Rpower x (INR (degree m - d))). rewrite Rpower_pow, pow_inv by easy. unfold mvalue.
           assert (Powers : x ^ (degree m - d) * x ^ d = x ^ degree m * x ^ (d - degree m))
             by (rewrite <- !pow_add; f_equal; lia).
           pose proof (pow_lt x d Positive). pose proof (pow_lt x (d - degree m) Positive).
           replace (x ^ (degree m - d)) with (x ^ degree m * x ^ (d - degree m) / x ^ d)
             by (rewrite <- Powers; field; lra).
           field. lra. }
      apply mul_holds.
      - rewrite pow_powerRZ. apply mul_holds, power_holds, small_holds; [apply of_coefficient_holds|].
        split; [now apply Rlt_le, Rinv_0_lt_compat | now apply Rinv_le_contravar].
      - apply exponential_holds, (horner_holds _ _ (x - real start)).
        { apply (upward_holds _ _ 0); [apply zero_holds | lra]. }
        destruct (degree m - d)%nat. { now rewrite Rmult_0_l, Rplus_0_r. }
        rewrite INR_IZR_INZ. apply plus_fits, multiple_fits; [easy | apply integer_holds |].
        destruct (ln_beyond _ _ Far) as (slope & Slope%small_holds & ->).
        now apply (fits_cons _ _ _ _ slope _ (apply_holds _ Ln _ _ (of_rational_holds start))
          (fits_single _ _ _ Slope)).
    Qed.

    (** The same, summed over a polynomial. *)
    Lemma far_polynomial_holds G g p :
      fits G (x - real start) g -> holds (far_polynomial G p) (pvalue p x * exp g / x ^ d).
    Proof.
      intros Hg. induction p; cbn [far_polynomial fold_right pvalue].
      - unfold Rdiv. rewrite !Rmult_0_l. apply zero_holds.
      - rewrite Rmult_plus_distr_r, Rdiv_plus_distr. now apply add_holds; [apply far_monomial_holds|].
    Qed.

    (** A wave that moves is enclosed by its amplitude. *)
    Lemma far_term_holds t : holds (far_term t) (tvalue t x / x ^ d).
    Proof.
      unfold far_term. set (G := compose _ _ _). cbv zeta.
      assert (Hg : fits G (x - real start) (pvalue (growth t) x)).
      { apply (compose_fits _ _ _ _ x); [easy | | apply series_of_fits].
        apply (fits_cons _ _ _ _ 1 _ (of_rational_holds start)); [apply fits_single, one_holds | ring]. }
      pose proof (far_polynomial_holds _ _ (cosine t) Hg) as Ha.
      pose proof (far_polynomial_holds _ _ (sine t) Hg) as Hb.
      set (a := _ / _) in Ha. set (b := _ / _) in Hb. set (angle := pvalue (phase t) x).
      replace (tvalue t x / _) with (a * cos angle + b * sin angle) by (unfold a, b, angle, tvalue, wave, Rdiv; ring).
      destruct (_ =? _)%nat.
      - assert (Hangle : holds (horner (series_of (phase t)) (upward B)) angle).
        { apply (horner_holds _ _ x), series_of_fits. now apply (upward_holds _ _ _ _ (of_rational_holds start)). }
        apply add_holds; apply mul_holds; try easy; [now apply (apply_holds _ Cos) | now apply (apply_holds _ Sin)].
      - eapply symmetric_holds, wave_bound. apply (apply_holds _ Sqrt). rewrite !pow_powerRZ. auto with encloses.
    Qed.

    (** The enclosure holds the scaled sum for every x beyond B. *)
    Lemma far_sum_holds s : holds (far_sum s) (svalue s x / x ^ d).
    Proof.
      induction s; cbn [far_sum fold_right svalue].
      - unfold Rdiv. rewrite Rmult_0_l. apply zero_holds.
      - rewrite Rdiv_plus_distr. now apply add_holds; [apply far_term_holds|].
    Qed.
  End Beyond.

  (** Whether t grows faster than u. This only steers. *)
  Definition outgrows t u :=
    match rev (tl (@series_of A (psub (growth t) (growth u)))) with
    | [] => (term_degree u <? term_degree t)%nat
    | top :: _ => below zero top
    end.

  (** Doubles the start until the sign is settled. *)
  Fixpoint settle (tries : nat) s d start :=
    match tries with
    | O => None
    | S tries =>
        match sign (far_sum start d s) with
        | Some positive => Some (start, positive)
        | None => settle tries s d (BigQ.add_norm start start)
        end
    end.

  Definition tail_sign tries s :=
    let leader := fold_right (fun t u => if outgrows t u then t else u) (hd (Term [] [] [] []) s) s in
    settle tries (map (scale pone (pneg (growth leader))) s) (term_degree leader) BigQ.one.

  (** The sum has the returned sign from the returned start on. *)
  Lemma tail_sign_spec tries s start positive x :
    tail_sign tries s = Some (start, positive) -> real start <= x -> signed positive (svalue s x).
  Proof.
    unfold tail_sign. cbv zeta. set (r := pneg _). set (d := term_degree _). clearbody r d.
    assert (Positive : 0 < real BigQ.one) by (rewrite real_1; lra). revert Positive. generalize BigQ.one.
    induction tries as [|tries IH]; intros B Positive; [easy|]. cbn [settle].
    destruct sign eqn:Sign; [|apply IH; rewrite real_add; lra]. intros [= -> ->] Beyond.
    apply (sign_holds _ _ _ _ (far_sum_holds start d x (conj Positive Beyond) _)) in Sign.
    rewrite scale_all_spec, pone_spec in Sign.
    assert (0 < exp (pvalue r x) * / x ^ d)
      by (apply Rmult_lt_0_compat, Rinv_0_lt_compat, pow_lt; [apply exp_pos | lra]).
    destruct positive; simpl; unfold Rdiv in Sign; nra.
  Qed.
End Tails.

(** Each precision looks farther out than the one before it. *)
Fixpoint tail_from tries (levels : list arithmetic) s :=
  match levels with
  | [] => None
  | A :: levels =>
      match @tail_sign A tries s with
      | Some found => Some found
      | None => tail_from (Nat.min (6 * tries) 1152) levels s
      end
  end.
Definition right_tail := tail_from 32.

(** A right tail that is proved at any precision holds. *)
Theorem right_tail_spec levels s start positive x :
  right_tail levels s = Some (start, positive) -> real start <= x -> signed positive (svalue s x).
Proof.
  unfold right_tail. generalize 32%nat. induction levels as [|A levels IH]; intros tries; [easy|]. cbn [tail_from].
  destruct tail_sign eqn:Tail; [|apply IH]. intros ->%some_equal. now apply (tail_sign_spec _ _ _ _ _ Tail).
Qed.

(** A left tail is the right tail of the mirror image. *)
Definition left_tail levels s :=
  let? (start, positive) := right_tail levels (substitute (pneg pvar) s) in Some (BigQ.opp start, positive).

(** The sum has the returned sign up to the returned point. *)
Theorem left_tail_spec levels s stop positive x :
  left_tail levels s = Some (stop, positive) -> x <= real stop -> signed positive (svalue s x).
Proof.
  unfold left_tail. destruct right_tail as [[start found]|] eqn:Tail; [|easy]. intros [= <- <-]. rewrite real_opp.
  intros Before. apply (right_tail_spec _ _ _ _ (- x)) in Tail; [|lra].
  now rewrite substitute_spec, pneg_spec, pvar_spec, Ropp_involutive in Tail.
Qed.
