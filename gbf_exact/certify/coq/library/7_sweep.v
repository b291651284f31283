(** * Sweeping a domain

    The domain is covered by tails, by a neighbourhood of each known zero, and by the gaps between. On tails and gaps
    the sum has a strict sign. Near a zero a derivative has one, so by Rolle's theorem there is no other zero. *)

(** A zero lies in [lower, upper]. It is either the [exact] constant, or simple. [radius] is a first guess at its
    neighbourhood. *)
Record zero_hint := Zero { exact : option formula; lower : Q; upper : Q; radius : Q }.

(** [cover] holds rational numbers at or just outside the finite ends. [rewritten] is the function in other factors.
    [patience] limits the halvings of an interval, and the order of a zero. *)
Record hints := Hints {
  precisions : list positive; patience : nat; cover : Q * Q; rewritten : option formula; zeros : list zero_hint }.

(** Machine floats are tried first. *)
Definition levels_of given := Machine.with_bits 53 :: map Multiple.with_bits (precisions given).
Global Opaque levels_of.

(** The ends of a closed interval; [None] is infinite. *)
Definition domain := (option formula * option formula)%type.
Definition inside (d : domain) x :=
  (forall a, fst d = Some a -> constant a <= x) /\ (forall b, snd d = Some b -> x <= constant b).
Definition locates h z :=
  Q2R (lower h) <= z <= Q2R (upper h) /\ forall point, exact h = Some point -> constant point = z.

Definition formula_of (q : Q) := Decimal (Qnum q) (Qden q).

(** A fraction as a formula. *)
Lemma formula_of_spec q : constant (formula_of q) = Q2R q.
Proof. easy. Qed.

(** ** Rolle's theorem, repeated *)

(** On any interval around z where w has one sign, f has that sign to the right of z. To the left it has the same
    sign, or the other one if [odd]. *)
Definition controls (w f : R -> R) z odd := forall a b positive x,
  a <= z <= b -> (forall y, a <= y <= b -> signed positive (w y)) -> a <= x <= b ->
  (z < x -> signed positive (f x)) /\ (x < z -> signed (xorb odd positive) (f x)).

(** The case of order 0. *)
Lemma controls_itself f z : controls f f z false.
Proof. intros a b positive x _ Sign Between. rewrite xorb_false_l. auto. Qed.

(** What controls the derivative also controls a function that vanishes at z. *)
Lemma controls_antiderivative w s z odd :
  svalue s z = 0 -> controls w (svalue (derive s)) z odd -> controls w (svalue s) z (negb odd).
Proof.
  intros Vanishes Controls a b positive x Around Sign Between. split; intros Side;
    destruct (MVT_cor2 _ _ _ _ Side (fun y _ => derive_spec s y)) as (y & Mean & Inner);
    destruct (Controls a b positive y Around Sign ltac:(lra)) as [Right Left].
  - specialize (Right ltac:(lra)). destruct positive; simpl in *; nra.
  - specialize (Left ltac:(lra)). destruct odd, positive; simpl in *; nra.
Qed.

(** The first derivative that is not seen to vanish at the point, and whether its order is odd. *)
Fixpoint descend (most : nat) s point :=
  match most, point with
  | S most, Some p =>
      if vanishes s p then let (w, odd) := descend most (derive s) point in (w, negb odd) else (s, false)
  | _, _ => (s, false)
  end.

(** The derivative that is found controls the sum. *)
Lemma descend_spec most s h z w odd :
  locates h z -> descend most s (exact h) = (w, odd) -> controls (svalue w) (svalue s) z odd.
Proof.
  intros [_ Exact]. revert s odd. induction most as [|most IH]; intros s odd; cbn [descend].
  { intros [= <- <-]. apply controls_itself. }
  destruct (exact h) as [p|]; [destruct vanishes eqn:Vanishes|]; try (intros [= <- <-]; apply controls_itself).
  destruct descend eqn:Rest. intros [= -> <-]. apply controls_antiderivative, IH, Rest.
  rewrite <- (Exact p eq_refl). now apply vanishes_spec.
Qed.

(** Shrinks the radius until the examined sum has one sign around [a, b]. *)
Fixpoint surround e (tries : nat) a b radius :=
  let '(l, u, depth) := match tries with O => (a, b, 20%nat) | _ => (minus a radius, BigQ.add_norm b radius, O) end in
  match sign_on e depth l u, tries with
  | Some positive, _ => Some (l, u, positive)
  | None, S tries => surround e tries a b (half radius)
  | None, O => None
  end.

(** The sum has the returned sign on the returned interval. *)
Lemma surround_spec levels s tries a b radius l u positive :
  surround (examiner_of levels s) tries a b radius = Some (l, u, positive) ->
  forall y, real l <= y <= real u -> signed positive (svalue s y).
Proof.
  revert radius. induction tries as [|tries IH]; intros radius; cbn [surround];
    (destruct sign_on eqn:Sign; [intros [= <- <- <-] y; now apply (sign_on_spec _ _ _ _ _ _ _ Sign)|]);
      [easy | apply IH].
Qed.

Section Sweep.
  Variables (given : hints) (d : domain).
  Let levels := levels_of given.

  (** Compares two constants: equal by exact algebra, or apart by enclosure. *)
  Definition at_most a b :=
    match read (Add b (Call Neg a)) with
    | Some [] => true
    | Some s => match sign_on (examiner_of levels s) 0 BigQ.zero BigQ.zero with Some true => true | _ => false end
    | None => false
    end.

  (** The comparison is right when it passes. *)
  Lemma at_most_spec a b : at_most a b = true -> constant a <= constant b.
  Proof.
    unfold at_most, constant. destruct read as [s|] eqn:Read; [|easy]. apply (read_spec _ _ 0) in Read.
    cbn [value call] in Read.
    destruct s; [cbn [svalue] in Read; lra|]. destruct sign_on as [[]|] eqn:Sign; try easy.
    apply (sign_on_spec _ _ _ _ _ _ 0) in Sign; [unfold signed in Sign | rewrite real_0]; lra.
  Qed.

  Definition is_first h := match exact h, fst d with Some p, Some a => at_most p a | _, _ => false end.
  Definition is_last h := match exact h, snd d with Some p, Some b => at_most b p | _, _ => false end.

  (** No point of the domain lies left of a zero at its lower end. *)
  Lemma is_first_spec h z x : locates h z -> inside d x -> is_first h = true -> z <= x.
  Proof.
    unfold is_first. intros [_ Exact] [Lower _]. destruct (exact h), (fst d); try easy.
    rewrite <- (Exact _ eq_refl). intros ?%at_most_spec. specialize (Lower _ eq_refl). lra.
  Qed.

  (** Nor right of a zero at its upper end. *)
  Lemma is_last_spec h z x : locates h z -> inside d x -> is_last h = true -> x <= z.
  Proof.
    unfold is_last. intros [_ Exact] [_ Upper]. destruct (exact h), (snd d); try easy.
    rewrite <- (Exact _ eq_refl). intros ?%at_most_spec. specialize (Upper _ eq_refl). lra.
  Qed.

  (** [allowed] says which strict signs s may take: one of them for a bound, both for a list of roots. *)
  Variables (allowed : bool -> bool) (s : sum).

  (** An interval around the zero in which, within the domain, s has allowed signs everywhere else. *)
  Definition neighbourhood (prepared : list (@piece (Machine.with_bits 53))) h :=
    let a := BigQ.of_Q (lower h) in
    let b := BigQ.of_Q (upper h) in
    let pivot := growth (nth (largest (on_cell prepared a a)) s (Term [] [] [] [])) in
    let (w, even) := descend (patience given) (derive (map (scale pone (pneg pivot)) s)) (exact h) in
    let? (l, u, positive) := surround (examiner_of levels w) (patience given) a b (BigQ.of_Q (radius h)) in
    if negb (is_less a l) &&& negb (is_less u b)
       &&& (allowed positive ||| is_last h) &&& (allowed (xorb (negb even) positive) ||| is_first h)
    then Some (l, u) else None.

  Definition is_clear e a b :=
    is_less b a ||| match sign_on e (patience given) a b with Some positive => allowed positive | None => false end.

  Fixpoint sweep_between e prepared a known b :=
    match known with
    | [] => is_clear e a b
    | h :: known =>
        match neighbourhood prepared h with
        | Some (l, u) => is_clear e a l &&& sweep_between e prepared u known b
        | None => false
        end
    end.

  (** Where the bounded part begins, and below where it ends: at a finite end, or at a tail. *)
  Definition first_cut :=
    match fst d with
    | Some a => if at_most (formula_of (fst (cover given))) a then Some (BigQ.of_Q (fst (cover given))) else None
    | None => let? (stop, positive) := left_tail levels s in if allowed positive then Some stop else None
    end.

  Definition last_cut :=
    match snd d with
    | Some b => if at_most b (formula_of (snd (cover given))) then Some (BigQ.of_Q (snd (cover given))) else None
    | None => let? (start, positive) := right_tail levels s in if allowed positive then Some start else None
    end.

  Definition sweep known :=
    match first_cut, last_cut with
    | Some a, Some b => sweep_between (examiner_of levels s) (prepare s) a known b
    | _, _ => false
    end.

  Definition has_allowed_sign x := exists positive, allowed positive = true /\ signed positive (svalue s x).

  (** The sum, divided by its largest exponential, is controlled by one of its derivatives. *)
  Lemma neighbourhood_spec prepared h l u z x : locates h z -> svalue s z = 0 ->
    neighbourhood prepared h = Some (l, u) -> inside d x -> real l <= x <= real u -> x = z \/ has_allowed_sign x.
  Proof.
    intros Locates Vanishes. unfold neighbourhood. cbv zeta.
    set (r := pneg _). clearbody r. destruct descend as [w even] eqn:Descent.
    apply (descend_spec _ _ _ _ _ _ Locates), controls_antiderivative in Descent;
      [|rewrite scale_all_spec, Vanishes; ring].
    destruct surround as [[[l' u'] positive]|] eqn:Sign; [|easy]. branch Tests; [|easy].
    intros [= -> ->] Inside Between.
    apply both in Tests as [[[Lower%negb_true_iff Upper%negb_true_iff]%both Right]%both Left].
    pose proof (is_less_spec (BigQ.of_Q (lower h)) l) as Below.
    pose proof (is_less_spec u (BigQ.of_Q (upper h))) as Above.
    rewrite Lower, real_of_Q in Below. rewrite Upper, real_of_Q in Above.
    destruct (Descent (real l) (real u) positive x) as [After Before];
      [destruct Locates; lra | eapply surround_spec, Sign | easy |].
    assert (Unscale : forall sign, signed sign (svalue (map (scale pone r) s) x) -> signed sign (svalue s x)).
    { rewrite scale_all_spec, pone_spec. pose proof (exp_pos (pvalue r x)). intros []; simpl; nra. }
    destruct (Rtotal_order x z) as [Side|[|Side]]; [right | now left | right].
    - apply either in Left as [Allowed|First%(is_first_spec _ _ _ Locates Inside)]; [|lra]. eexists. eauto.
    - apply either in Right as [Allowed|Last%(is_last_spec _ _ _ Locates Inside)]; [|lra]. eexists. eauto.
  Qed.

  (** A gap has an allowed sign throughout, or is empty. *)
  Lemma is_clear_spec a b x : is_clear (examiner_of levels s) a b = true -> real a <= x <= real b -> has_allowed_sign x.
  Proof.
    unfold is_clear. pose proof (is_less_spec b a). destruct is_less; [lra|].
    destruct sign_on as [positive|] eqn:Sign; [|easy]. exists positive. eauto using sign_on_spec.
  Qed.

  (** What the domain has before the first cut is a tail. *)
  Lemma first_cut_spec a x : first_cut = Some a -> inside d x -> real a <= x \/ has_allowed_sign x.
  Proof.
    unfold first_cut. intros Cut [Lower _]. revert Cut. destruct (fst d).
    - destruct at_most eqn:Covers; [|easy]. intros <-%some_equal. apply at_most_spec in Covers.
      specialize (Lower _ eq_refl). rewrite real_of_Q, <- formula_of_spec. lra.
    - destruct left_tail as [[stop positive]|] eqn:Tail; [|easy]. destruct allowed eqn:Allowed; [|easy]. intros [= ->].
      destruct (Rle_dec x (real a)); [right; exists positive; eauto using left_tail_spec | lra].
  Qed.

  (** So is what it has after the last cut. *)
  Lemma last_cut_spec b x : last_cut = Some b -> inside d x -> x <= real b \/ has_allowed_sign x.
  Proof.
    unfold last_cut. intros Cut [_ Upper]. revert Cut. destruct (snd d).
    - destruct at_most eqn:Covers; [|easy]. intros <-%some_equal. apply at_most_spec in Covers.
      specialize (Upper _ eq_refl). rewrite real_of_Q, <- formula_of_spec. lra.
    - destruct right_tail as [[start positive]|] eqn:Tail; [|easy]. destruct allowed eqn:Allowed; [|easy].
      intros [= ->].
      destruct (Rle_dec (real b) x); [right; exists positive; eauto using right_tail_spec | lra].
  Qed.

  (** If each hint locates a zero of s that is [listed], then at each point of the domain that is not listed, s has an
      allowed sign. *)
  Theorem sweep_spec (listed : R -> Prop) known x :
    (forall h, In h known -> exists z, locates h z /\ svalue s z = 0 /\ listed z) ->
    sweep known = true -> inside d x -> listed x \/ has_allowed_sign x.
  Proof.
    unfold sweep. intros Known Swept Inside.
    destruct first_cut as [a|] eqn:First; [|easy]. destruct last_cut as [b|] eqn:Last; [|easy].
    destruct (first_cut_spec _ _ First Inside) as [After|]; [|now right].
    destruct (last_cut_spec _ _ Last Inside) as [Before|]; [|now right].
    clear First. revert a Swept After. induction known as [|h known IH]; intros a; cbn [sweep_between].
    { right. now apply (is_clear_spec a b). }
    destruct neighbourhood as [[l u]|] eqn:Near; [|easy]. intros [Gap Rest]%both After.
    destruct (Rle_dec x (real l)). { right. now apply (is_clear_spec a l). }
    destruct (Rle_dec (real u) x). { apply (IH (fun h Later => Known h (or_intror Later)) u); easy. }
    destruct (Known h (or_introl eq_refl)) as (z & Locates & Vanishes & Listed).
    destruct (neighbourhood_spec _ _ _ _ _ _ Locates Vanishes Near Inside) as [->|]; auto. lra.
  Qed.
End Sweep.
