//! Saying what is wrong with a shape, and guessing what was meant.

use super::Shaper;
use super::polymorphism::Compared;
use crate::derivation::Rule;
use crate::error::{Error, Help, Problem};
use crate::infer::graded::mistakes::{Remedy, TypeMistake};
use crate::infer::graded::tree::{Form, NodeId};
use crate::infer::unify::Clash;
use crate::syntax::TermId;
use crate::types::{Kind, Type};
use addc_support::Name;

/// Where a term stands, which is what a message calls it.
#[derive(Clone)]
pub enum Place {
    Anywhere,
    Annotated,
    Condition,
    Assertion,
    Loop,
    Repeated,
    Operand(&'static str),
    Argument {
        function: Option<Name>,
        position: usize,
    },
    /// A part of an argument, or what it returns.
    InArgument {
        function: Name,
        position: usize,
    },
    Result(Name),
    // Each of these is checked against the ones before it.
    Branch,
    Arm,
    Choice,
    Element,
}

/// What a shape is, as far as advice cares.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Number,
    Truth,
    Text,
    List,
    Deck,
    Die,
    Function,
    Other,
}

impl Place {
    /// The place of a component, or of a function's body.
    pub fn inside(&self) -> Place {
        match self {
            Place::Argument { function: Some(function), position } => {
                Place::InArgument { function: function.clone(), position: *position }
            }
            Place::InArgument { .. } | Place::Result(_) | Place::Annotated => self.clone(),
            _ => Place::Anywhere,
        }
    }

    fn describe(&self) -> String {
        match self {
            Place::Condition => "the condition of this `if`".into(),
            Place::Assertion => "what is asserted".into(),
            Place::Loop => "the list after `for`".into(),
            Place::Repeated => "the function that `^` repeats".into(),
            Place::Operand(symbol) => format!("this operand of `{symbol}`"),
            Place::Argument { function: None, .. } => "this argument".into(),
            Place::Argument { function: Some(function), position } => {
                format!("argument {position} of `{function}`")
            }
            Place::InArgument { function, position } => {
                format!("this part of argument {position} of `{function}`")
            }
            Place::Result(function) => format!("this result of `{function}`"),
            _ => "this".into(),
        }
    }

    fn alternatives(&self) -> Option<&'static str> {
        match self {
            Place::Branch => Some("the branches of this `if`"),
            Place::Arm => Some("the arms of this `match`"),
            Place::Choice => Some("the sides of this choice"),
            Place::Element => Some("the elements of this list"),
            _ => None,
        }
    }
}

impl Shaper<'_, '_> {
    pub(super) fn mismatch(
        &mut self,
        node: NodeId,
        expected: Type,
        clash: Clash,
        place: &Place,
    ) -> Box<Error> {
        let (shape, span) = (self.shape(node), self.tree.nodes[node].span);
        let advice = match advise(self.sort(expected), self.sort(shape), place) {
            Some(Remedy::MissingArgument) => self.lack(shape).or(Some(Remedy::MissingArgument)),
            other => other,
        };
        let [expected, found] = self.show([expected, shape]);
        let mistake = match (clash, place.alternatives()) {
            (Clash::Infinite, _) if advice.is_none() && self.tree.is_recursive => {
                return TypeMistake::Infinite.at(span).with(Remedy::PolymorphicRecursion);
            }
            (Clash::Infinite, _) => TypeMistake::Infinite,
            (Clash::Escapes(Some(variable)), _) => {
                let [variable] = self.show([variable]);
                TypeMistake::NotGeneral(variable)
            }
            (_, Some(alternatives)) => {
                TypeMistake::Alternatives { alternatives, earlier: expected, found }
            }
            (_, None) => TypeMistake::Mismatch { place: place.describe(), expected, found },
        };
        mistake.at(span).with(advice.and_then(Into::into))
    }

    /// `node` is what a head called `name` has become after `given` arguments.
    pub(super) fn not_a_function(
        &mut self,
        node: NodeId,
        name: Option<Name>,
        given: usize,
        argument: TermId,
    ) -> Box<Error> {
        if let Some(function) = name.filter(|_| given > 0) {
            let mistake = TypeMistake::TooManyArguments { function, takes: given };
            return mistake.at(self.span(argument)).with(Remedy::Parentheses);
        }
        let [summand] = self.show([self.shape(node)]);
        let problem = Problem::NotFunction { summand, whole: None };
        problem.at(self.tree.nodes[node].span).with(Remedy::MissingOperator)
    }

    /// `part` is what keeps the shape from being a data type.
    pub(super) fn not_data(&mut self, compared: &Compared, part: Type) -> Box<Error> {
        let types = self.types();
        let is_variable = matches!(*types.kind(part), Kind::Variable(v) if !types.is_opaque(v));
        let is_die = self.sort(compared.shape) == Sort::Die;
        let [found, part] = self.show([compared.shape, part]);
        let advice = match (is_variable, is_die) {
            (true, _) => Remedy::ForallData(part),
            (_, true) => Remedy::Unrolled,
            _ => Remedy::OnlyData,
        };
        let user = compared.user.as_ref().map_or("this".into(), |name| format!("`{name}`"));
        TypeMistake::NotData { user, found }.at(compared.span).with(advice)
    }

    /// A habit that the group shows is the likeliest cause of any error about types.
    pub(super) fn blame_habit(&self, error: Box<Error>) -> Box<Error> {
        use TypeMistake::*;
        let is_about_types = matches!(
            error.problem,
            Problem::NotFunction { .. }
                | Problem::Graded(Mismatch { .. } | Alternatives { .. } | TooManyArguments { .. })
                | Problem::Graded(NotData { .. } | ResultIsFunction(_) | Infinite)
        );
        let remedy = self.tree.suspect.clone().filter(|_| is_about_types);
        error.with(remedy.and_then(Into::into))
    }

    /// Corrects the advice about a die that `function` takes later, in the place of an earlier argument.
    pub(super) fn blame_order(
        &self,
        error: Box<Error>,
        function: NodeId,
        given: usize,
    ) -> Box<Error> {
        let arrow = |shape: Type| match *self.inferrer.kind(shape) {
            Kind::Arrow(domain, result) => Some((domain, result)),
            _ => None,
        };
        let mut parameters =
            std::iter::successors(arrow(self.shape(function)), |&(_, rest)| arrow(rest));
        match (&error.help, parameters.position(|(domain, _)| self.sort(domain) == Sort::Die)) {
            (Some(Help::Graded(Remedy::Unrolled)), Some(later @ 1..)) => {
                error.with(Remedy::DieComesLater(given + later))
            }
            _ => error,
        }
    }

    /// What a function that is not wanted as one may lack.
    pub(super) fn lack(&self, function: Type) -> Option<Remedy> {
        let Kind::Arrow(domain, _) = *self.inferrer.kind(function) else { return None };
        if self.sort(function) == Sort::Die {
            return Some(Remedy::Unrolled);
        }
        (self.sort(domain) == Sort::Die).then_some(Remedy::CountAndDie)
    }

    /// The name under which the source mentions a definition or a constant.
    pub(super) fn name_of(&self, node: NodeId) -> Option<Name> {
        let environment = &self.inferrer.environment;
        Some(match &self.tree.nodes[node].form {
            Form::Mention { group, member, .. } => {
                environment.graded.groups[*group].plan.tree.members[*member].name.clone()
            }
            Form::Peer(position) => self.peer_names[*position].clone(),
            Form::Given { rule: Rule::Definition(id, _), .. } => {
                environment.program.definitions[*id].written.clone()
            }
            Form::Given { rule: Rule::Constant(constant), .. } => constant.to_string().into(),
            _ => return None,
        })
    }

    /// What inference has yet to find prints as a plain variable, since `?` is an operator here.
    pub(super) fn show<const N: usize>(&mut self, shapes: [Type; N]) -> [String; N] {
        self.inferrer.show(shapes).map(|text| text.replace('?', ""))
    }

    fn sort(&self, shape: Type) -> Sort {
        let width = |shape: Type| match self.inferrer.kind(shape) {
            Kind::Tuple(components) => Some(components.len()),
            _ => None,
        };
        match self.inferrer.kind(shape) {
            Kind::Int => Sort::Number,
            Kind::Bool => Sort::Truth,
            Kind::Text => Sort::Text,
            Kind::Data(family, element) if family.is_list && width(element[0]) == Some(2) => {
                Sort::Deck
            }
            Kind::Data(family, _) if family.is_list => Sort::List,
            Kind::Arrow(domain, _) if width(*domain) == Some(0) => Sort::Die,
            Kind::Arrow(..) => Sort::Function,
            _ => Sort::Other,
        }
    }
}

fn advise(expected: Sort, found: Sort, place: &Place) -> Option<Remedy> {
    use Sort::*;
    Some(match (expected, found) {
        (Die | Function, Die | Function) => return None,
        (_, Function) if matches!(place, Place::Operand("-")) => Remedy::NegativeArgument,
        (_, Function) => Remedy::MissingArgument,
        (_, Die) => Remedy::Unrolled,
        _ if place.alternatives().is_some() => Remedy::DeclareData,
        (Die, List | Deck) => Remedy::ListAsDie,
        (Die, _) => Remedy::Braces,
        (Function, _) => Remedy::NeedsFunction,
        (Number, Truth) => Remedy::BoolAsNumber,
        (Truth, Number) => Remedy::NumberAsBool,
        (Number, List) => Remedy::ListAsNumber,
        (Number | List, Text) => Remedy::TextIsOpaque,
        (Deck, List | Number) => Remedy::NeedsDeck,
        (List, Number | Other) => Remedy::NeedsList,
        _ => return None,
    })
}
