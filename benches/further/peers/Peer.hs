-- The further workloads on data in Haskell. A search is a lazy list.
{-# LANGUAGE BangPatterns #-}
-- Full laziness would keep every outcome of an inner search in memory, which is slower than finding them again.
{-# OPTIONS_GHC -fno-full-laziness #-}
import Data.Array.Unboxed (UArray, accumArray, assocs)
import Data.List (delete, foldl', intercalate)
import System.Environment (getArgs)

data Heap = Empty | Heap !Int !Int !Heap !Heap

leftistHeap :: Int
leftistHeap = drain 0 (fill (500000 :: Int) 1 Empty)
  where
    rank Empty = 0
    rank (Heap r _ _ _) = r
    node key a b = if rank a >= rank b then Heap (rank b + 1) key a b else Heap (rank a + 1) key b a
    meld Empty b = b
    meld a Empty = a
    meld a@(Heap _ x al ar) b@(Heap _ y bl br) = if x <= y then node x al (meld ar b) else node y bl (meld a br)
    fill n !seed !heap = if n == 0 then heap else fill (n - 1) (seed * 48271 `rem` 2147483647) (meld (Heap 1 seed Empty Empty) heap)
    drain !h Empty = h
    drain !h (Heap _ key a b) = drain ((h * 31 + key) `rem` 1000000007) (meld a b)

split :: Int -> Int -> [Int] -> [[Int]]
split 0 _ parts = [parts]
split n most parts = [found | part <- [1 .. min n most], found <- split (n - part) part (part : parts)]

parities :: String
parities = show odds ++ "*false + " ++ show evens ++ "*true"
  where
    (odds, evens) = foldl' tally (0 :: Int, 0 :: Int) (split 75 75 [])
    tally (!o, !e) parts = if even (length parts) then (o, e + 1) else (o + 1, e)

data Term = Number !Int | Variable !Int | Plus !Term !Term | Times !Term !Term | Let !Term !Term | IfZero !Term !Term !Term

evaluate :: [Int] -> Term -> Int
evaluate values term = case term of
  Number n -> n
  Variable i -> find i values
  Plus a b -> (evaluate values a + evaluate values b) `rem` 10007
  Times a b -> evaluate values a * evaluate values b `rem` 10007
  Let a b -> let !v = evaluate values a in evaluate (v : values) b
  IfZero c a b -> if even (evaluate values c) then evaluate values a else evaluate values b
  where
    find :: Int -> [Int] -> Int
    find _ [] = 0
    find i (v : rest) = if i == 0 then v else find (i - 1) rest

grow :: Int -> Term
grow 0 = Plus (Variable 0) (Number 3)
grow n = Let (Times inner (Variable 1)) (IfZero (Variable 0) (Plus inner (Variable 2)) (Times (Number n) inner))
  where inner = grow (n - 1)

data Operator = Add | Subtract | Multiply | Divide
data Formula = Leaf !Int | Apply !Operator !Formula !Formula

makeHundred :: String
makeHundred = intercalate " + " [show times ++ "*" ++ show n | (n, times) <- assocs counts, times > 0]
  where
    counts = accumArray (+) 0 (0, 10) [(depth tree, 1) | (tree, 100) <- formula 1 11] :: UArray Int Int
    formula :: Int -> Int -> [(Formula, Int)]
    formula low high
      | low == high = [(Leaf low, low)]
      | otherwise =
        [ (tree, value)
        | middle <- [low .. high - 1], (left, a) <- formula low middle, (right, b) <- formula (middle + 1) high
        , operator <- [Add, Subtract, Multiply, Divide], !value <- apply operator a b, let !tree = Apply operator left right ]
    apply Add a b = [a + b]
    apply Subtract a b = [a - b | a > b]
    apply Multiply a b = [a * b]
    apply Divide a b = [a `quot` b | a `rem` b == 0]
    depth (Leaf _) = 0
    depth (Apply _ left right) = 1 + max (depth left) (depth right)

ways :: [a] -> String
ways found = show (length found) ++ "*()"

magicSquares :: [()]
magicSquares =
  [ ()
  | (first, free) <- row [1 .. 16], (second, left) <- row free
  , let two = zipWith (+) first second, all (\s -> s >= 14 && s <= 20) two
  , (third, rest) <- row left, let fourth = map (34 -) (zipWith (+) two third)
  , all (\x -> any (== x) rest) fourth && all (\x -> any (== x) fourth) rest ]
  where
    each free = [(x, delete x free) | x <- free]
    row :: [Int] -> [([Int], [Int])]
    row free =
      [ ([a, b, c, final], delete final rest)
      | (a, xs) <- each free, (b, ys) <- each xs, (c, rest) <- each ys, let !final = 34 - a - b - c, any (== final) rest ]

latticeWalks :: Int -> (Int, Int) -> [(Int, Int)] -> [()]
latticeWalks 0 _ _ = [()]
latticeWalks steps (!x, !y) seen =
  [ found
  | next <- [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)], not (any (== next) seen)
  , found <- latticeWalks (steps - 1) next (next : seen) ]

reach :: [Int] -> [()]
reach [only] = [() | only == 100]
reach numbers = [found | (a, xs) <- select numbers, (b, rest) <- select xs, a >= b, !c <- combine a b, found <- reach (c : rest)]
  where
    select [] = []
    select (x : rest) = (x, rest) : [(y, x : others) | (y, others) <- select rest]
    combine a b = [a + b, a - b, a * b] ++ [a `quot` b | b > 0, a `rem` b == 0]

main :: IO ()
main = do
  name : _ <- getArgs
  putStrLn $ case name of
    "leftist_heap" -> show leftistHeap
    "partitions" -> parities
    "evaluator" -> let term = grow 12 in show (foldl' (\h i -> (h * 31 + evaluate [i, h] term) `rem` 1000000007) 0 [0 .. 1999])
    "make_hundred" -> makeHundred
    "magic_squares" -> ways magicSquares
    "triples" -> ways [() | a <- [1 .. 1000 :: Int], b <- [a .. 1000], c <- [b .. 1000], a * a + b * b == c * c]
    "lattice_walks" -> ways (latticeWalks 15 (0, 0) [(0, 0)])
    "sums_to_target" -> ways (concatMap reach [[3, 7, 11, 25, 50, 75], [2, 5, 8, 13, 21, 34], [1, 4, 9, 16, 36, 49]])
    _ -> error name
