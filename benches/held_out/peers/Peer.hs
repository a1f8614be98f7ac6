-- The held-out workloads on data in Haskell. A search is a lazy list.
{-# LANGUAGE BangPatterns #-}
-- Full laziness would keep every outcome of an inner search in memory, which is slower than finding them again.
{-# OPTIONS_GHC -fno-full-laziness #-}
import Data.Array.Unboxed (UArray, accumArray, assocs)
import Data.List (foldl', intercalate)
import System.Environment (getArgs)

-- How often a search gives each integer below the bound.
tally :: Int -> [Int] -> String
tally bound found = intercalate " + " [show times ++ "*" ++ show n | (n, times) <- assocs counts, times > 0]
  where counts = accumArray (+) 0 (0, bound - 1) [(n, 1) | n <- found] :: UArray Int Int

data Colour = Red | Green | Blue | Yellow deriving Eq

colourings :: String
colourings = tally (width * height + 1) [length (filter ((== Red) . snd) painted) | painted <- paint graph []]
  where
    width = 3
    height = 6
    graph = [(cell, neighbours cell) | cell <- [0 .. width * height - 1]]
    neighbours cell = [cell - width, cell + width, row + (cell + 1) `rem` width, row + (cell + width - 1) `rem` width]
      where row = cell `quot` width * width
    find :: Int -> [(Int, Colour)] -> Maybe Colour
    find !_ [] = Nothing
    find cell ((key, colour) : rest) = if key == cell then Just colour else find cell rest
    paint [] painted = [painted]
    paint ((cell, others) : rest) painted =
      [ found
      | colour <- [Red, Green, Blue, Yellow], all (\other -> find other painted /= Just colour) others
      , found <- paint rest ((cell, colour) : painted) ]

rulers :: Int -> Int -> Int -> [Int] -> [Int] -> [Int]
rulers _ 0 end _ _ = [end]
rulers limit left end marks distances =
  [ found
  | mark <- [end + 1 .. limit - left * (left - 1) `quot` 2]
  , not (any (\earlier -> let !gap = mark - earlier in any (== gap) distances) marks)
  , found <- rulers limit (left - 1) mark (mark : marks) (map (mark -) marks ++ distances) ]

data Tree = Empty | Point !Int !Int | Split !Int !Tree !Tree !Tree !Tree

points :: Tree -> Int
points Empty = 0
points (Point _ _) = 1
points (Split n _ _ _ _) = n

insert :: Int -> Int -> Int -> Tree -> Tree
insert !size !x !y tree = case tree of
  Empty -> Point x y
  Point px py
    | px == x && py == y -> tree
    | otherwise -> insert size x y (insert size px py (Split 0 Empty Empty Empty Empty))
  Split _ nw ne sw se
    | y < half -> if x < half then split (insert half x y nw) ne sw se else split nw (insert half (x - half) y ne) sw se
    | x < half -> split nw ne (insert half x (y - half) sw) se
    | otherwise -> split nw ne sw (insert half (x - half) (y - half) se)
  where
    half = size `quot` 2
    split a b c e = Split (points a + points b + points c + points e) a b c e

inside :: Int -> Int -> Int -> Int -> Int -> Tree -> Int
inside !size !left !top !right !bottom tree
  | right <= 0 || bottom <= 0 || left >= size || top >= size = 0
  | left <= 0 && top <= 0 && right >= size && bottom >= size = points tree
  | otherwise = case tree of
    Empty -> 0
    Point x y -> fromEnum (left <= x && x < right && top <= y && y < bottom)
    Split _ nw ne sw se ->
      let half = size `quot` 2 in
      inside half left top right bottom nw
        + inside half (left - half) top (right - half) bottom ne
        + inside half left (top - half) right (bottom - half) sw
        + inside half (left - half) (top - half) (right - half) (bottom - half) se

quadtree :: Int
quadtree = sum [inside side (x - 5000) (y - 3000) (x + 5000) (y + 3000) tree | (x, y) <- places 25000 7]
  where
    side = 65536
    places n start = [(seed `rem` side, seed `quot` 32768) | seed <- take n (iterate next start)]
    next seed = seed * 16807 `rem` 2147483647
    tree = foldl' (\sofar (x, y) -> insert side x y sofar) Empty (places 200000 1)

clusters :: Int
clusters = sum (map (fst . nearest (iterate improve (zip [1 .. 16] cloud) !! 50)) cloud)
  where
    cloud = [[i * i `rem` 1009, i * i * i `rem` 1013, i * 389 `rem` 1019] | i <- [1 .. 20000]]
    distance p q = sum (map (\(a, b) -> (a - b) * (a - b)) (zip p q))
    nearest :: [(Int, [Int])] -> [Int] -> (Int, Int)
    nearest centres point = foldl' closer (1000000000, 0) centres
      where closer (!least, !i) (j, centre) = let far = distance point centre in if far < least then (far, j) else (least, i)
    centroid members = map (`quot` max 1 (length members)) (foldl' add [0, 0, 0] members)
    add sums point = let next = zipWith (+) sums point in foldr seq next next
    improve centres = [(i, centroid (map snd (filter ((== i) . fst) labelled))) | (i, _) <- centres]
      where labelled = map (\point -> (snd (nearest centres point), point)) cloud

data Instruction
  = Push !Int | Drop | Dup | Swap | Over | Rotate
  | Add | Multiply | Remainder | Less | Equal | Not
  | If [Instruction] [Instruction] | While [Instruction] | Call [Instruction]

run :: [Instruction] -> [Int] -> [[Instruction]] -> Maybe [Int]
run [] stack [] = Just stack
run [] stack (caller : outer) = run caller stack outer
run code@(instruction : rest) stack returns = case (instruction, stack) of
  (Push n, _) -> push n stack
  (Drop, _ : s) -> run rest s returns
  (Dup, a : _) -> push a stack
  (Swap, b : a : s) -> push a (b : s)
  (Over, _ : a : _) -> push a stack
  (Rotate, c : b : a : s) -> push a (c : b : s)
  (Add, b : a : s) -> push (a + b) s
  (Multiply, b : a : s) -> push (a * b) s
  (Remainder, b : a : s) -> push (a `rem` b) s
  (Less, b : a : s) -> push (fromEnum (a < b)) s
  (Equal, b : a : s) -> push (fromEnum (a == b)) s
  (Not, a : s) -> push (fromEnum (a == 0)) s
  (If yes no, a : s) -> run (if a /= 0 then yes else no) s (rest : returns)
  (While body, a : s) -> if a /= 0 then run body s (code : returns) else run rest s returns
  (Call word, _) -> run word stack (rest : returns)
  _ -> Nothing
  where push !n s = run rest (n : s) returns

stackMachine :: Int
stackMachine = case run (primes 300000) [] [] of
  Just [found] -> found
  _ -> -1
  where
    while test body = Call (test ++ [While (body ++ test)])
    pastRoot = [Over, Over, Dup, Multiply, Less]
    divides = [Over, Over, Remainder, Push 0, Equal]
    goOn = [Call pastRoot, If [Push 0] [Call divides, Not]]
    isPrime = [Push 2, while goOn [Push 1, Add], Dup, Multiply, Less]
    primes limit = [Push 0, Push 2, while [Dup, Push limit, Less] [Dup, Call isPrime, Rotate, Add, Swap, Push 1, Add], Drop]

data Trie = Absent | Fork !Int !Trie !Trie

binaryTrie :: Int
binaryTrie = squares (foldl' (\trie i -> bump (i * i `rem` 200003) trie) Absent [0 .. 999999])
  where
    bump :: Int -> Trie -> Trie
    bump !key Absent = bump key (Fork 0 Absent Absent)
    bump key (Fork n evens odds)
      | key == 0 = Fork (n + 1) evens odds
      | even key = Fork n (bump (key `quot` 2) evens) odds
      | otherwise = Fork n evens (bump (key `quot` 2) odds)
    squares Absent = 0
    squares (Fork n evens odds) = n * n + squares evens + squares odds

langford :: Int -> [Int] -> [()]
langford 0 _ = [()]
langford k free =
  [ found
  | first <- free, let !second = first + k + 1, any (== second) free
  , found <- langford (k - 1) (filter (\p -> p /= first && p /= second) free) ]

data Powers = Powers !Int !Int !Int deriving (Eq, Ord)
data Monomial = Monomial !Powers !Int

polynomials :: Int
polynomials = foldl' (\h (Monomial _ a) -> (h * 31 + a) `rem` 1000000007) 0 (iterate (times base) [term 0 0 0 1] !! 40)
  where
    term i j k = Monomial (Powers i j k)
    base = [term 0 0 0 1, term 0 0 2 2, term 0 1 0 3, term 0 2 1 4, term 1 0 0 5, term 1 1 1 6, term 2 0 1 7]
    plus ps@(p@(Monomial e a) : pr) qs@(q@(Monomial f b) : qr)
      | e < f = p : plus pr qs
      | f < e = q : plus ps qr
      | otherwise = let !both = Monomial e ((a + b) `rem` 10007) in both : plus pr qr
    plus [] qs = qs
    plus ps _ = ps
    scale (Monomial (Powers i j k) a) = map (\(Monomial (Powers x y z) b) -> term (x + i) (y + j) (z + k) (a * b `rem` 10007))
    times ps qs = foldl' (\sofar each -> plus sofar (scale each qs)) [] ps

main :: IO ()
main = do
  name : _ <- getArgs
  putStrLn $ case name of
    "colourings" -> colourings
    "golomb_rulers" -> tally 55 (rulers 54 8 0 [0] [])
    "quadtree" -> show quadtree
    "clusters" -> show clusters
    "stack_machine" -> show stackMachine
    "binary_trie" -> show binaryTrie
    "langford" -> show (length (langford 12 [1 .. 24])) ++ "*()"
    "polynomials" -> show polynomials
    _ -> error name
