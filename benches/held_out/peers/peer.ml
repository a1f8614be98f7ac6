(* The held-out workloads on data in OCaml. A search passes each outcome to a continuation. *)

(* Prints how often a search gives each integer below [bound]. *)
let tally bound search =
  let counts = Array.make bound 0 in
  search (fun n -> counts.(n) <- counts.(n) + 1);
  List.init bound Fun.id
  |> List.filter (fun n -> counts.(n) > 0)
  |> List.map (fun n -> Printf.sprintf "%d*%d" counts.(n) n)
  |> String.concat " + " |> print_string

let max (a : int) b = if a > b then a else b

type colour = Red | Green | Blue | Yellow

let colourings () =
  let width = 3 and height = 6 in
  let neighbours cell =
    let row = cell / width * width in
    [cell - width; cell + width; row + (cell + 1) mod width; row + (cell + width - 1) mod width] in
  let rec find (cell : int) = function
    | [] -> None
    | (key, colour) :: rest -> if key = cell then Some colour else find cell rest in
  let differs (colour : colour) = function None -> true | Some other -> other <> colour in
  let rec paint graph painted yield = match graph with
    | [] -> yield painted
    | (cell, others) :: rest ->
      [Red; Green; Blue; Yellow] |> List.iter (fun colour ->
        if List.for_all (fun other -> differs colour (find other painted)) others
        then paint rest ((cell, colour) :: painted) yield) in
  let graph = List.init (width * height) (fun cell -> cell, neighbours cell) in
  let reds = List.fold_left (fun n (_, colour) -> if colour = Red then n + 1 else n) 0 in
  tally (width * height + 1) (fun yield -> paint graph [] (fun painted -> yield (reds painted)))

let golomb_rulers () =
  let rec contains (x : int) = function [] -> false | y :: rest -> x = y || contains x rest in
  let rec extend limit left last marks distances yield =
    if left = 0 then yield last
    else for mark = last + 1 to limit - left * (left - 1) / 2 do
      if not (List.exists (fun earlier -> contains (mark - earlier) distances) marks)
      then extend limit (left - 1) mark (mark :: marks) (List.map (fun earlier -> mark - earlier) marks @ distances) yield
    done in
  let limit = 54 in
  tally (limit + 1) (extend limit 8 0 [0] [])

type tree = Empty | Point of int * int | Split of int * tree * tree * tree * tree

let quadtree () =
  let side = 65536 in
  let points = function Empty -> 0 | Point _ -> 1 | Split (n, _, _, _, _) -> n in
  let split a b c e = Split (points a + points b + points c + points e, a, b, c, e) in
  let rec insert size x y tree = match tree with
    | Empty -> Point (x, y)
    | Point (px, py) ->
      if px = x && py = y then tree else insert size x y (insert size px py (Split (0, Empty, Empty, Empty, Empty)))
    | Split (_, nw, ne, sw, se) ->
      let half = size / 2 in
      if y < half then (if x < half then split (insert half x y nw) ne sw se else split nw (insert half (x - half) y ne) sw se)
      else if x < half then split nw ne (insert half x (y - half) sw) se
      else split nw ne sw (insert half (x - half) (y - half) se) in
  let rec inside size left top right bottom tree =
    if right <= 0 || bottom <= 0 || left >= size || top >= size then 0
    else if left <= 0 && top <= 0 && right >= size && bottom >= size then points tree
    else match tree with
      | Empty -> 0
      | Point (x, y) -> if left <= x && x < right && top <= y && y < bottom then 1 else 0
      | Split (_, nw, ne, sw, se) ->
        let half = size / 2 in
        inside half left top right bottom nw
        + inside half (left - half) top (right - half) bottom ne
        + inside half left (top - half) right (bottom - half) sw
        + inside half (left - half) (top - half) (right - half) (bottom - half) se in
  let next seed = seed * 16807 mod 2147483647 in
  let rec scatter n seed tree =
    if n = 0 then tree else scatter (n - 1) (next seed) (insert side (seed mod side) (seed / 32768) tree) in
  let rec survey n seed tree found =
    if n = 0 then found else
    let x = seed mod side and y = seed / 32768 in
    survey (n - 1) (next seed) tree (found + inside side (x - 5000) (y - 3000) (x + 5000) (y + 3000) tree) in
  print_int (survey 25000 7 (scatter 200000 1 Empty) 0)

let clusters () =
  let sum = List.fold_left (+) 0 in
  let distance p q = sum (List.map (fun (a, b) -> (a - b) * (a - b)) (List.combine p q)) in
  let nearest centres point =
    List.fold_left (fun (least, i) (j, centre) ->
      let far = distance point centre in if far < least then (far, j) else (least, i)) (1000000000, 0) centres in
  let centroid points =
    let n = max 1 (List.length points) in
    List.fold_left (fun sums point -> List.map (fun (a, b) -> a + b) (List.combine sums point)) [0; 0; 0] points
    |> List.map (fun s -> s / n) in
  let improve points centres =
    let labelled = List.map (fun point -> snd (nearest centres point), point) points in
    List.map (fun ((i : int), _) -> i, centroid (List.map snd (List.filter (fun (label, _) -> label = i) labelled))) centres in
  let points = List.init 20000 succ |> List.map (fun i -> [i * i mod 1009; i * i * i mod 1013; i * 389 mod 1019]) in
  let rec repeat n centres = if n = 0 then centres else repeat (n - 1) (improve points centres) in
  let centres = repeat 50 (List.init 16 (fun i -> i + 1, List.nth points i)) in
  print_int (sum (List.map (fun point -> fst (nearest centres point)) points))

type instruction =
  | Push of int | Drop | Dup | Swap | Over | Rotate
  | Add | Multiply | Remainder | Less | Equal | Not
  | If of instruction list * instruction list | While of instruction list | Call of instruction list

let stack_machine () =
  let rec run code stack returns = match code with
    | [] -> (match returns with [] -> Some stack | caller :: outer -> run caller stack outer)
    | instruction :: rest ->
      match instruction, stack with
      | Push n, _ -> run rest (n :: stack) returns
      | Drop, _ :: s -> run rest s returns
      | Dup, a :: _ -> run rest (a :: stack) returns
      | Swap, b :: a :: s -> run rest (a :: b :: s) returns
      | Over, _ :: a :: _ -> run rest (a :: stack) returns
      | Rotate, c :: b :: a :: s -> run rest (a :: c :: b :: s) returns
      | Add, b :: a :: s -> run rest (a + b :: s) returns
      | Multiply, b :: a :: s -> run rest (a * b :: s) returns
      | Remainder, b :: a :: s -> run rest (a mod b :: s) returns
      | Less, b :: a :: s -> run rest (Bool.to_int (a < b) :: s) returns
      | Equal, b :: a :: s -> run rest (Bool.to_int (a = b) :: s) returns
      | Not, a :: s -> run rest (Bool.to_int (a = 0) :: s) returns
      | If (yes, no), a :: s -> run (if a <> 0 then yes else no) s (rest :: returns)
      | While body, a :: s -> if a <> 0 then run body s (code :: returns) else run rest s returns
      | Call word, _ -> run word stack (rest :: returns)
      | _ -> None in
  let loop test body = Call (test @ [While (body @ test)]) in
  let past_root = [Over; Over; Dup; Multiply; Less] and divides = [Over; Over; Remainder; Push 0; Equal] in
  let go_on = [Call past_root; If ([Push 0], [Call divides; Not])] in
  let is_prime = [Push 2; loop go_on [Push 1; Add]; Dup; Multiply; Less] in
  let primes limit =
    [Push 0; Push 2; loop [Dup; Push limit; Less] [Dup; Call is_prime; Rotate; Add; Swap; Push 1; Add]; Drop] in
  print_int (match run (primes 300000) [] [] with Some [found] -> found | _ -> -1)

type trie = Absent | Fork of int * trie * trie

let binary_trie () =
  let rec bump key = function
    | Absent -> bump key (Fork (0, Absent, Absent))
    | Fork (n, even, odd) ->
      if key = 0 then Fork (n + 1, even, odd)
      else if key mod 2 = 0 then Fork (n, bump (key / 2) even, odd)
      else Fork (n, even, bump (key / 2) odd) in
  let rec squares = function Absent -> 0 | Fork (n, even, odd) -> n * n + squares even + squares odd in
  let trie = ref Absent in
  for i = 0 to 999999 do trie := bump (i * i mod 200003) !trie done;
  print_int (squares !trie)

let langford () =
  let found = ref 0 in
  let rec contains (x : int) = function [] -> false | y :: rest -> x = y || contains x rest in
  let rec place k free =
    if k = 0 then incr found
    else free |> List.iter (fun first ->
      let second = first + k + 1 in
      if contains second free then place (k - 1) (List.filter (fun p -> p <> first && p <> second) free)) in
  place 12 (List.init 24 succ);
  Printf.printf "%d*()" !found

let polynomials () =
  let less ((a : int), (b : int), (c : int)) (x, y, z) = a < x || a = x && (b < y || b = y && c < z) in
  let rec plus ps qs = match ps, qs with
    | (e, a as p) :: pr, (f, b as q) :: qr ->
      if less e f then p :: plus pr qs
      else if less f e then q :: plus ps qr
      else (e, (a + b) mod 10007) :: plus pr qr
    | [], _ -> qs
    | _ -> ps in
  let scale ((i, j, k), a) = List.map (fun ((x, y, z), b) -> (x + i, y + j, z + k), a * b mod 10007) in
  let times ps qs = List.fold_left (fun sofar term -> plus sofar (scale term qs)) [] ps in
  let base = [(0, 0, 0), 1; (0, 0, 2), 2; (0, 1, 0), 3; (0, 2, 1), 4; (1, 0, 0), 5; (1, 1, 1), 6; (2, 0, 1), 7] in
  let rec power n sofar = if n = 0 then sofar else power (n - 1) (times base sofar) in
  print_int (List.fold_left (fun h (_, a) -> (h * 31 + a) mod 1000000007) 0 (power 40 [(0, 0, 0), 1]))

let () =
  List.assoc Sys.argv.(1)
    [ "colourings", colourings; "golomb_rulers", golomb_rulers; "quadtree", quadtree; "clusters", clusters;
      "stack_machine", stack_machine; "binary_trie", binary_trie; "langford", langford;
      "polynomials", polynomials ] ()
