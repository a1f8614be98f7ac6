//! One of several equal shares of a run, and what is dealt to it.

use super::scramble;
use std::fmt;
use std::str::FromStr;

/// Shard `I/N`, with `I` from 1 to `N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadShard {
    #[error("expected I/N, such as 3/64")]
    Syntax,
    #[error("there must be from 1 to {} shards", Shard::MOST)]
    Count,
    #[error("the shards are numbered from 1 to {0}")]
    Number(u32),
}

impl Shard {
    pub const MOST: u32 = 1_000_000;

    pub fn new(number: u32, count: u32) -> Result<Shard, BadShard> {
        if !(1..=Shard::MOST).contains(&count) {
            return Err(BadShard::Count);
        }
        (1..=count)
            .contains(&number)
            .then_some(Shard { number, count })
            .ok_or(BadShard::Number(count))
    }

    pub fn number(self) -> u32 {
        self.number
    }

    pub fn count(self) -> u32 {
        self.count
    }

    /// Does it get the item at this position of the deal with this number? Neighbours tend to be alike
    /// in size, so each round gives one to every shard. It starts at another shard each time, lest the
    /// number of shards fall in step with the width of some choice.
    pub(super) fn gets(self, deal: usize, position: usize) -> bool {
        let count = u64::from(self.count);
        let (round, place) = (position as u64 / count, position as u64 % count);
        let start = scramble(scramble(deal as u64) ^ round) % count;
        (start + place) % count == u64::from(self.number - 1)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = BadShard;

    fn from_str(text: &str) -> Result<Shard, BadShard> {
        let (number, count) = text.split_once('/').ok_or(BadShard::Syntax)?;
        let parse = |digits: &str| match digits.trim().parse::<u128>() {
            Ok(number) => Ok(number.try_into().unwrap_or(u32::MAX)),
            Err(_) => Err(BadShard::Syntax),
        };
        Shard::new(parse(number)?, parse(count)?)
    }
}

#[test]
fn each_item_goes_to_one_shard_and_each_shard_gets_one_of_a_round() {
    let shards: Vec<Shard> = (1..=7).map(|number| Shard::new(number, 7).unwrap()).collect();
    for position in 0..70 {
        assert_eq!(shards.iter().filter(|shard| shard.gets(3, position)).count(), 1);
    }
    for shard in shards {
        assert_eq!((0..70).filter(|&position| shard.gets(3, position)).count(), 10);
    }
}
