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

let () = List.assoc Sys.argv.(1) [ "leftist_heap", leftist_heap; "partitions", partitions; "evaluator", evaluator ] ()
