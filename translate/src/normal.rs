//! Normal forms of F_P as read-back delivers them, and their reverse translation.
//!
//! The normal form of a plain program has no projection, so the rule for applications has nothing to
//! do here, and each node maps to one node.

pub use addc_frontend::flat::{ConstructorId, Depth, NameId, NumberId, Outcomes, Results};

use addc_frontend::flat::{Flat, Node as Additive};
use addc_support::{AssumptionId, Budget, Constructor, Integer, Name, Natural, Primitive, Stop};
use index_vec::IndexVec;

/// A node is followed by its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Variable(Depth),
    Assumption(AssumptionId),
    Lambda(NameId),
    Apply,
    Star,
    Pair,
    /// That many copies of its child, paired.
    Power(NumberId),
    Integer(NumberId),
    Bool(bool),
    Tuple(u32),
    /// The one primitive that can be left over in a plain program.
    Fold,
    Text(NameId),
    Constructor {
        id: ConstructorId,
        arity: u16,
    },
}

#[derive(Debug, Default)]
pub struct NormalForm {
    pub nodes: Vec<Node>,
    /// The names of the assumptions, in order, and then those of bound variables.
    pub names: IndexVec<NameId, Name>,
    pub numbers: IndexVec<NumberId, Integer>,
    pub constructors: IndexVec<ConstructorId, Constructor>,
    /// What the counts of the outermost tree are to be divided by, if anything.
    pub denominator: Option<Natural>,
    /// If this is an outline, the outcomes of each function in it.
    pub outputs: Vec<NormalForm>,
}

impl NormalForm {
    /// The paper's ⟨|·|⟩, with equal outcomes merged.
    pub fn reverse(mut self, budget: &Budget) -> Result<Results, Stop> {
        let outputs = std::mem::take(&mut self.outputs).into_iter();
        let outputs = outputs.map(|output| output.outcomes(budget)).collect::<Result<_, _>>()?;
        Ok(Results { outline: self.outcomes(budget)?, outputs })
    }

    fn outcomes(self, budget: &Budget) -> Result<Outcomes, Stop> {
        // The two kinds of node have one size, so this reuses the allocation.
        let nodes = self.nodes.into_iter().map(|node| match node {
            Node::Variable(depth) => Additive::Variable(depth),
            Node::Assumption(id) => Additive::Free(NameId::new(id.index())),
            Node::Lambda(name) => Additive::Lambda(name),
            Node::Apply => Additive::Apply,
            Node::Star => Additive::Sum(0),
            Node::Pair => Additive::Sum(2),
            Node::Power(count) => Additive::Copies(count),
            Node::Integer(number) => Additive::Integer(number),
            Node::Bool(truth) => Additive::Bool(truth),
            Node::Tuple(width) => Additive::Tuple(width),
            Node::Text(text) => Additive::Text(text),
            Node::Constructor { id, arity } => Additive::Constructor { id, arity },
            Node::Fold => Additive::Primitive(Primitive::Fold),
        });
        let flat = Flat {
            nodes: nodes.collect(),
            names: self.names,
            numbers: self.numbers,
            constructors: self.constructors,
        };
        let denominator = self.denominator.unwrap_or(Natural::ONE);
        Ok(Outcomes { denominator, ..Outcomes::new(flat, budget)? })
    }
}
