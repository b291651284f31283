(** * The sign of a sum on a bounded interval

    On a cell x = m + h*t with |t| <= 1, the sum is divided by the exponential of its largest term, and each term is
    replaced by its Taylor polynomial with Lagrange's remainder. A cell that is not settled is cut in two. *)

Inductive verdict := Proved (positive : bool) | Likely (positive : bool) | Blurred.

Section Cells.
  Context {A : arithmetic}.
  Implicit Types P Q : series A.

  (** The values of P on [-1, 1]. *)
  Definition range P := join (horner P (join (neg one) zero)) (horner P (join zero one)).

  (** Folds the powers above n into the last coefficient. *)
  Fixpoint truncate n P :=
    match P, n with [], _ | [_], _ => P | _, O => [range P] | C :: P, S n => C :: truncate n P end.
  Definition trim := truncate (order A).

  (** ** Taylor's theorem *)

  Fixpoint factorial n : box A :=
    match n with O => one | S k => mul (integer (Z.of_nat n)) (factorial k) end.

  (** The enclosure of n! *)
  Lemma factorial_holds n : holds (factorial n) (INR (fact n)).
  Proof.
    induction n; [apply one_holds|]. rewrite fact_simpl, mult_INR, (INR_IZR_INZ (S n)).
    apply mul_holds; auto with encloses.
  Qed.

  (** Appending a coefficient adds the next power. *)
  Lemma fits_one_more P C u v c : fits P u v -> holds C c -> fits (P ++ [C]) u (v + c * u ^ length P).
  Proof.
    intros Hv Hc. revert v Hv. induction P as [|D P IH]; intros v.
    - intros ->. rewrite Rplus_0_l, Rmult_1_r. now apply fits_single.
    - intros (d & w & Hd & Hw & ->). apply (fits_cons _ _ _ _ _ _ Hd (IH _ Hw)). simpl. ring.
  Qed.

  Definition taylor_coefficients (at_centre : nat -> box A) last : series A :=
    map (fun k => div (at_centre k) (factorial k)) (seq 0 (S (order A))) ++ [div last (factorial (S (order A)))].

  (** F k is the k-th derivative of F 0. Given their values at c, and a bound on the last one between c and c + u,
      the coefficients fit F 0 (c + u). *)
  Lemma taylor_fits (F : nat -> R -> R) at_centre last c u :
    (forall k y, derivable_pt_lim (F k) y (F (S k) y)) ->
    (forall k, holds (at_centre k) (F k c)) ->
    (forall y, c <= y <= c + u \/ c + u <= y <= c -> holds last (F (S (order A)) y)) ->
    fits (taylor_coefficients at_centre last) u (F O (c + u)).
  Proof.
    unfold taylor_coefficients. generalize (order A). intros n Derivative Centre Last.
    set (P k := map (fun k => div (at_centre k) (factorial k)) (seq 0 k)).
    assert (Length : forall k, length (P k) = k) by (intros; unfold P; now rewrite map_length, seq_length).
    assert (Start : fits (P (S n)) u (sum_f_R0 (fun k => F k c / INR (fact k) * u ^ k) n)).
    { clear Last. induction n as [|n IH].
      - cbn [sum_f_R0 pow]. rewrite Rmult_1_r. apply fits_single, div_holds; auto using factorial_holds.
      - unfold P. rewrite seq_S, map_app. cbn [sum_f_R0].
        replace (u ^ S n) with (u ^ length (P (S n))) by now rewrite Length.
        apply fits_one_more, div_holds; auto using factorial_holds. }
    destruct (Taylor.Cor_Taylor_Lagrange (c - Rabs u) (c + Rabs u) n F (fun k y _ _ => Derivative k y) c (c + u))
      as (y & Rest & Between); try (unfold Rabs; destruct Rcase_abs; lra).
    replace (c + u - c) with u in Rest by ring.
    assert (exists y, holds last (F (S n) y) /\
      F O (c + u) = sum_f_R0 (fun k => F k c / INR (fact k) * u ^ k) n
                    + F (S n) y / INR (fact (S n)) * u ^ length (P (S n)))
      as (z & Bounded & ->).
    { rewrite Length. destruct (Req_dec u 0) as [Zero|].
      - exists c. split; [apply Last; lra|]. replace (u ^ S n) with 0 in * by (rewrite Zero; simpl; ring). lra.
      - exists y. split; [apply Last|]; lra. }
    apply fits_one_more, div_holds; auto using factorial_holds.
  Qed.

  (** The derivatives of cos or sin, from the first two: a, b, -a, -b, and so on. *)
  Fixpoint cycle {T} (opposite : T -> T) (a b : T) k :=
    match k with O => a | S k => cycle opposite b (opposite a) k end.

  Definition expand coefficients P := compose trim coefficients (zero :: tl P).

  Definition exp_series P :=
    let E := exponential (hd zero P) in
    expand (taylor_coefficients (fun _ => E) (exponential (join (hd zero P) (range P)))) P.
  Definition wave_series (value slope : box A) := expand (taylor_coefficients (cycle neg value slope) (symmetric one)).

  (** ** Terms with interval coefficients *)

  Record piece := Piece { cosine_of : series A; sine_of : series A; growth_of : series A; phase_of : series A }.

  Definition piece_fits p t v := exists g a b angle,
    fits (growth_of p) t g /\ fits (cosine_of p) t a /\ fits (sine_of p) t b /\ fits (phase_of p) t angle /\
    v = wave g a b angle.

  Fixpoint pieces_fit l t v :=
    match l with [] => v = 0 | p :: l => exists u w, piece_fits p t u /\ pieces_fit l t w /\ v = u + w end.

  Definition each (change : series A -> series A) p :=
    Piece (change (cosine_of p)) (change (sine_of p)) (change (growth_of p)) (change (phase_of p)).

  Definition prepare : sum -> list piece :=
    map (fun t => Piece (series_of (cosine t)) (series_of (sine t)) (series_of (growth t)) (series_of (phase t))).

  (** A sum fits its interval form at every x. *)
  Lemma prepare_fits s x : pieces_fit (prepare s) x (svalue s x).
  Proof.
    induction s as [|t s IH]; [easy|]. exists (tvalue t x), (svalue s x). repeat split; [|easy].
    do 4 eexists. repeat split; apply series_of_fits.
  Qed.

  (** A change that scales each term scales the sum. *)
  Lemma pieces_map change l x t v factor :
    (forall p u, piece_fits p x u -> piece_fits (change p) t (factor * u)) ->
    pieces_fit l x v -> pieces_fit (map change l) t (factor * v).
  Proof.
    intros Change. revert v. induction l as [|p l IH]; intros v. { intros ->. apply Rmult_0_r. }
    intros (u & w & ? & ? & ->). exists (factor * u), (factor * w). repeat split; [auto | auto | ring].
  Qed.

  (** A bound on a term that ignores how it varies. *)
  Definition crude p :=
    let angle := range (phase_of p) in
    mul (exponential (range (growth_of p)))
      (if is_empty (phase_of p) then range (cosine_of p)
       else add (mul (range (cosine_of p)) (apply Cos angle)) (mul (range (sine_of p)) (apply Sin angle))).

  Definition expanded p :=
    let C := apply Cos (hd zero (phase_of p)) in
    let S := apply Sin (hd zero (phase_of p)) in
    trim (times (exp_series (growth_of p))
      (if is_empty (phase_of p) then cosine_of p
       else trim (plus (times (cosine_of p) (wave_series C (neg S) (phase_of p)))
                       (times (sine_of p) (wave_series S C (phase_of p)))))).

  (** The sum of the terms, with those that [use_taylor] picks expanded. Each comes with its crude bound. *)
  Fixpoint model (use_taylor : piece -> box A -> bool) (l : list (piece * box A)) :=
    match l with
    | [] => []
    | (p, bound) :: l => plus (if use_taylor p bound then expanded p else [bound]) (model use_taylor l)
    end.
  Definition bounded := map (fun p => (p, crude p)).

  Section OnTheCell.
    Variable t : R.
    Hypothesis Inside : -1 <= t <= 1.

    (** The two halves cover the cell. *)
    Lemma range_holds P v : fits P t v -> holds (range P) v.
    Proof.
      intros Hv. unfold range. destruct (Rle_dec t 0).
      - eapply join_left, horner_holds, Hv. apply (join_holds _ _ _ (- (1)) 0); auto with encloses. lra.
      - eapply join_right, horner_holds, Hv. apply (join_holds _ _ _ 0 1); auto with encloses. lra.
    Qed.

    (** The powers that are folded away are enclosed by their range. *)
    Lemma trim_fits P v : fits P t v -> fits (trim P) t v.
    Proof.
      unfold trim. revert P v. induction (order A) as [|n IH]; intros [|C [|D P]] v Hv; try exact Hv.
      - now apply fits_single, range_holds.
      - destruct Hv as (c & w & ? & ? & ?). apply (fits_cons _ _ _ c w); auto.
    Qed.

    (** A function of P is expanded around P's constant coefficient. *)
    Lemma expand_fits coefficients P v result : fits P t v ->
      (forall c u, holds (hd zero P) c -> v = c + u -> fits coefficients u result) ->
      fits (expand coefficients P) t result.
    Proof.
      intros Hv Expansion.
      assert (exists c w, holds (hd zero P) c /\ fits (tl P) t w /\ v = c + t * w) as (c & w & Hc & Hw & Split).
      { destruct P; [|exact Hv]. exists 0, 0. repeat split; [apply zero_holds | rewrite Hv; ring]. }
      apply (compose_fits _ _ _ _ (t * w)); [apply trim_fits | | eauto].
      apply (fits_cons _ _ _ _ _ _ (zero_holds A) Hw). ring.
    Qed.

    (** Taylor's theorem for exp, whose derivatives are all exp. *)
    Lemma exp_series_fits P v : fits P t v -> fits (exp_series P) t (exp v).
    Proof.
      intros Hv. apply (expand_fits _ _ _ _ Hv). intros c u Hc ->. apply (taylor_fits (fun _ => exp)).
      - intros. apply derivable_pt_lim_exp.
      - auto with encloses.
      - intros y Between. apply exponential_holds, (join_holds _ _ _ c (c + u)); auto using range_holds.
    Qed.

    (** For g with g'' = -g, where g and g' lie in [-1, 1]. *)
    Lemma wave_series_fits g g' G G' P v : fits P t v ->
      (forall y, derivable_pt_lim g y (g' y)) -> (forall y, derivable_pt_lim g' y (- g y)) ->
      (forall y, -1 <= g y <= 1) -> (forall y, -1 <= g' y <= 1) ->
      (forall c, holds (hd zero P) c -> holds G (g c) /\ holds G' (g' c)) ->
      fits (wave_series G G' P) t (g v).
    Proof.
      intros Hv First Second Small Small' Centre. apply (expand_fits _ _ _ _ Hv). intros c u [Hg Hg']%Centre ->.
      apply (taylor_fits (fun k y => cycle Ropp (g y) (g' y) k)).
      - clear - First Second. intros k. revert g g' First Second.
        induction k as [|k IH]; intros g g' First Second; [easy|].
        apply (IH g' (fun y => - g y) Second). intros y. apply (derivable_pt_lim_opp g), First.
      - intros k. revert Hg Hg'. generalize G, G', (g c), (g' c). induction k; simpl; auto using neg_holds.
      - intros y _. apply (symmetric_holds _ 1); [apply one_holds|]. generalize (g y), (g' y), (Small y), (Small' y).
        induction (S (order A)) as [|k IH]; intros; simpl; [|apply IH]; lra.
    Qed.

    (** A term without a phase has no wave. *)
    Lemma no_phase p g a b angle :
      fits (phase_of p) t angle -> is_empty (phase_of p) = true -> wave g a b angle = exp g * a.
    Proof.
      intros Hangle Real%is_empty_spec. rewrite Real in Hangle. unfold wave. rewrite Hangle, cos_0, sin_0. ring.
    Qed.

    (** The crude bound encloses the term on the whole cell. *)
    Lemma crude_holds p v : piece_fits p t v -> holds (crude p) v.
    Proof.
      intros (g & a & b & angle & Hg%range_holds & Ha%range_holds & Hb%range_holds & Hangle & ->). unfold crude.
      destruct is_empty eqn:Real. { rewrite (no_phase p) by easy. auto with encloses. }
      apply range_holds in Hangle. pose proof (apply_holds _ Cos _ _ Hangle). pose proof (apply_holds _ Sin _ _ Hangle).
      unfold wave. auto with encloses.
    Qed.

    (** The Taylor model of a term fits it on the whole cell. *)
    Lemma expanded_fits p v : piece_fits p t v -> fits (expanded p) t v.
    Proof.
      intros (g & a & b & angle & Hg%exp_series_fits & Ha & Hb & Hangle & ->). apply trim_fits.
      destruct is_empty eqn:Real. { rewrite (no_phase p) by easy. now apply times_fits. }
      apply times_fits, trim_fits, plus_fits; [easy|..]; (apply times_fits; [easy|]).
      - apply (wave_series_fits cos (fun y => - sin y)); auto using derivable_pt_lim_cos, COS_bound.
        + intros y. apply (derivable_pt_lim_opp sin), derivable_pt_lim_sin.
        + intros y. pose proof (SIN_bound y). lra.
        + split; [now apply (apply_holds _ Cos) | now apply neg_holds, (apply_holds _ Sin)].
      - apply (wave_series_fits sin cos); auto using derivable_pt_lim_cos, derivable_pt_lim_sin, COS_bound, SIN_bound.
        split; [now apply (apply_holds _ Sin) | now apply (apply_holds _ Cos)].
    Qed.

    (** The model fits the sum, whichever terms are expanded. *)
    Lemma model_fits use_taylor l v : pieces_fit l t v -> fits (model use_taylor (bounded l)) t v.
    Proof.
      revert v. induction l as [|p l IH]; intros v; [easy|]. intros (u & w & Hu & Hw & ->).
      cbn [bounded map model]. apply plus_fits; [|now apply IH].
      destruct use_taylor; [now apply expanded_fits | now apply fits_single, crude_holds].
    Qed.
  End OnTheCell.

  (** ** Choices, which affect only the speed *)

  Definition log_size p :=
    let size P := fold_right (fun C => add (power C 2)) zero P in
    add (add (hd zero (growth_of p)) (hd zero (growth_of p))) (rough_ln (add (size (cosine_of p)) (size (sine_of p)))).

  (** The index of the largest term. *)
  Definition largest (l : list piece) :=
    let is_known size := below (sub size (integer 1000000)) size in
    let pick '(i, best, size) p :=
      let candidate := log_size p in
      if below size candidate ||| negb (is_known size) then (S i, i, candidate) else (S i, best, size) in
    snd (fst (fold_left pick l (O, O, upward zero))).

  (** Whether P varies little enough for a Taylor polynomial of its exp or cos to be of use. *)
  Definition is_gentle P := below (range (zero :: tl P)) (integer 4) &&& below (integer (-4)) (range (zero :: tl P)).

  (** ** One cell *)

  (** The terms in the cell's own variable t. *)
  Definition on_cell (l : list piece) a b :=
    let width := if BigQ.eq_bool a b then [] else [of_rational (half (minus b a))] in
    let x := of_rational (half (BigQ.add_norm a b)) :: width in
    map (each (fun P => compose trim P x)) l.

  (** Divides by the exponential of one of the terms. *)
  Definition pivoted (l : list piece) :=
    let pivot := map neg (growth_of (nth (largest l) l (Piece [] [] [] []))) in
    map (fun p => Piece (cosine_of p) (sine_of p) (plus (growth_of p) pivot) (phase_of p)) l.

  (** Tries crude bounds, then Taylor polynomials for the terms that matter. If the value at the centre is lost in
      rounding, the verdict is [Blurred]: cutting the cell would not help, but more precision may. *)
  Definition examine (prepared : list piece) a b :=
    let l := pivoted (on_cell prepared a b) in
    let terms := bounded l in
    match sign (range (model (fun _ _ => false) terms)) with
    | Some positive => Proved positive
    | None =>
        let centre := fold_right (fun p => add (crude (each (firstn 1) p))) zero l in
        match sign (add centre (mul (integer 8) (sub centre centre))) with
        | None => Blurred
        | Some likely =>
            let small := div (if likely then centre else neg centre) (integer 256) in
            let use_taylor p bound :=
              negb (below bound small &&& below (neg small) bound) &&& is_gentle (growth_of p)
                &&& is_gentle (phase_of p) in
            match sign (range (model use_taylor terms)) with
            | Some positive => Proved positive
            | None => Likely likely
            end
        end
    end.

  (** Each x of the cell is m + h * t for some t in [-1, 1]. *)
  Lemma on_cell_fits l a b x v : real a <= x <= real b -> pieces_fit l x v ->
    exists t, -1 <= t <= 1 /\ pieces_fit (on_cell l a b) t v.
  Proof.
    intros Between Hv. unfold on_cell. cbv zeta. set (X := of_rational _ :: _).
    assert (exists t, -1 <= t <= 1 /\ fits X t x) as (t & Inside & Hx).
    { assert (exists t, -1 <= t <= 1 /\ x = (real a + real b) / 2 + t * ((real b - real a) / 2))
        as (t & Inside & Place).
      { destruct (Req_dec (real a) (real b)). { exists 0. lra. }
        set (t := (2 * x - real a - real b) / (real b - real a)).
        assert (t * (real b - real a) = 2 * x - real a - real b) by (unfold t; field; lra). exists t. nra. }
      exists t. split; [easy|]. eapply (fits_cons _ _ _ _ (real (half (minus b a))) _ (of_rational_holds _)).
      - destruct BigQ.eq_bool eqn:Point; [|apply fits_single, of_rational_holds].
        cbn [fits]. rewrite real_half, real_minus, (real_eq _ _ Point). field.
      - now rewrite !real_half, real_add, real_minus. }
    exists t. split; [easy|]. rewrite <- (Rmult_1_l v). apply (pieces_map _ _ x); [|easy].
    intros p u (g & c & s & angle & ? & ? & ? & ? & ->). exists g, c, s, angle.
    repeat split; try apply Rmult_1_l; apply (compose_fits _ _ _ _ x); auto using trim_fits.
  Qed.

  (** The pivot scales the sum by a positive number, whichever term is chosen. *)
  Lemma pivoted_fits l t v : pieces_fit l t v -> exists r, pieces_fit (pivoted l) t (exp r * v).
  Proof.
    intros Hv. unfold pivoted.
    assert (exists r, fits (growth_of (nth (largest l) l (Piece [] [] [] []))) t r) as (r & Hr%negated_fits).
    { generalize (largest l). revert v Hv. induction l as [|p l IH]; intros v Hv i. { exists 0. now destruct i. }
      destruct Hv as (u & w & (g & _ & _ & _ & Hg & _) & Hw & _). destruct i; [now exists g | apply (IH w Hw)]. }
    exists (- r). apply (pieces_map _ _ t); [|easy].
    intros p u (g & c & s & angle & ? & ? & ? & ? & ->). exists (g + - r), c, s, angle.
    repeat split; auto; [now apply plus_fits | unfold wave; rewrite exp_plus; ring].
  Qed.

  (** A proved sign holds on the whole cell. *)
  Lemma examine_spec s a b positive x :
    examine (prepare s) a b = Proved positive -> real a <= x <= real b -> signed positive (svalue s x).
  Proof.
    intros Verdict Between.
    destruct (on_cell_fits _ _ _ _ _ Between (prepare_fits s x)) as (t & Inside & (r & Hv)%pivoted_fits).
    assert (Sound : forall use_taylor,
      sign (range (model use_taylor (bounded (pivoted (on_cell (prepare s) a b))))) = Some positive ->
        signed positive (svalue s x)).
    { intros use_taylor Sign.
      apply (sign_holds _ _ (exp r * svalue s x)) in Sign; [|now apply (range_holds t), model_fits].
      pose proof (exp_pos r). destruct positive; simpl; nra. }
    unfold examine in Verdict. cbv zeta in Verdict.
    destruct sign eqn:Crude in Verdict. { injection Verdict as ->. eapply Sound, Crude. }
    destruct (sign (add _ _)) in Verdict; [|easy].
    destruct sign eqn:Fine in Verdict; [|easy]. injection Verdict as ->. eapply Sound, Fine.
  Qed.
End Cells.

(** ** Rising precision and bisection *)

(** The virtual machine computes a delayed value at most once, and only if it is needed. *)
CoInductive delayed (T : Type) := Ready (result : T).
Definition delay {T} (compute : unit -> T) : delayed T := cofix later := Ready T (compute tt).
Definition force {T} (d : delayed T) := let (result) := d in result.

Definition examiner := list (delayed (bigQ -> bigQ -> verdict)).

Definition examiner_of (levels : list arithmetic) s : examiner :=
  map (fun A => delay (fun _ => let prepared := @prepare A s in fun a b => examine prepared a b)) levels.

Fixpoint verdict_on (e : examiner) a b :=
  match e with
  | [] => Blurred
  | level :: e => match force level a b with Blurred => verdict_on e a b | verdict => verdict end
  end.

(** A sign that is proved at any precision holds. *)
Lemma verdict_on_spec levels s a b positive x :
  verdict_on (examiner_of levels s) a b = Proved positive -> real a <= x <= real b -> signed positive (svalue s x).
Proof.
  induction levels as [|A levels IH]; [easy|]. cbn [examiner_of map verdict_on].
  change (force _ a b) with (examine (@prepare A s) a b).
  destruct examine eqn:Verdict; [intros [= ->]; now apply (examine_spec _ _ _ _ _ Verdict) | easy | apply IH].
Qed.

(** Whether both halves of the interval have this sign. *)
Fixpoint halves_have positive e (depth : nat) a b :=
  match depth with
  | O => false
  | S depth =>
      let has a b :=
        match verdict_on e a b with
        | Proved found => eqb found positive
        | Likely found => eqb found positive &&& halves_have positive e depth a b
        | Blurred => false
        end in
      let middle := half (BigQ.add_norm a b) in
      has a middle &&& has middle b
  end.

Definition sign_on e depth a b :=
  match verdict_on e a b with
  | Proved positive => Some positive
  | Likely positive => if halves_have positive e depth a b then Some positive else None
  | Blurred => None
  end.

(** The sum has the returned sign everywhere in [a, b]. *)
Theorem sign_on_spec levels s depth a b positive x :
  sign_on (examiner_of levels s) depth a b = Some positive -> real a <= x <= real b -> signed positive (svalue s x).
Proof.
  unfold sign_on. destruct verdict_on as [found|found|] eqn:Verdict; [..|easy].
  { intros [= ->]. now apply (verdict_on_spec levels). }
  destruct halves_have eqn:Halves; [|easy]. intros [= ->]. clear Verdict. revert a b Halves.
  induction depth as [|depth IH]; [easy|]. intros a b. cbn [halves_have]. generalize (half (BigQ.add_norm a b)).
  intros middle [Left Right]%both Between.
  destruct (Rle_dec x (real middle)); [rename Left into Half | rename Right into Half];
    (destruct verdict_on eqn:Verdict in Half; [..|easy]).
  1, 3: apply eqb_prop in Half as ->; apply (verdict_on_spec _ _ _ _ _ _ Verdict); lra.
  all: apply both in Half as [_ Half]; apply (IH _ _ Half); lra.
Qed.
