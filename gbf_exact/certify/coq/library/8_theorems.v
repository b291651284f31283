(** * The three kinds of theorem

    Each has a test that Coq runs, a proof that the test suffices, and a tactic that reads the goal and applies both. *)

(** ** The shapes of the statements *)

Definition whenever (d : domain) x (P : Prop) :=
  match d with
  | (None, None) => P | (Some a, None) => constant a <= x -> P | (None, Some b) => x <= constant b -> P
  | (Some a, Some b) => constant a <= x <= constant b -> P
  end.

Definition within (d : domain) x (P : Prop) :=
  match d with
  | (None, None) => P | (Some a, None) => constant a <= x /\ P | (None, Some b) => x <= constant b /\ P
  | (Some a, Some b) => constant a <= x <= constant b /\ P
  end.

(** [within] only spells out [inside] for each shape of domain. *)
Lemma within_spec d x P : within d x P <-> inside d x /\ P.
Proof.
  unfold inside. destruct d as [[a|] [b|]]; simpl; split; intuition auto; try congruence; auto;
    match goal with Equal : Some _ = Some _ |- _ => now injection Equal as <- end.
Qed.

(** So does [whenever]. *)
Lemma whenever_spec d x (P : Prop) : (inside d x -> P) -> whenever d x P.
Proof. intros Holds. pose proof (within_spec d x True). destruct d as [[a|] [b|]]; simpl in *; tauto. Qed.

Fixpoint one_of (x : R) zs := match zs with [] => False | [z] => x = z | z :: zs => x = z \/ one_of x zs end.

(** [one_of] only spells out membership. *)
Lemma one_of_spec x zs : one_of x zs <-> In x zs.
Proof. induction zs as [|z [|y zs] IH]; simpl in *; intuition auto. Qed.

Fixpoint exist_in (boxes : list (formula * formula)) (P : list R -> Prop) :=
  match boxes with
  | [] => P []
  | (l, u) :: boxes => exists z, constant l <= z <= constant u /\ exist_in boxes (fun zs => P (z :: zs))
  end.

(** ** Factors *)

Fixpoint factors e :=
  match e with Mul a b => factors a ++ factors b | Call Neg a | Pow a (S _) => factors a | _ => [e] end.

(** A product is zero exactly where one of its factors is. *)
Lemma factors_spec e x : value e x = 0 <-> Exists (fun g => value g x = 0) (factors e).
Proof.
  assert (Single : forall e, value e x = 0 <-> Exists (fun g => value g x = 0) [e]).
  { intros. rewrite Exists_cons, Exists_nil. tauto. }
  induction e as [| | | | |a IHa b IHb|a IH [|n]|[] a IH]; try apply Single; cbn [factors value call].
  - rewrite Exists_app, <- IHa, <- IHb. split; [apply Rmult_integral | intros [-> | ->]; ring].
  - rewrite <- IH. split; [|intros ->; apply Rmult_0_l]. pose proof (pow_nonzero (value a x) (S n)).
    destruct (Req_dec (value a x) 0); tauto.
  - rewrite <- IH. lra.
Qed.

Fixpoint odd_factors e :=
  match e with
  | Mul a b => odd_factors a ++ odd_factors b
  | Call Neg a => Integer (-1) :: odd_factors a
  | Pow a n => if Nat.even n then [] else odd_factors a
  | _ => [e]
  end.

(** Even powers do not bear on the sign. *)
Lemma odd_factors_spec e x : exists c, 0 <= c /\ value e x = c * value (product (odd_factors e)) x.
Proof.
  assert (Single : forall e, exists c, 0 <= c /\ value e x = c * value (product [e]) x) by (exists 1; simpl; lra).
  assert (Even : forall y k, 0 <= y ^ (2 * k)) by (intros; rewrite pow_mult; apply pow_le, pow2_ge_0).
  induction e as [| | | | |a (c & ? & Ha) b (k & ? & Hb)|a (c & ? & Ha) n|[] a (c & ? & Ha)];
    try apply Single; cbn [odd_factors value call].
  - exists (c * k). rewrite product_app, Ha, Hb. split; [nra | ring].
  - destruct (Nat.Even_or_Odd n) as [[k ->]|[k ->]].
    + rewrite Nat.even_mul. exists (value a x ^ (2 * k)). split; [easy | symmetry; apply Rmult_1_r].
    + rewrite Nat.add_comm, Nat.even_add_mul_2. exists (value a x ^ (2 * k) * c).
      split; [now apply Rmult_le_pos | cbn [Nat.even]; rewrite pow_add, Rmult_assoc, <- Ha; ring].
  - exists c. split; [easy|]. rewrite Ha. simpl. fold (product (odd_factors a)). ring.
Qed.

Definition is_zero e := match read e with Some [] => true | _ => false end.

(** A formula that cancels is zero everywhere. *)
Lemma is_zero_spec e x : is_zero e = true -> value e x = 0.
Proof. unfold is_zero. destruct read as [[|]|] eqn:Read; try easy. now rewrite <- (read_spec _ _ x Read). Qed.

Section Theorems.
  Variables (given : hints) (f : formula) (d : domain).

  (** Runs the test on f, or on its rewritten form once the two are proved equal. *)
  Definition in_factors (test : formula -> bool) :=
    match rewritten given with Some g => is_zero (Add f (Call Neg g)) &&& test g | None => test f end.

  (** The test has passed on a formula that equals f everywhere. *)
  Lemma in_factors_spec test : in_factors test = true -> exists g, test g = true /\ forall x, value f x = value g x.
  Proof.
    unfold in_factors. destruct rewritten as [g|]; [|now exists f]. intros [Equal Test]%both. exists g. split; [easy|].
    intros x. apply (is_zero_spec _ x) in Equal. cbn [value call] in Equal. lra.
  Qed.

  Definition is_inside least most :=
    match fst d with Some a => at_most given a least | None => true end &&&
    match snd d with Some b => at_most given most b | None => true end.

  (** What lies between two points of the domain is in it. *)
  Lemma is_inside_spec least most x : is_inside least most = true -> constant least <= x <= constant most -> inside d x.
  Proof.
    intros [Lower Upper]%both Between. split; intros e End; rewrite End in *;
      [apply at_most_spec in Lower | apply at_most_spec in Upper]; lra.
  Qed.

  (** ** A negative value *)

  (** A product is not multiplied out. *)
  Fixpoint sign_at p e :=
    match e with
    | Mul a b => let? first := sign_at p a in let? second := sign_at p b in Some (eqb first second)
    | Pow a (S n) => let? base := sign_at p a in Some (base || Nat.odd n)
    | Call Neg a => let? positive := sign_at p a in Some (negb positive)
    | _ => let? s := read e in sign_on (examiner_of (levels_of given) (substitute p s)) 0 BigQ.zero BigQ.zero
    end.

  (** The signs of the factors multiply. *)
  Lemma sign_at_spec p e positive : sign_at p e = Some positive -> signed positive (value e (pvalue p 0)).
  Proof.
    assert (Whole : forall e positive,
      (let? s := read e in sign_on (examiner_of (levels_of given) (substitute p s)) 0 BigQ.zero BigQ.zero) =
        Some positive ->
      signed positive (value e (pvalue p 0))).
    { clear. intros e positive. destruct read as [s|] eqn:Read; [|easy]. intros Sign.
      rewrite <- (read_spec _ _ _ Read), <- substitute_spec. apply (sign_on_spec _ _ _ _ _ _ _ Sign). rewrite real_0.
      lra. }
    revert positive. induction e as [| | | | |a IHa b IHb|a IH [|n]|[] a IH]; cbn [sign_at].
    1-5, 7, 10-15: apply Whole.
    all: clear Whole; intros positive; cbn [value call]; (destruct (sign_at p a) as [first|]; [|easy]).
    - destruct (sign_at p b) as [second|]; [|easy]. intros [= <-].
      specialize (IHa _ eq_refl). specialize (IHb _ eq_refl). destruct first, second; simpl in *; nra.
    - intros [= <-]. specialize (IH _ eq_refl). induction n as [|n IHn]; [destruct first; simpl in *; lra|].
      rewrite Nat.odd_succ, <- Nat.negb_odd. destruct first, (Nat.odd n); simpl in *; nra.
    - intros [= <-]. specialize (IH _ eq_refl). destruct first; simpl in *; lra.
  Qed.

  Definition witness_test w :=
    is_inside w w &&& match (let? p := read_polynomial w in sign_at p f) with Some false => true | _ => false end.

  (** The witness is in the domain, and f is negative there. *)
  Theorem witness_theorem w : witness_test w = true -> within d (constant w) (value f (constant w) < 0).
  Proof.
    intros [Inside Negative]%both. apply within_spec. split; [apply (is_inside_spec w w); [easy | lra]|].
    destruct read_polynomial as [p|] eqn:Point; [|easy]. destruct sign_at as [[]|] eqn:Sign; try easy.
    apply sign_at_spec in Sign. now rewrite (read_polynomial_spec _ _ _ Point) in Sign.
  Qed.

  (** ** Non-negativity *)

  Definition is_exact_zero s h :=
    match exact h with
    | Some p => vanishes s p &&& at_most given (formula_of (lower h)) p &&& at_most given p (formula_of (upper h))
    | None => false
    end.

  (** The hint locates a zero of the sum. *)
  Lemma is_exact_zero_spec s h : is_exact_zero s h = true -> exists z, locates h z /\ svalue s z = 0.
  Proof.
    unfold is_exact_zero, locates. destruct (exact h) as [p|]; [|easy].
    intros [[?%vanishes_spec ?%at_most_spec]%both ?%at_most_spec]%both. exists (constant p). repeat split; try easy.
    congruence.
  Qed.

  Definition weakly (positive : bool) y := if positive then 0 <= y else y <= 0.

  (** The sign that the formula keeps on the domain, where it may touch zero. *)
  Definition kept_sign e :=
    let? s := read e in
    let keeps positive := sweep given d (eqb positive) s (filter (is_exact_zero s) (zeros given)) in
    if is_empty s ||| keeps true then Some true else if keeps false then Some false else None.

  (** A sweep that allows one sign, and lists only zeros, proves the weak sign. *)
  Lemma kept_sign_spec e positive x : kept_sign e = Some positive -> inside d x -> weakly positive (value e x).
  Proof.
    unfold kept_sign. destruct read as [s|] eqn:Read; [|easy]. rewrite <- (read_spec _ _ x Read). intros Kept Inside.
    assert (Sound : forall p, sweep given d (eqb p) s (filter (is_exact_zero s) (zeros given)) = true ->
      weakly p (svalue s x)).
    { intros p Swept. apply (sweep_spec _ _ _ _ (fun z => svalue s z = 0) _ x) in Swept; [| |easy].
      - destruct Swept as [->|(found & <-%eqb_prop & Sign)]; destruct p; simpl in *; lra.
      - intros h [_ (z & ? & ?)%is_exact_zero_spec]%filter_In. now exists z. }
    revert Kept. cbv beta zeta. destruct is_empty eqn:Empty.
    { intros [= <-]. rewrite (is_empty_spec _ Empty). apply Rle_refl. }
    destruct (sweep _ _ (eqb true)) eqn:Above; [|destruct (sweep _ _ (eqb false)) eqn:Below; [|easy]]; intros [= <-];
      auto.
  Qed.

  Fixpoint product_sign l :=
    match l with
    | [] => Some true
    | e :: l => let? first := kept_sign e in let? rest := product_sign l in Some (eqb first rest)
    end.

  (** Weak signs multiply. *)
  Lemma product_sign_spec l positive x :
    product_sign l = Some positive -> inside d x -> weakly positive (value (product l) x).
  Proof.
    intros Signs Inside. revert positive Signs. induction l as [|e l IH]; intros positive; cbn [product_sign].
    { intros [= <-]. simpl. lra. }
    destruct kept_sign as [first|] eqn:First; [|easy]. destruct product_sign as [rest|]; [|easy]. intros [= <-].
    apply (kept_sign_spec _ _ x) in First; [|easy]. specialize (IH _ eq_refl). destruct first, rest; simpl in *; nra.
  Qed.

  (** The factors of odd power keep their signs one by one, or else multiplied out. *)
  Definition nonnegative_test :=
    let is_positive l := match product_sign l with Some true => true | _ => false end in
    in_factors (fun g => is_positive (odd_factors g) ||| is_positive [product (odd_factors g)]).

  (** f is non-negative on the domain. *)
  Theorem nonnegative_theorem : nonnegative_test = true -> forall x, whenever d x (0 <= value f x).
  Proof.
    intros (g & Test & Equal)%in_factors_spec x. apply whenever_spec. intros Inside.
    rewrite Equal. destruct (odd_factors_spec g x) as (c & ? & ->). apply Rmult_le_pos; [easy|].
    apply either in Test as [Test|Test]; destruct product_sign as [[]|] eqn:Sign in Test; try easy;
      apply (product_sign_spec _ _ x) in Sign; try easy. simpl in Sign. lra.
  Qed.

  (** ** Roots *)

  Record factor := Factor { written : formula; normal : sum; examined : examiner }.
  Definition is_faithful g :=
    examined g = examiner_of (levels_of given) (normal g) /\ forall x, svalue (normal g) x = value (written g) x.

  Fixpoint read_all l :=
    match l with
    | [] => Some []
    | e :: l =>
        let? s := read e in let? rest := read_all l in Some (Factor e s (examiner_of (levels_of given) s) :: rest)
    end.

  (** Each factor is read faithfully. *)
  Lemma read_all_spec l gs : read_all l = Some gs -> map written gs = l /\ forall g, In g gs -> is_faithful g.
  Proof.
    revert gs. induction l as [|e l IH]; intros gs; cbn [read_all]. { now intros [= <-]. }
    destruct read eqn:Read; [|easy]. destruct read_all; [|easy]. intros <-%some_equal.
    destruct (IH _ eq_refl) as [<- Rest].
    split; [easy|]. intros g [<-|]; [|now apply Rest]. split; [easy|]. intros x. now apply read_spec.
  Qed.

  (** Whether the factor has a zero where the hint says: exactly, or by a change of sign. *)
  Definition has_zero h g :=
    if exact h then is_exact_zero (normal g) h else
    let at_end q := sign_on (examined g) 0 (BigQ.of_Q q) (BigQ.of_Q q) in
    Qle_bool (lower h) (upper h) &&&
    match at_end (lower h), at_end (upper h) with Some before, Some after => xorb before after | _, _ => false end.

  (** By the intermediate value theorem. *)
  Lemma has_zero_spec h g : is_faithful g -> has_zero h g = true -> exists z, locates h z /\ svalue (normal g) z = 0.
  Proof.
    unfold has_zero. intros [-> _]. destruct (exact h) eqn:Simple; [apply is_exact_zero_spec|].
    intros [Ordered%Qle_bool_iff%Qle_Rle Change]%both.
    destruct sign_on as [before|] eqn:Before in Change; [|easy].
    destruct sign_on as [after|] eqn:After in Change; [|easy].
    apply (sign_on_spec _ _ _ _ _ _ (Q2R (lower h))) in Before; [|rewrite real_of_Q; lra].
    apply (sign_on_spec _ _ _ _ _ _ (Q2R (upper h))) in After; [|rewrite real_of_Q; lra].
    destruct (IVT_cor (svalue (normal g)) (Q2R (lower h)) (Q2R (upper h))) as (z & Between & Vanishes); try easy.
    - intros x. apply derivable_continuous_pt. eexists. apply derive_spec.
    - destruct before, after; try easy; simpl in *; nra.
    - exists z. unfold locates. now rewrite Simple.
  Qed.

  (** Pairs each hint with a factor that vanishes there, and checks that the zero is in its stated interval and in the
      domain. *)
  Fixpoint assign gs known (boxes : list (formula * formula)) :=
    match known, boxes with
    | [], [] => Some []
    | h :: known, (l, u) :: boxes =>
        let (least, most) :=
          match exact h with Some p => (p, p) | None => (formula_of (lower h), formula_of (upper h)) end in
        let? g := find (has_zero h) gs in
        if at_most given l least &&& at_most given most u &&& is_inside least most
        then let? rest := assign gs known boxes in Some ((h, written g) :: rest) else None
    | _, _ => None
    end.

  Definition is_root gs z := inside d z /\ Exists (fun e => value e z = 0) (map written gs).

  (** There are roots in the stated intervals, and they include a zero for each hint. *)
  Lemma assign_spec gs known boxes owners (P : list R -> Prop) :
    (forall g, In g gs -> is_faithful g) -> assign gs known boxes = Some owners ->
    (forall zs, Forall (is_root gs) zs ->
       (forall h e, In (h, e) owners -> exists z, locates h z /\ value e z = 0 /\ In z zs) -> P zs) ->
    exist_in boxes P.
  Proof.
    intros Faithful. revert boxes owners P. induction known as [|h known IH]; intros [|[l u] boxes] owners P; try easy.
    { intros [= <-] Goal. now apply Goal. }
    cbn [assign exist_in]. destruct (match exact h with Some _ => _ | None => _ end) as [least most] eqn:Ends.
    destruct find as [g|] eqn:Found; [|easy]. branch Tests; [|easy]. destruct assign as [rest|] eqn:Rest; [|easy].
    intros [= <-] Goal. apply both in Tests as [[?%at_most_spec ?%at_most_spec]%both Inside].
    apply find_some in Found as [Listed (z & Locates & Vanishes)%has_zero_spec]; [|apply Faithful, Listed].
    rewrite (proj2 (Faithful _ Listed)) in Vanishes.
    assert (Between : constant least <= z <= constant most).
    { destruct Locates as [Between Exact].
      destruct (exact h); injection Ends as <- <-; [rewrite (Exact _ eq_refl); lra | easy]. }
    exists z. split; [lra|]. apply (IH _ _ _ Rest). intros zs Roots Owned. apply Goal.
    - constructor; [|easy]. split; [now apply (is_inside_spec least most)|]. apply Exists_exists. eauto using in_map.
    - intros k e [[= <- <-]|(y & ? & ? & ?)%Owned]; [exists z | exists y]; simpl; auto.
  Qed.

  Definition owns g (owner : zero_hint * formula) :=
    match exact (fst owner) with
    | Some p => vanishes (normal g) p
    | None => if formula_eq_dec (written g) (snd owner) then true else false
    end.

  Definition roots_test boxes :=
    in_factors (fun g =>
      match (let? gs := read_all (factors g) in let? owners := assign gs (zeros given) boxes in Some (gs, owners)) with
      | Some (gs, owners) =>
          forallb (fun g => sweep given d (fun _ => true) (normal g) (map fst (filter (owns g) owners))) gs
      | None => false
      end).

  (** Each interval holds a root of f, and f has no other root in the domain. *)
  Theorem roots_theorem boxes : roots_test boxes = true ->
    exist_in boxes (fun zs => forall x, within d x (value f x = 0) <-> one_of x zs).
  Proof.
    intros (e & Test & Equal)%in_factors_spec. destruct read_all as [gs|] eqn:Read; [|easy].
    destruct assign as [owners|] eqn:Assigned; [|easy]. apply read_all_spec in Read as [Written Faithful].
    apply (assign_spec _ _ _ _ _ Faithful Assigned). intros zs Roots Owned x.
    rewrite within_spec, one_of_spec, Equal, factors_spec, <- Written.
    split; [|now apply (proj1 (Forall_forall _ _) Roots)].
    intros [Inside (? & (g & <- & Listed)%in_map_iff & Vanishes)%Exists_exists].
    destruct (Faithful _ Listed) as [_ Same].
    pose proof (proj1 (forallb_forall _ _) Test g Listed) as Swept. cbv beta in Swept.
    apply (sweep_spec _ _ _ _ (fun z => In z zs) _ x) in Swept; [| |easy].
    - destruct Swept as [|(positive & _ & Sign)]; [easy|]. rewrite Same, Vanishes in Sign.
      destruct positive; simpl in Sign; lra.
    - intros ? ([h owner] & <- & [(z & Locates & Zero & Among)%Owned Owns]%filter_In)%in_map_iff.
      exists z. split; [easy|]. split; [|easy]. unfold owns in Owns. cbn [fst snd] in Owns.
      destruct Locates as [_ Exact].
      destruct (exact h); [rewrite <- (Exact _ eq_refl); now apply vanishes_spec|].
      destruct formula_eq_dec as [<-|]; [now rewrite Same | easy].
  Qed.

  (** The case of no intervals. *)
  Corollary no_root_theorem : roots_test [] = true -> forall x, whenever d x (value f x <> 0).
  Proof. intros None%roots_theorem x. apply whenever_spec. intros Inside Vanishes. now apply (None x), within_spec. Qed.
End Theorems.

(** ** Tactics. The tests run in the kernel's virtual machine, when the proof is closed. *)

(** For writing hints. *)
Definition normpdf x mean sigma := exp (- ((x - mean) / sigma) ^ 2 / 2) / (sigma * sqrt (2 * PI)).
Ltac quoted f := let e := quote_function f in exact e.

(** The domain that a condition on x describes. *)
Ltac quote_domain condition :=
  lazymatch condition with
  | fun x => ?a <= x <= ?b => let a := quote_constant a in let b := quote_constant b in constr:((Some a, Some b))
  | fun x => ?a <= x => let a := quote_constant a in constr:((Some a, @None formula))
  | fun x => x <= ?b => let b := quote_constant b in constr:((@None formula, Some b))
  end.

Definition whole_line : domain := (None, None).

Ltac conclude theorem :=
  lazymatch type of theorem with
  | ?test = true -> _ =>
      let Passed := fresh in
      assert (Passed : test = true) by vm_cast_no_check (eq_refl true); exact_no_check (theorem Passed)
  end.

Ltac prove_everywhere theorem :=
  lazymatch goal with
  | |- forall x : R, @?condition x -> _ => let d := quote_domain condition in conclude (theorem d)
  | |- _ => conclude (theorem whole_line)
  end.

Ltac prove_nonnegative given f := let e := quote_function f in prove_everywhere (nonnegative_theorem given e).
Ltac prove_no_root given f := let e := quote_function f in prove_everywhere (no_root_theorem given e).

Ltac prove_negative given f :=
  let e := quote_function f in
  let finish d w := let w := quote_constant w in conclude (witness_theorem given e d w) in
  lazymatch goal with
  | |- ?a <= ?w <= ?b /\ _ => let d := quote_domain (fun x => a <= x <= b) in finish d w
  | |- ?a <= ?w /\ _ ?w < 0 => let d := quote_domain (fun x => a <= x) in finish d w
  | |- ?w <= ?b /\ _ ?w < 0 => let d := quote_domain (fun x => x <= b) in finish d w
  | |- _ ?w < 0 => finish whole_line w
  end.

(** The stated intervals and the domain. *)
Ltac quote_roots statement :=
  lazymatch statement with
  | exists z, ?l <= z <= ?u /\ @?rest z =>
      let l := quote_constant l in let u := quote_constant u in let rest := eval cbv beta in (rest 0) in
      lazymatch quote_roots rest with (?boxes, ?d) => constr:(((l, u) :: boxes, d)) end
  | forall x, @?condition x /\ _ <-> _ => let d := quote_domain condition in constr:((@nil (formula * formula), d))
  | _ => constr:((@nil (formula * formula), whole_line))
  end.

Ltac prove_roots given f :=
  let e := quote_function f in
  lazymatch goal with |- ?statement =>
    lazymatch quote_roots statement with (?boxes, ?d) => conclude (roots_theorem given e d boxes) end
  end.
