//! Normal forms of F_P as read-back delivers them, and their reverse translation.
//!
//! The normal form of a plain program has no projection, so the rule for applications has nothing to
//! do here, and each node maps to one node.

pub use addc_frontend::flat::{ConstructorId, Depth, NameId, NumberId, Outcomes, Results};

use addc_frontend::flat::{Flat, Node as Additive};
use addc_support::ops::Gcd;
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

#[derive(Clone, Debug, Default)]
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

    /// The outcomes of all the forms together. There must be at least one, and none may be an outline.
    pub fn sum(mut forms: Vec<NormalForm>) -> NormalForm {
        if let [_] = forms[..] {
            return forms.remove(0);
        }
        let denominators = forms.iter().filter_map(|form| form.denominator.as_ref());
        let common = denominators.fold(Natural::ONE, |common, own| own / own.gcd(&common) * common);

        let mut sum = NormalForm { nodes: vec![Node::Pair; forms.len() - 1], ..Self::default() };
        for form in forms {
            let scale = &common / form.denominator.as_ref().unwrap_or(&Natural::ONE);
            sum.nodes.push(Node::Power(sum.numbers.push(scale.into())));
            sum.append(form);
        }
        NormalForm { denominator: Some(common), ..sum }
    }

    /// Every form's names start with those of the assumptions, so the first one's serve for all.
    fn append(&mut self, mut form: NormalForm) {
        let names = self.names.len();
        let numbers = self.numbers.len();
        let constructors = self.constructors.len();
        self.nodes.extend(form.nodes.into_iter().map(|node| match node {
            Node::Lambda(name) => Node::Lambda(name + names),
            Node::Text(text) => Node::Text(text + names),
            Node::Power(count) => Node::Power(count + numbers),
            Node::Integer(number) => Node::Integer(number + numbers),
            Node::Constructor { id, arity } => Node::Constructor { id: id + constructors, arity },
            other => other,
        }));
        self.names.append(&mut form.names);
        self.numbers.append(&mut form.numbers);
        self.constructors.append(&mut form.constructors);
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
