-- The workloads in Haskell, strict as Additive is. Usage: Peer NAME.
{-# LANGUAGE Strict #-}
import Control.Monad (forM_)
import Data.Array.Base (unsafeRead, unsafeWrite)
import Data.Array.ST (newArray, runSTUArray)
import Data.Array.Unboxed (UArray, assocs)
import Data.List (intercalate)
import System.Environment (getArgs)

fold :: Int -> a -> (Int -> a -> a) -> a
fold n z f = go 0 z where go i acc = if i >= n then acc else go (i + 1) (f i acc)
{-# INLINE fold #-}

data Result a = Result a Int
type State a = Int -> Result a

bind :: State a -> (a -> State b) -> State b
bind m k = \s -> case m s of Result a t -> k a t

mix :: Int -> Int -> State Int
mix i total = bind (\s -> Result s s) $ \s ->
  bind (\_ -> Result () ((s * 31 + i) `rem` 65521)) $ \_ -> Result (total + s)

stateMonad :: () -> Int
stateMonad () = fold 30000 0 (\i total -> case action i of Result a _ -> total + a)
  where action = fold 1000 (Result 0) (\i earlier -> bind earlier (mix i))

type Walk = Int -> (Int -> Int) -> Int

node :: Walk -> Walk
node below = \n k -> (below $! n * 2) (\l -> (below $! n * 2 + 1) (\r -> k $! l + r))

continuations :: () -> Int
continuations () = fold 25 (\n k -> k $! n `rem` 7) (\_ below -> node below) 1 id

nestedLoops :: () -> Int
nestedLoops () = fold 1000 0 $ \c x -> fold c x $ \b y -> fold b y $ \a found ->
  if a * a + b * b == c * c then found + 1 else found

tupleTally :: () -> UArray Int Int
tupleTally () = runSTUArray $ do
  tally <- newArray (0, 5) 0
  forM_ [1 .. 12] $ \a -> forM_ [1 .. 12] $ \b -> forM_ [1 .. 12] $ \c -> forM_ [1 .. 12] $ \e ->
    forM_ [1 .. 12] $ \f -> forM_ [1 .. 12] $ \g -> forM_ [1 .. 12] $ \h -> do
      let residue = (a * h + b * max c h + e * min f h) `rem` 3
          i = 2 * residue + fromEnum (g * h + a < c * min e h + max b h)
      unsafeRead tally i >>= unsafeWrite tally i . (+ 1)
  return tally

showEntry :: (Int, Int) -> String
showEntry (i, n) = show n ++ "*(" ++ show (i `div` 2) ++ (if odd i then ", true)" else ", false)")

main :: IO ()
main = getArgs >>= \[name] -> putStrLn $ case name of
  "state_monad" -> show (stateMonad ())
  "continuations" -> show (continuations ())
  "nested_loops" -> show (nestedLoops ())
  "tuple_tally" -> intercalate " + " (map showEntry (assocs (tupleTally ())))
  _ -> error ("no workload " ++ name)
