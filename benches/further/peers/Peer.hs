-- The further workloads on data in Haskell. A search is a lazy list.
{-# LANGUAGE BangPatterns #-}
import Data.List (foldl')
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

main :: IO ()
main = do
  name : _ <- getArgs
  putStrLn $ case name of
    "leftist_heap" -> show leftistHeap
    "partitions" -> parities
    "evaluator" -> let term = grow 12 in show (foldl' (\h i -> (h * 31 + evaluate [i, h] term) `rem` 1000000007) 0 [0 .. 1999])
    _ -> error name
