//! Strongly connected components, by Tarjan's algorithm with a stack of its own.

/// The components of a graph whose nodes are numbered from 0.
#[derive(Default)]
pub struct Components {
    /// The members of each component, where a component follows all those that it leads to.
    nodes: Vec<usize>,
    sizes: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Mark {
    Unseen,
    /// Its component is not complete, and it has this place among the nodes for which that holds.
    Open(usize),
    Closed,
}

/// A node whose edges are being followed.
struct Visit {
    node: usize,
    followed: usize,
    place: usize,
    /// The earliest place among the open nodes that it is known to reach.
    reaches: usize,
}

impl Components {
    /// Of the graph in which each node leads to those that `edges` lists for it.
    pub fn of(edges: &[Vec<usize>]) -> Components {
        let edge = |node: usize, number: usize| Ok(edges[node].get(number).copied());
        let Ok(all) =
            Components::reached::<std::convert::Infallible>(edges.len(), 0..edges.len(), edge);
        all
    }

    /// Of the part of a graph of `size` nodes that `roots` reach. `edge` says where a node's edge of
    /// some number leads, if it has so many.
    pub fn reached<E>(
        size: usize,
        roots: impl IntoIterator<Item = usize>,
        mut edge: impl FnMut(usize, usize) -> Result<Option<usize>, E>,
    ) -> Result<Components, E> {
        let mut components = Components::default();
        let mut marks = vec![Mark::Unseen; size];
        let mut open = Vec::new();
        let mut path = Vec::new();
        for root in roots {
            if matches!(marks[root], Mark::Unseen) {
                path.push(enter(root, &mut marks, &mut open));
            }
            while let Some(visit) = path.last_mut() {
                if let Some(next) = edge(visit.node, visit.followed)? {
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
                    open[place..].iter().for_each(|&node| marks[node] = Mark::Closed);
                    components.sizes.push(open.len() - place);
                    components.nodes.extend(open.drain(place..));
                } else if let Some(caller) = path.last_mut() {
                    caller.reaches = caller.reaches.min(reaches);
                }
            }
        }
        Ok(components)
    }

    /// Each component comes after all those that it leads to.
    pub fn targets_first(&self) -> impl Iterator<Item = &[usize]> {
        let mut rest = &self.nodes[..];
        self.sizes.iter().filter_map(move |&size| rest.split_off(..size))
    }

    /// Each component comes before all those that it leads to.
    pub fn sources_first(&self) -> impl Iterator<Item = &[usize]> {
        let mut rest = &self.nodes[..];
        self.sizes.iter().rev().filter_map(move |&size| rest.split_off(rest.len() - size..))
    }
}

fn enter(node: usize, marks: &mut [Mark], open: &mut Vec<usize>) -> Visit {
    let place = open.len();
    marks[node] = Mark::Open(place);
    open.push(node);
    Visit { node, followed: 0, place, reaches: place }
}

#[test]
fn a_cycle_is_one_component_after_what_it_leads_to() {
    let components = Components::of(&[vec![1], vec![0, 2], vec![], vec![0]]);
    assert_eq!(Vec::from_iter(components.targets_first()), [&[2][..], &[0, 1], &[3]]);
    assert_eq!(Vec::from_iter(components.sources_first()), [&[3][..], &[0, 1], &[2]]);
}
