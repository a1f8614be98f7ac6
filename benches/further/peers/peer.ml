(* The further workloads on data in OCaml. *)

type heap = Empty | Heap of int * int * heap * heap

let leftist_heap () =
  let rank = function Empty -> 0 | Heap (r, _, _, _) -> r in
  let node key a b = if rank a >= rank b then Heap (rank b + 1, key, a, b) else Heap (rank a + 1, key, b, a) in
  let rec meld a b = match a, b with
    | Empty, _ -> b
    | _, Empty -> a
    | Heap (_, x, al, ar), Heap (_, y, bl, br) -> if x <= y then node x al (meld ar b) else node y bl (meld a br) in
  let rec fill n seed heap =
    if n = 0 then heap else fill (n - 1) (seed * 48271 mod 2147483647) (meld (Heap (1, seed, Empty, Empty)) heap) in
  let rec drain h = function Empty -> h | Heap (_, key, a, b) -> drain ((h * 31 + key) mod 1000000007) (meld a b) in
  print_int (drain 0 (fill 500000 1 Empty))

let partitions () =
  let counts = [| 0; 0 |] in
  let rec split n most parts =
    if n = 0 then let odd = List.length parts land 1 in counts.(odd) <- counts.(odd) + 1
    else for part = 1 to (if n < most then n else most) do split (n - part) part (part :: parts) done in
  split 75 75 [];
  Printf.printf "%d*false + %d*true" counts.(1) counts.(0)

type term =
  | Number of int | Variable of int | Plus of term * term | Times of term * term
  | Let of term * term | IfZero of term * term * term

let evaluator () =
  let rec lookup i = function [] -> 0 | v :: rest -> if i = 0 then v else lookup (i - 1) rest in
  let rec evaluate values = function
    | Number n -> n
    | Variable i -> lookup i values
    | Plus (a, b) -> (evaluate values a + evaluate values b) mod 10007
    | Times (a, b) -> evaluate values a * evaluate values b mod 10007
    | Let (a, b) -> evaluate (evaluate values a :: values) b
    | IfZero (c, a, b) -> if evaluate values c mod 2 = 0 then evaluate values a else evaluate values b in
  let rec grow n =
    if n = 0 then Plus (Variable 0, Number 3) else
    let inner = grow (n - 1) in
    Let (Times (inner, Variable 1), IfZero (Variable 0, Plus (inner, Variable 2), Times (Number n, inner))) in
  let term = grow 12 and h = ref 0 in
  for i = 0 to 1999 do h := (!h * 31 + evaluate [i; !h] term) mod 1000000007 done;
  print_int !h

type operator = Add | Subtract | Multiply | Divide
type formula = Leaf of int | Apply of operator * formula * formula

let make_hundred () =
  let rec formula low high yield =
    if low = high then yield (Leaf low) low
    else for middle = low to high - 1 do
      formula low middle (fun left a ->
        formula (middle + 1) high (fun right b ->
          yield (Apply (Add, left, right)) (a + b);
          if a > b then yield (Apply (Subtract, left, right)) (a - b);
          yield (Apply (Multiply, left, right)) (a * b);
          if a mod b = 0 then yield (Apply (Divide, left, right)) (a / b)))
    done in
  let max (a : int) b = if a > b then a else b in
  let rec depth = function Leaf _ -> 0 | Apply (_, left, right) -> 1 + max (depth left) (depth right) in
  let counts = Array.make 11 0 in
  formula 1 11 (fun tree value -> if value = 100 then let n = depth tree in counts.(n) <- counts.(n) + 1);
  List.init 11 Fun.id
  |> List.filter (fun n -> counts.(n) > 0)
  |> List.map (fun n -> Printf.sprintf "%d*%d" counts.(n) n)
  |> String.concat " + " |> print_string

(* Prints how often a search succeeds. *)
let ways search =
  let found = ref 0 in
  search (fun () -> incr found);
  Printf.printf "%d*()" !found

let magic_squares () = ways @@ fun yield ->
  let rec contains (x : int) = function [] -> false | y :: rest -> x = y || contains x rest in
  let rec remove (x : int) = function [] -> [] | y :: rest -> if x = y then rest else y :: remove x rest in
  let each free next = List.iter (fun x -> next x (remove x free)) free in
  let row free next =
    each free (fun a free -> each free (fun b free -> each free (fun c free ->
      let last = 34 - a - b - c in
      if contains last free then next [a; b; c; last] (remove last free)))) in
  row (List.init 16 succ) (fun first free -> row free (fun second free ->
    let two = List.map2 (+) first second in
    if List.for_all (fun s -> s >= 14 && s <= 20) two then row free (fun third free ->
      let fourth = List.map (fun s -> 34 - s) (List.map2 (+) two third) in
      if List.for_all (fun x -> contains x free) fourth && List.for_all (fun x -> contains x fourth) free then yield ())))

let triples () = ways @@ fun yield ->
  for a = 1 to 1000 do for b = a to 1000 do for c = b to 1000 do
    if a * a + b * b = c * c then yield ()
  done done done

let lattice_walks () = ways @@ fun yield ->
  let rec contains ((x : int), (y : int) as point) = function
    | [] -> false
    | (a, b) :: rest -> x = a && y = b || contains point rest in
  let rec walk steps (x, y) seen =
    if steps = 0 then yield () else
    let go next = if not (contains next seen) then walk (steps - 1) next (next :: seen) in
    go (x + 1, y); go (x - 1, y); go (x, y + 1); go (x, y - 1) in
  walk 15 (0, 0) [0, 0]

let sums_to_target () =
  let found = ref 0 in
  let rec select xs yield = match xs with
    | [] -> ()
    | x :: rest -> yield x rest; select rest (fun y others -> yield y (x :: others)) in
  let rec reach = function
    | [only] -> if only = 100 then incr found
    | numbers ->
      select numbers (fun a rest -> select rest (fun b rest ->
        if a >= b then begin
          reach (a + b :: rest); reach (a - b :: rest); reach (a * b :: rest);
          if b > 0 && a mod b = 0 then reach (a / b :: rest)
        end)) in
  List.iter reach [[3; 7; 11; 25; 50; 75]; [2; 5; 8; 13; 21; 34]; [1; 4; 9; 16; 36; 49]];
  Printf.printf "%d*()" !found

let () =
  List.assoc Sys.argv.(1)
    [ "leftist_heap", leftist_heap; "partitions", partitions; "evaluator", evaluator; "make_hundred", make_hundred;
      "magic_squares", magic_squares; "triples", triples; "lattice_walks", lattice_walks;
      "sums_to_target", sums_to_target ] ()
