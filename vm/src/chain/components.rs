//! Strongly connected components, by Tarjan's algorithm with a stack of its own.

use super::graph::Steps;
use super::meter::Meter;
use addc_support::{Natural, Stop};

#[derive(Default)]
pub struct Components {
    /// The members of each component, where a component follows all those that it leads to.
    states: Vec<usize>,
    sizes: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Mark {
    Unseen,
    /// Its component is not complete, and it has this place among the states for which that holds.
    Open(usize),
    Closed,
}

/// A state whose steps are being followed.
struct Visit {
    state: usize,
    followed: usize,
    place: usize,
    /// The earliest place among the open states that it is known to reach.
    reaches: usize,
}

impl Components {
    pub fn reached_from_start(rows: &[Steps<Natural>], meter: &mut Meter) -> Result<Self, Stop> {
        let mut components = Components::default();
        let mut marks = vec![Mark::Unseen; rows.len()];
        let mut open = Vec::new();
        let mut path = Vec::new();
        if !rows.is_empty() {
            path.push(enter(0, &mut marks, &mut open));
        }

        while let Some(visit) = path.last_mut() {
            meter.work(size_of::<Visit>())?;
            if let Some(&(next, _)) = rows[visit.state].to.get(visit.followed) {
                visit.followed += 1;
                match marks[next] {
                    Mark::Unseen => path.push(enter(next, &mut marks, &mut open)),
                    Mark::Open(place) => visit.reaches = visit.reaches.min(place),
                    Mark::Closed => {}
                }
                continue;
            }

            let Visit { place, reaches, .. } = *visit;
            path.pop();
            if reaches == place {
                open[place..].iter().for_each(|&state| marks[state] = Mark::Closed);
                components.sizes.push(open.len() - place);
                components.states.extend(open.drain(place..));
            } else if let Some(caller) = path.last_mut() {
                caller.reaches = caller.reaches.min(reaches);
            }
        }
        Ok(components)
    }

    /// Each component comes before all those that it leads to.
    pub fn in_order(&self) -> impl Iterator<Item = &[usize]> {
        let mut end = self.states.len();
        self.sizes.iter().rev().map(move |&size| {
            end -= size;
            &self.states[end..end + size]
        })
    }
}

fn enter(state: usize, marks: &mut [Mark], open: &mut Vec<usize>) -> Visit {
    let place = open.len();
    marks[state] = Mark::Open(place);
    open.push(state);
    Visit { state, followed: 0, place, reaches: place }
}
