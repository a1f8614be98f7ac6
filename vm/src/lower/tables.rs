//! The functions, shapes and static objects of the program being lowered.

use crate::bytecode::*;
use crate::ir::{self, SMALL};
use addc_support::{AssumptionId, Digits, Integer, Name, Sign};
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub struct Tables<'p> {
    pub source: &'p ir::Program,
    pub functions: IndexVec<FunctionId, Function>,
    /// Until [`Tables::finish`], a closure's shape has only the entry for its own arity.
    pub shapes: IndexVec<ShapeId, Shape>,
    cells: u32,
    thunk_cells: FxHashMap<ShapeId, CellId>,
    statics: IndexSet<Static, FxBuildHasher>,
    plain: FxHashMap<(Role, usize), ShapeId>,
    same_code: FxHashMap<Code, FunctionId>,
    same_closure: FxHashMap<(Role, usize, FunctionId), ShapeId>,
    recursive: FxHashSet<&'p Name>,
}

/// What two functions must have in common to be one. A recursive one has its name too, since an error
/// may show that.
type Code = (Option<Name>, u8, Vec<Instruction>, Vec<Register>);

impl<'p> Tables<'p> {
    pub fn new(source: &'p ir::Program) -> Self {
        Tables {
            source,
            functions: IndexVec::new(),
            shapes: IndexVec::new(),
            cells: 0,
            thunk_cells: FxHashMap::default(),
            statics: IndexSet::default(),
            plain: FxHashMap::default(),
            same_code: FxHashMap::default(),
            same_closure: FxHashMap::default(),
            recursive: source.recursive.iter().collect(),
        }
    }

    /// Inlining copies a λ to many places. The copies share their code and their shape, so that their
    /// closures can merge. Shared code keeps the first name.
    pub fn function(&mut self, function: Function) -> FunctionId {
        let name = self.recursive.contains(&function.name).then(|| function.name.clone());
        let code = (name, function.arity, function.code.clone(), function.operands.clone());
        *self.same_code.entry(code).or_insert_with(|| self.functions.push(function))
    }

    pub fn closure_shape(&mut self, role: Role, fields: usize, code: FunctionId) -> ShapeId {
        let shape = Shape { role: role.clone(), fields: fields as u32, entries: vec![code] };
        *self.same_closure.entry((role, fields, code)).or_insert_with(|| self.shapes.push(shape))
    }

    /// The number of a function that is yet to be lowered.
    pub fn reserve_function(&mut self) -> FunctionId {
        self.functions.push(Function::default())
    }

    /// A shape that no other closure has.
    pub fn new_closure_shape(&mut self, role: Role, fields: usize, code: FunctionId) -> ShapeId {
        self.shapes.push(Shape { role, fields: fields as u32, entries: vec![code] })
    }

    /// The shape of objects that have no code of their own.
    pub fn plain_shape(&mut self, role: Role, fields: usize) -> ShapeId {
        let shape = || Shape { role: role.clone(), fields: fields as u32, entries: Vec::new() };
        *self.plain.entry((role.clone(), fields)).or_insert_with(|| self.shapes.push(shape()))
    }

    pub fn tuple_shape(&mut self, width: usize) -> ShapeId {
        self.plain_shape(Role::Tuple, width)
    }

    pub fn constructor_shape(&mut self, symbol: SymbolId) -> ShapeId {
        self.plain_shape(Role::Constructor(symbol), self.source.symbols.arity(symbol))
    }

    pub fn collector_shape(&mut self) -> ShapeId {
        self.plain_shape(Role::Helper(Helper::Collector), 1)
    }

    /// The other constructors of this one's family.
    pub fn siblings(&self, constructor: SymbolId) -> impl Iterator<Item = SymbolId> + use<'p> {
        let symbols = &self.source.symbols;
        let Some(Symbol::Constructor { family, .. }) = symbols.get(constructor) else {
            unreachable!("it is a constructor")
        };
        let tags = 0..symbols.families()[family].constructors.len() as u32;
        tags.map(move |tag| symbols.constructor(family, tag))
            .filter(move |&other| other != constructor)
    }

    pub fn new_cell(&mut self) -> CellId {
        self.cells += 1;
        CellId::from_raw(self.cells - 1)
    }

    /// The cell for the result of a thunk that captures nothing.
    pub fn cell_for(&mut self, thunk: ShapeId) -> CellId {
        let cell = self.thunk_cells.get(&thunk).copied().unwrap_or_else(|| self.new_cell());
        *self.thunk_cells.entry(thunk).or_insert(cell)
    }

    pub fn assumption(&mut self, id: AssumptionId) -> Constant {
        let shape = self.plain_shape(Role::Assumption, 1);
        self.intern(Static::Object(shape, vec![Constant::Int(id.raw().into())]))
    }

    pub fn integer(&mut self, integer: &Integer) -> Constant {
        match i64::try_from(integer) {
            Ok(small) if SMALL.contains(&small) => Constant::Int(small),
            _ => self.intern(Static::Integer {
                negative: integer.sign() == Sign::Negative,
                words: integer.digits().into(),
            }),
        }
    }

    pub fn intern(&mut self, object: Static) -> Constant {
        Constant::Static(StaticId::new(self.statics.insert_full(object).0))
    }

    pub fn counts_are_one(&self, multiset: Constant) -> bool {
        let Constant::Static(id) = multiset else { return false };
        matches!(&self.statics[id.index()], Static::Multiset(all) if all.iter().all(|entry| entry.1 == Constant::Int(1)))
    }

    pub fn finish(mut self, main: Constant) -> Program {
        let Constant::Static(main) = main else { unreachable!("it is a closure") };
        let variable = self.plain_shape(Role::Variable, 1);
        let collector = self.collector_shape();
        let lists = self.lists();
        super::stubs::complete_entries(&mut self);

        let Tables { source, functions, shapes, cells, statics, .. } = self;
        Program {
            functions,
            shapes,
            statics: statics.into_iter().collect(),
            cells,
            main,
            variable,
            collector,
            assumptions: source.assumptions.clone(),
            symbols: source.symbols.clone(),
            lists,
            has_outputs: source.has_outputs,
            recursive: source.recursive.clone(),
        }
    }

    fn lists(&mut self) -> Option<Lists> {
        let symbols = &self.source.symbols;
        let family = symbols.families().iter().position(|family| family.is_list)?;
        let [nil, cons] = [addc_support::Family::NIL, addc_support::Family::CONS]
            .map(|tag| symbols.constructor(family, tag));
        Some(Lists { nil, cons: self.constructor_shape(cons), pair: self.tuple_shape(2) })
    }
}
