//! Recognising Church numerals and booleans, by their types.

use addc_frontend::flat::{Depth, Node};
use addc_frontend::types::{Kind, Type, Types};

#[derive(Clone, Copy, Debug)]
pub enum Encoding {
    Numeral,
    Boolean,
}

impl Encoding {
    /// The encoding that every summand of `ty` has. In a mixed sum, `λx y. y` could be either.
    pub fn of(mut types: Types, ty: Type) -> Option<Encoding> {
        let [(unit, _)] = types.merged_summands(ty)[..] else { return None };
        let variable = types.intern(Kind::Bound(0));
        let step = types.arrow(variable, variable);
        [(Encoding::Numeral, step), (Encoding::Boolean, variable)].into_iter().find_map(
            |(encoding, first)| {
                let body = types.arrow(first, step);
                let model = types.with_prefix(&["X".into()], body);
                types.equivalent(unit, model).then_some(encoding)
            },
        )
    }

    pub fn value(self, nodes: &[Node]) -> Option<String> {
        const FIRST: Node = Node::Variable(Depth(0));
        const SECOND: Node = Node::Variable(Depth(1));
        match (self, nodes) {
            (Encoding::Boolean, [Node::Lambda(_), Node::Lambda(_), FIRST]) => Some("true".into()),
            (Encoding::Boolean, [Node::Lambda(_), Node::Lambda(_), SECOND]) => Some("false".into()),
            (Encoding::Numeral, [Node::Lambda(_), FIRST]) => Some("1".into()),
            (Encoding::Numeral, [Node::Lambda(_), Node::Lambda(_), steps @ .., SECOND]) => steps
                .chunks(2)
                .all(|step| step == [Node::Apply, FIRST])
                .then(|| (steps.len() / 2).to_string()),
            _ => None,
        }
    }
}
