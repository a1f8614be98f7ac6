//! What the holders of roots see of a collection.

use super::compaction::Marks;
use super::evacuation::Evacuation;
use crate::runtime::Value;

/// Keeps alive the objects that roots point to, and changes the roots if those move.
pub struct Collector<'h> {
    phase: Phase<'h>,
    /// A minor collection need not see the roots that the last collection saw.
    pub is_major: bool,
    roots: usize,
}

pub(super) enum Phase<'h> {
    Evacuate(Evacuation<'h>),
    Mark(&'h mut Marks),
    Update(&'h mut Marks),
}

impl<'h> Collector<'h> {
    pub(super) fn new(phase: Phase<'h>) -> Self {
        Collector { is_major: !matches!(phase, Phase::Evacuate(_)), phase, roots: 0 }
    }

    #[inline(always)]
    pub fn visit(&mut self, root: &mut Value) {
        self.roots += 1;
        if self.moves(*root) {
            match &mut self.phase {
                Phase::Evacuate(evacuation) => evacuation.evacuate(root),
                Phase::Mark(marks) => marks.mark(*root),
                Phase::Update(marks) => *root = marks.destination(*root),
            }
        }
    }

    /// Walking a frame takes time even if it has no roots.
    #[inline(always)]
    pub fn count_frame(&mut self) {
        self.roots += 1;
    }

    /// Is it an object that this collection may move or free?
    #[inline(always)]
    pub fn moves(&self, value: Value) -> bool {
        match &self.phase {
            Phase::Evacuate(evacuation) => evacuation.is_young(value),
            Phase::Mark(_) | Phase::Update(_) => value.as_object().is_some(),
        }
    }

    pub(super) fn roots(&self) -> usize {
        self.roots
    }
}
