//! The functions, shapes and static objects of the program being lowered.

use crate::bytecode::*;
use crate::ir::SMALL;
use addc_support::{AssumptionId, Integer, Name, Sign};
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Default)]
pub struct Tables {
    pub functions: IndexVec<FunctionId, Function>,
    /// Until [`Tables::finish`], a closure's shape has only the entry for its own arity.
    pub shapes: IndexVec<ShapeId, Shape>,
    pub cells: u32,
    statics: IndexSet<Static, FxBuildHasher>,
    tuples: FxHashMap<usize, ShapeId>,
    assumption: Option<ShapeId>,
    same_code: FxHashMap<(u8, Vec<Instruction>, Vec<Register>), FunctionId>,
    same_closure: FxHashMap<(Role, usize, FunctionId), ShapeId>,
}

impl Tables {
    /// Inlining copies a λ to many places. The copies share their code and their shape, so that their
    /// closures can merge. Shared code keeps the first name.
    pub fn function(&mut self, function: Function) -> FunctionId {
        let code = (function.arity, function.code.clone(), function.operands.clone());
        *self.same_code.entry(code).or_insert_with(|| self.functions.push(function))
    }

    pub fn closure_shape(&mut self, role: Role, fields: usize, code: FunctionId) -> ShapeId {
        let shape = Shape { role: role.clone(), fields: fields as u32, entries: vec![code] };
        *self.same_closure.entry((role, fields, code)).or_insert_with(|| self.shapes.push(shape))
    }

    pub fn plain_shape(&mut self, role: Role, fields: usize) -> ShapeId {
        self.shapes.push(Shape { role, fields: fields as u32, entries: Vec::new() })
    }

    pub fn tuple_shape(&mut self, width: usize) -> ShapeId {
        let shape = self
            .tuples
            .get(&width)
            .copied()
            .unwrap_or_else(|| self.plain_shape(Role::Tuple, width));
        *self.tuples.entry(width).or_insert(shape)
    }

    pub fn assumption(&mut self, id: AssumptionId) -> Constant {
        let shape = self.assumption.unwrap_or_else(|| self.plain_shape(Role::Assumption, 1));
        self.assumption = Some(shape);
        self.intern(Static::Object(shape, vec![Constant::Int(id.raw().into())]))
    }

    pub fn integer(&mut self, integer: &Integer) -> Constant {
        match (i64::try_from(integer), integer.as_sign_words()) {
            (Ok(small), _) if SMALL.contains(&small) => Constant::Int(small),
            (_, (sign, words)) => self
                .intern(Static::Integer { negative: sign == Sign::Negative, words: words.into() }),
        }
    }

    pub fn intern(&mut self, object: Static) -> Constant {
        Constant::Static(StaticId::new(self.statics.insert_full(object).0))
    }

    pub fn counts_are_one(&self, multiset: Constant) -> bool {
        let Constant::Static(id) = multiset else { return false };
        matches!(&self.statics[id.index()], Static::Multiset(all) if all.iter().all(|entry| entry.1 == Constant::Int(1)))
    }

    pub fn finish(mut self, main: ShapeId, assumptions: Vec<Name>) -> Program {
        let variable = self.plain_shape(Role::Variable, 1);
        super::stubs::complete_entries(&mut self);
        let main = StaticId::new(self.statics.insert_full(Static::Object(main, Vec::new())).0);
        let Tables { functions, shapes, cells, statics, .. } = self;
        Program {
            functions,
            shapes,
            statics: statics.into_iter().collect(),
            cells,
            main,
            variable,
            assumptions,
        }
    }
}
