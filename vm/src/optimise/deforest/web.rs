//! The *web* of a list: all the variables that it or a tail of it goes through, back to `[]`, and the
//! functions that deliver it on the way. If they are only handed on and read, they can all hold
//! something else. A member holds the list itself, or a multiset of lists, or has either in a tuple.

use super::flows::{Flow, Flows, Origin, Variable, deliveries};
use super::measures::{Observation, Reading};
use crate::ir::*;
use crate::optimise::lists::LONGEST_LIST;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

const LARGEST_WEB: usize = 1_000;
const LARGEST_FUNCTION: usize = 400;
/// A function is copied for each call, so the copies could double with each one.
const MOST_CALLS: usize = 8;

pub struct Web {
    /// The function in which the list is read. It changes in place, and the others are copied.
    pub home: Option<Var>,
    /// The parameter in which that function hands the list down to itself. Other callers give it `[]`.
    pub handed_down: Option<usize>,
    members: IndexMap<Var, Member, FxBuildHasher>,
    /// The size of each function that is copied, for each call that is not recursive.
    copies: Vec<usize>,
    cells: usize,
}

#[derive(Default)]
struct Member {
    place: Place,
    /// The number of mentions that hand it on within the web.
    handed_on: usize,
}

/// Where in a value, or in each outcome of a multiset, the list is.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Place {
    #[default]
    Whole,
    Component(u32),
}

struct Search<'f> {
    flows: &'f Flows,
    web: Web,
    /// How many of the members have had their sources added.
    visited: usize,
    /// The arguments of each call so far, by the name of the function.
    calls: FxHashMap<Var, Vec<Atoms>>,
    /// Where the list is in what each of those functions gives.
    results: FxHashMap<Var, Place>,
    /// The number of calls so far, by the name that a function has for itself.
    recursions: FxHashMap<Var, usize>,
}

impl Web {
    /// Returns nothing if the list is needed whole, or if no choice would gain by its going.
    pub fn of(list: Var, flows: &Flows) -> Option<Web> {
        let home = flows.variables[&list].owner;
        let members = [(list, Member::default())].into_iter().collect();
        let web = Web { home, handed_down: None, members, copies: Vec::new(), cells: 0 };
        let mut search = Search {
            flows,
            web,
            visited: 0,
            calls: FxHashMap::default(),
            results: FxHashMap::default(),
            recursions: FxHashMap::default(),
        };

        while let Some((&member, _)) = search.web.members.get_index(search.visited) {
            search.visit(member).filter(|()| search.visited < LARGEST_WEB)?;
        }
        (search.is_closed() && search.pays(list)).then_some(search.web)
    }

    pub fn contains(&self, var: Var) -> bool {
        self.members.contains_key(&var)
    }

    pub fn place(&self, member: Var) -> Place {
        self.members[&member].place
    }

    pub fn members(&self) -> impl Iterator<Item = Var> {
        self.members.keys().copied()
    }

    pub fn readings<'f>(&self, flows: &'f Flows) -> impl Iterator<Item = &'f Reading> {
        self.members.keys().flat_map(|&member| flows.readings_of(member))
    }

    /// The variables whose definitions change in place.
    pub fn changed(&self, flows: &Flows) -> impl Iterator<Item = Var> {
        let results = self.readings(flows).map(|reading| reading.result);
        let all = self.members().chain(results);
        all.filter(|var| flows.variables[var].owner == self.home)
    }

    /// May the variable be mentioned wherever the list is made?
    pub fn lies_in_scope_of(&self, var: Var, flows: &Flows) -> bool {
        let Variable { scope, owner, .. } = &flows.variables[&var];
        if self.handed_down.is_some() && *owner == self.home {
            return false;
        }
        let members = self.members.keys().map(|member| &flows.variables[member]);
        members
            .filter(|member| member.owner == self.home)
            .all(|member| scope.contains(&member.start))
    }

    /// About how many steps it takes to put in a digest of this size.
    pub fn growth(&self, digest: usize) -> usize {
        self.copies.iter().sum::<usize>() + (self.cells + 1) * digest
    }
}

impl Search<'_> {
    fn visit(&mut self, member: Var) -> Option<()> {
        let variable = &self.flows.variables[&member];
        let place = self.web.place(member);
        self.visited += 1;
        match (variable.origin, place) {
            _ if variable.is_captured => None,
            (Origin::Chosen | Origin::Branches | Origin::Flows, _) => {
                variable.flows.iter().try_for_each(|flow| self.follow(flow, place))
            }
            (Origin::Parameter(position), _) if variable.owner == self.web.home => {
                self.hand_down(position).filter(|()| place == Place::Whole)
            }
            (Origin::Parameter(position), _) => {
                let calls = self.calls.get(&variable.owner?)?.clone();
                calls
                    .iter()
                    .try_for_each(|arguments| self.hand_on(*arguments.get(position)?, place))
            }
            (Origin::Cell, Place::Whole) => {
                self.web.cells += 1;
                self.follow(&variable.flows[0], Place::Whole)
            }
            (Origin::Field(field), Place::Whole) => {
                self.follow(&variable.flows[0], Place::Component(field))
            }
            (Origin::Tuple, Place::Component(field)) => {
                self.follow(variable.flows.get(field as usize)?, Place::Whole)
            }
            _ => None,
        }
    }

    fn hand_down(&mut self, position: usize) -> Option<()> {
        let flows = self.flows;
        let function = flows.functions.get(&self.web.home?)?;
        let itself =
            function.lambda.itself.filter(|itself| !flows.variables[itself].is_captured)?;
        if self.web.handed_down.replace(position).is_some() {
            return None;
        }

        for name in [function.name, itself] {
            let calls = flows.calls.get(&name)?;
            if calls.len() != flows.variables[&name].mentions {
                return None;
            }
            for arguments in calls {
                let list = *arguments.get(position)?;
                let is_whole_call = arguments.len() == function.lambda.parameters.len();
                let may_be_given = name == itself || list.var().is_none();
                self.hand_on(list, Place::Whole).filter(|()| is_whole_call && may_be_given)?;
            }
        }
        Some(())
    }

    fn follow(&mut self, flow: &Flow, place: Place) -> Option<()> {
        match flow {
            Flow::Atom(atom) => self.hand_on(*atom, place),
            Flow::Call(callee, arguments) => self.call(callee.var()?, arguments, place),
            Flow::Twin(twin) => self.admit(*twin, place).map(drop),
        }
    }

    fn hand_on(&mut self, atom: Atom, place: Place) -> Option<()> {
        let Atom::Var(var) = atom else {
            return (atom == self.flows.measures.lists.nil && place == Place::Whole).then_some(());
        };
        self.admit(var, place)?.handed_on += 1;
        Some(())
    }

    fn admit(&mut self, var: Var, place: Place) -> Option<&mut Member> {
        let member = self.web.members.entry(var).or_insert(Member { place, handed_on: 0 });
        (member.place == place).then_some(member)
    }

    fn call(&mut self, callee: Var, arguments: &Atoms, place: Place) -> Option<()> {
        let function = self.flows.functions.get(&callee)?;
        let lambda = &function.lambda;
        let is_first = !self.calls.contains_key(&function.name);
        let is_recursive = callee != function.name;
        // The list is read inside this very function.
        let is_around_home = is_first && is_recursive;
        let is_consistent = *self.results.entry(function.name).or_insert(place) == place;
        if is_around_home || !is_consistent || arguments.len() != lambda.parameters.len() {
            return None;
        }

        if is_recursive {
            *self.recursions.entry(callee).or_default() += 1;
        } else {
            let size = lambda.body.size_within(LARGEST_FUNCTION);
            self.web.copies.push(size.filter(|_| self.web.copies.len() < MOST_CALLS)?);
            if let Some(itself) = lambda.itself {
                self.recursions.entry(itself).or_default();
            }
        }
        self.calls.entry(function.name).or_default().push(arguments.clone());

        // A parameter that has yet to be visited will find this call for itself.
        for (&argument, (parameter, _)) in arguments.iter().zip(&lambda.parameters) {
            if self.web.members.get_index_of(parameter).is_some_and(|at| at < self.visited) {
                self.hand_on(argument, self.web.place(*parameter))?;
            }
        }
        if is_first {
            deliveries(&lambda.body).iter().try_for_each(|flow| self.follow(flow, place))?;
        }
        Some(())
    }

    /// Is the list an outcome? Or is it made for each outcome, by tests or from another list?
    fn pays(&self, list: Var) -> bool {
        let Search { flows, web, calls, .. } = self;
        let has =
            |origin| web.members.keys().any(|member| flows.variables[member].origin == origin);
        let is_tested = calls.is_empty() && has(Origin::Branches);
        let is_mapped = calls.keys().any(|&function| flows.measures.contains(function));
        let is_made_often = flows.variables[&list].is_in_loop && (is_tested || is_mapped);
        // Inserting each element is slower than sorting, unless there are outcomes to merge in between.
        if web.readings(flows).any(|reading| matches!(reading.observation, Observation::Sorted(_)))
        {
            return self.is_chosen_cell_by_cell();
        }
        let is_rolled = web.handed_down.is_some() && self.is_chosen_cell_by_cell();
        web.cells > 0 && (has(Origin::Chosen) || is_made_often || is_rolled)
    }

    fn is_chosen_cell_by_cell(&self) -> bool {
        let members = self.web.members.keys().map(|member| &self.flows.variables[member]);
        let mut cells = members.filter(|member| member.origin == Origin::Cell);
        (1..=LONGEST_LIST).contains(&self.web.cells) && cells.all(|cell| cell.follows_choice)
    }

    /// Is every mention of a member, and every recursive call, accounted for?
    fn is_closed(&self) -> bool {
        let Search { flows, web, .. } = self;
        let is_only_read = |(var, member): (&Var, &Member)| {
            let variable = &flows.variables[var];
            let read: usize = match member.place {
                Place::Whole => {
                    flows.readings_of(*var).iter().map(|reading| reading.mentions).sum()
                }
                Place::Component(list) => {
                    variable.fields_taken.iter().filter(|&&field| field != list).count()
                }
            };
            member.handed_on + read == variable.mentions
        };
        web.members.iter().all(is_only_read)
            && self
                .recursions
                .iter()
                .all(|(itself, &calls)| flows.variables[itself].mentions == calls)
            && !web.readings(flows).any(|reading| web.contains(reading.result))
    }
}
