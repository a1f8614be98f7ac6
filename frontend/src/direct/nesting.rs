//! A bound on how deep reduction nests, and which recursive function passed it.

use addc_support::{DefinitionId, Stop};

/// What one level is taken to cost, in stack and in the terms that wait on it.
const LEVEL_BYTES: usize = 4096;
/// How many of the innermost levels are asked what they were running.
const SAMPLE: usize = 1024;

pub struct Nesting {
    levels_left: usize,
    /// The recursive function that this level, or else one around it, called last.
    pub running: Option<DefinitionId>,
    /// Once the bound is passed, what was running at each level that has been left since.
    suspects: Option<Vec<DefinitionId>>,
}

impl Nesting {
    /// A program with no recursion needs no bound.
    pub fn within(memory: Option<usize>) -> Nesting {
        let levels_left = memory.map_or(usize::MAX, |bytes| bytes / LEVEL_BYTES);
        Nesting { levels_left, running: None, suspects: None }
    }

    /// Returns what is to be given to [`Nesting::leave`].
    #[inline]
    pub fn enter(&mut self) -> Result<Option<DefinitionId>, Stop> {
        self.make_room(1)?;
        self.levels_left -= 1;
        Ok(self.running)
    }

    #[inline]
    pub fn leave(&mut self, caller: Option<DefinitionId>) {
        if let Some(suspects) = self.suspects.as_mut().filter(|found| found.len() < SAMPLE) {
            suspects.extend(self.running);
        }
        self.levels_left += 1;
        self.running = caller;
    }

    #[inline]
    pub fn make_room(&mut self, levels: usize) -> Result<(), Stop> {
        if levels <= self.levels_left {
            return Ok(());
        }
        self.suspects = Some(Vec::new());
        Err(Stop::Memory)
    }

    /// The function that was running most often when the bound was passed, if it was.
    pub fn culprit(self) -> Option<DefinitionId> {
        let mut suspects = self.suspects?;
        suspects.sort_unstable();
        let runs = suspects.chunk_by(|one, other| one == other);
        runs.max_by_key(|run| run.len()).map(|run| run[0])
    }
}
