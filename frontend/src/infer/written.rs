//! From types as they are written to types, with the checks that the grammar leaves open.

use super::{Environment, Inferrer, TypeMistake};
use crate::error::{Problem, Result};
use crate::syntax::{Span, TypeBinderId, TypeName, Written, WrittenId};
use crate::types::{Kind, Level, Type, TypeVariable, Types};
use addc_support::{Name, deep};

/// An opaque type or an alias. The parameters are loose indices in the body.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub name: Name,
    pub parameters: usize,
    pub body: Type,
    /// The name that printing shows, for an alias whose expansion decides every argument.
    pub shown: Option<TypeVariable>,
}

impl Declared {
    /// What stands for an alias until its turn comes.
    pub fn unfinished(types: &mut Types) -> Declared {
        Declared { name: "_".into(), parameters: 0, body: types.intern(Kind::Zero), shown: None }
    }
}

/// What a type variable in the source stands for.
#[derive(Clone, Copy)]
pub(super) enum Local {
    Free(Type),
    /// Bound by the quantifier that has this many others around it.
    Quantified(u32),
}

impl Inferrer<'_> {
    pub(super) fn opaque_type(&mut self, name: &Name, place: Span) -> Declared {
        let variable = self.declare_name(name, place);
        let body = self.types().variable(variable);
        Declared { name: name.clone(), parameters: 0, body, shown: None }
    }

    pub(super) fn declare_name(&mut self, name: &Name, place: Span) -> TypeVariable {
        let variable = self.types().declare(name.clone());
        self.environment.naming.declare_type(variable, name, place);
        variable
    }

    pub(super) fn alias(
        &mut self,
        name: &Name,
        place: Span,
        parameters: &[TypeBinderId],
        body: WrittenId,
    ) -> Result<Declared> {
        let depth = self.quantify(parameters, 0);
        let body = self.convert(body, depth)?;
        let types = self.types();
        let probes = parameters.iter().map(|_| types.new_variable(name.clone(), Level(1)));
        let probes: Vec<_> = probes.collect();
        let probes: Vec<Type> = probes.into_iter().map(|probe| types.variable(probe)).collect();
        let sample = types.open(body, &probes);
        let is_shown =
            types.is_unit(body) && types.free_variables(sample).len() == parameters.len();
        let shown = is_shown.then(|| self.alias_name(name, place, parameters.len(), body));
        Ok(Declared { name: name.clone(), parameters: parameters.len(), body, shown })
    }

    /// An alias that repeats another is the same type, so the two may print alike.
    fn alias_name(
        &mut self,
        name: &Name,
        place: Span,
        parameters: usize,
        body: Type,
    ) -> TypeVariable {
        let meaning = (name.clone(), parameters, self.types().canonical(body));
        if let Some(&known) = self.environment.aliases.get(&meaning) {
            self.environment.naming.declare_type(known, name, place);
            return known;
        }
        let variable = self.declare_name(name, place);
        self.environment.aliases.insert(meaning, variable);
        variable
    }

    /// The aliases without parameters, in the order of their declarations.
    pub(super) fn closed_aliases(&mut self) -> Vec<Type> {
        let Environment { declared_types, program, .. } = &mut *self.environment;
        let alias = |declared: &Declared| {
            let (name, expansion) = (declared.shown?, declared.body);
            Some(program.types.intern(Kind::Alias { name, arguments: [].into(), expansion }))
        };
        declared_types
            .iter()
            .filter(|declared| declared.parameters == 0)
            .filter_map(alias)
            .collect()
    }

    pub(super) fn any_type(&mut self, written: WrittenId) -> Result<Type> {
        self.convert(written, 0)
    }

    pub(super) fn unit_type(&mut self, written: WrittenId, role: &'static str) -> Result<Type> {
        self.convert_unit(written, 0, role)
    }

    pub(super) fn quantify(&mut self, binders: &[TypeBinderId], depth: u32) -> u32 {
        self.type_scope.extend(binders.iter().copied().zip((depth..).map(Local::Quantified)));
        depth + binders.len() as u32
    }

    fn convert_unit(&mut self, written: WrittenId, depth: u32, role: &'static str) -> Result<Type> {
        let ty = self.convert(written, depth)?;
        if self.types().is_unit(ty) {
            return Ok(ty);
        }
        Err(Problem::NotUnit { role, found: self.show_open(ty, depth) }
            .at(self.module.types[written].1))
    }

    /// Prints a part of a written type, under `depth` of its quantifiers.
    fn show_open(&mut self, ty: Type, depth: u32) -> String {
        let mut names = vec![Name::from("_"); depth as usize];
        let mut binders: Vec<_> = self.type_scope.iter().collect();
        binders.sort_by_key(|(binder, _)| **binder);
        for (binder, local) in binders {
            if let &Local::Quantified(position) = local
                && position < depth
            {
                names[position as usize] = self.module.type_binders[*binder].clone();
            }
        }
        let variables = self.new_variables(&names);
        let opened = self.open_with(ty, &variables);
        let [shown] = self.show([opened]);
        shown
    }

    fn convert(&mut self, written: WrittenId, depth: u32) -> Result<Type> {
        let (form, span) = &self.module.types[written];
        let ty = deep(|| -> Result<Type> {
            Ok(match form {
                Written::Local(binder) => match self.type_scope[binder] {
                    Local::Free(ty) => ty,
                    Local::Quantified(outside) => {
                        self.types().intern(Kind::Bound(depth - outside - 1))
                    }
                },
                Written::Named(name, arguments) => {
                    let arguments =
                        self.convert_all(arguments, depth, "the argument of an alias")?;
                    self.named(*name, arguments, *span)?
                }
                Written::Arrow(domain, result) => {
                    let domain = self.convert_unit(*domain, depth, "the left side of an arrow")?;
                    let result = self.convert(*result, depth)?;
                    self.types().arrow(domain, result)
                }
                Written::Forall(binders, body) => {
                    let inner = self.quantify(binders, depth);
                    let body = self.convert_unit(*body, inner, "the body of a quantifier")?;
                    binders.iter().rfold(body, |body, binder| {
                        let is_data = self.module.data_binders.contains(binder);
                        let quantifier = if is_data { Kind::ForallData } else { Kind::Forall };
                        let name = self.module.type_binders[*binder].clone();
                        self.types().intern(quantifier(name, body))
                    })
                }
                Written::Tuple(components) => {
                    let components =
                        self.convert_all(components, depth, "a component of a tuple")?;
                    self.types().tuple(&components)
                }
                Written::Graded(grade, unit) => {
                    let unit = self.convert_unit(*unit, depth, "what follows `~` or `many`")?;
                    self.types().intern(Kind::Graded(*grade, unit))
                }
                Written::Zero => self.types().intern(Kind::Zero),
                Written::Sum(summands) => {
                    let first = self.convert(summands[0], depth);
                    summands[1..].iter().try_fold(first?, |left, &right| {
                        self.convert(right, depth).map(|right| self.types().plus(left, right))
                    })?
                }
                Written::Copies(count, copied) => {
                    let copied = self.convert(*copied, depth)?;
                    self.types().copies(count.clone(), copied)
                }
            })
        })?;
        self.within_limits(ty, *span)?;
        self.at_greatest_grade(ty, depth, *span)
    }

    /// A sum that mixes grades counts as its greatest, and has one unit type.
    fn at_greatest_grade(&mut self, ty: Type, depth: u32, span: Span) -> Result<Type> {
        let types = self.types();
        if types.grade(ty).is_none() {
            return Ok(ty);
        }
        let leaves = types.leaves(ty);
        if leaves.iter().all(|&leaf| types.equivalent(leaf, leaves[0])) {
            return Ok(types.with_amount(&types.amount(ty), leaves[0]));
        }
        Err(TypeMistake::MixedSum(self.show_open(ty, depth)).at(span))
    }

    pub(super) fn convert_all(
        &mut self,
        all: &[WrittenId],
        depth: u32,
        role: &'static str,
    ) -> Result<Vec<Type>> {
        all.iter().map(|&written| self.convert_unit(written, depth, role)).collect()
    }

    fn named(&mut self, name: TypeName, arguments: Vec<Type>, span: Span) -> Result<Type> {
        let mut built_in = |name: &str, kind| Declared {
            name: name.into(),
            parameters: 0,
            body: self.types().intern(kind),
            shown: None,
        };
        let Declared { name, parameters, body, shown } = match name {
            TypeName::Int => built_in("Int", Kind::Int),
            TypeName::Text => built_in("Text", Kind::Text),
            TypeName::Bool => built_in("Bool", Kind::Bool),
            TypeName::Declared(declared) => self.environment.declared_types[declared].clone(),
        };
        if parameters != arguments.len() {
            return Err(Problem::TypeArguments {
                name,
                expected: parameters,
                found: arguments.len(),
            }
            .at(span));
        }
        let expansion = self.types().open(body, &arguments);
        let alias = shown.map(|name| Kind::Alias { name, arguments: arguments.into(), expansion });
        Ok(alias.map_or(expansion, |alias| self.types().intern(alias)))
    }

    pub(super) fn binder_names(&self, binders: &[TypeBinderId]) -> Vec<Name> {
        binders.iter().map(|&binder| self.module.type_binders[binder].clone()).collect()
    }
}
