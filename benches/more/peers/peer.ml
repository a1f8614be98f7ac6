(* The workloads in OCaml. Usage: peer NAME. *)
let fold (n : int) (z : 'a) (f : int -> 'a -> 'a) : 'a =
  let rec go i acc = if i >= n then acc else go (i + 1) (f i acc) in go 0 z

type 'a state = int -> 'a * int
let return (a : 'a) : 'a state = fun s -> (a, s)
let bind (m : 'a state) (k : 'a -> 'b state) : 'b state = fun s -> let a, t = m s in k a t
let get : int state = fun s -> (s, s)
let put (n : int) : int state = fun _ -> (0, n)
let mix (i : int) (total : int) : int state =
  bind get (fun s -> bind (put ((s * 31 + i) mod 65521)) (fun _ -> return (total + s)))
let state_monad () : int =
  let action = fold 1000 (return 0) (fun i earlier -> bind earlier (mix i)) in
  fold 30000 0 (fun i sum -> sum + fst (action i))

type walk = int -> (int -> int) -> int
let leaf : walk = fun n k -> k (n mod 7)
let node (below : walk) : walk =
  let walk n k = below (n * 2) (fun l -> below (n * 2 + 1) (fun r -> k (l + r))) in Sys.opaque_identity walk
let continuations () : int = fold 25 leaf (fun _ below -> node below) 1 (fun total -> total)

let nested_loops () : int =
  let found = ref 0 in
  for c = 0 to 999 do for b = 0 to c - 1 do for a = 0 to b - 1 do
    if a * a + b * b = c * c then incr found
  done done done;
  !found

let tuple_tally () : string =
  let tally = Array.make 6 0 in
  let max (x : int) y = if x > y then x else y and min (x : int) y = if x < y then x else y in
  for a = 1 to 12 do for b = 1 to 12 do for c = 1 to 12 do for e = 1 to 12 do
  for f = 1 to 12 do for g = 1 to 12 do for h = 1 to 12 do
    let residue = (a * h + b * max c h + e * min f h) mod 3 in
    let i = 2 * residue + Bool.to_int (g * h + a < c * min e h + max b h) in
    tally.(i) <- tally.(i) + 1
  done done done done done done done;
  String.concat " + " (List.init 6 (fun i -> Printf.sprintf "%d*(%d, %b)" tally.(i) (i / 2) (i mod 2 = 1)))

let () = print_endline (match Sys.argv.(1) with
  | "state_monad" -> string_of_int (state_monad ())
  | "continuations" -> string_of_int (continuations ())
  | "nested_loops" -> string_of_int (nested_loops ())
  | "tuple_tally" -> tuple_tally ()
  | name -> failwith ("no workload " ^ name))
