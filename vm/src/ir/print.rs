//! The text of `addc show optimised`.

use super::uses::Uses;
use super::*;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::fmt;

/// Deeper blocks are indented no further, so that the output stays linear in size.
const DEEPEST_INDENT: usize = 40;

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer {
            program: self,
            uses: Uses::of(&self.body),
            names: FxHashMap::default(),
            depth: 0,
            out,
        };
        let mut counts = IndexMap::<_, usize>::new();
        self.decisions.iter().for_each(|decision| *counts.entry(decision).or_default() += 1);
        for (decision, count) in counts {
            let times = if count > 1 { format!(" ({count} places)") } else { String::new() };
            printer.line(&format!("-- {decision}{times}"))?;
        }
        for (number, Object { constructor, fields }) in self.objects.iter().enumerate() {
            let maker = constructor
                .map_or("tuple".into(), |symbol| self.symbols.describe(symbol).to_string());
            let fields = printer.atoms(fields);
            printer.line(&format!("#{number} = {maker} {fields}"))?;
        }
        printer.line("main:")?;
        printer.block(&self.body, "yield")
    }
}

struct Printer<'a, 'f> {
    program: &'a Program,
    uses: Uses,
    names: FxHashMap<Var, String>,
    depth: usize,
    out: &'a mut fmt::Formatter<'f>,
}

impl Printer<'_, '_> {
    /// `verb` says what becomes of the block's result.
    fn block(&mut self, block: &Block, verb: &str) -> fmt::Result {
        self.depth += 1;
        deep(|| {
            for step in &block.steps {
                if self.uses.is_live(step) {
                    self.step(step)?;
                }
            }
            self.end(&block.end, verb)
        })?;
        self.depth -= 1;
        Ok(())
    }

    fn step(&mut self, step: &Step) -> fmt::Result {
        let stem = |position: usize| match &step.op {
            Op::Delay(name, _) => name,
            op => op.lambdas().get(position).map_or("t", |lambda| &lambda.origin),
        };
        let results = self.define(
            step.results.iter().enumerate().map(|(position, &result)| (result, stem(position))),
        );
        let operands = self.atoms(&step.op.operands());
        let (text, verb) = match &step.op {
            Op::Binary(operator, ..) => {
                (format!("{} {operands}", format!("{operator:?}").to_lowercase()), "")
            }
            Op::Tuple(_) => (format!("tuple {operands}"), ""),
            Op::Construct(symbol, _) => {
                (format!("{} {operands}", self.program.symbols.describe(*symbol)), "")
            }
            Op::Inspect(Inspection::Is(symbol), _) => {
                (format!("{operands} is {}", self.program.symbols.describe(*symbol)), "")
            }
            Op::Inspect(Inspection::Rank, _) => (format!("rank of {operands}"), ""),
            Op::Job(job, ..) => (format!("{} {operands}", format!("{job:?}").to_lowercase()), ""),
            Op::Summarise(summary, _) => (format!("{summary:?}:").to_lowercase(), "yield"),
            Op::Cached(_) => ("cached:".into(), "return"),
            Op::Field(_, position) => (format!("field {position} of {operands}"), ""),
            Op::Call(..) => (format!("call {operands}"), ""),
            Op::Fill(_) => (format!("fill {operands}"), ""),
            Op::Only(_) => (format!("only {operands}"), ""),
            Op::Force(_) => (format!("force {operands}"), ""),
            Op::Delay(..) => ("delay:".into(), "return"),
            Op::Collect(_) => ("collect:".into(), "yield"),
            Op::If(_, then, otherwise) => {
                return self.branches(
                    &format!("{results} = if {operands}:"),
                    [then, otherwise],
                    "give",
                );
            }
            Op::Lambda(_) | Op::Group(_) => {
                let mut functions = step.results.iter().zip(step.op.lambdas());
                return functions.try_for_each(|(&name, lambda)| self.function(name, lambda));
            }
            Op::Fold(fold) => {
                let index = self.define([(fold.index, "i")]);
                let state = self.define(fold.state.iter().map(|&var| (var, "s")));
                let (times, start) = (self.atoms(&[fold.times]), self.atoms(&fold.start));
                (format!("fold {index} below {times} with {state} from {start}:"), "next")
            }
        };
        self.line(&format!("{results} = {text}"))?;
        step.op.blocks().into_iter().try_for_each(|inner| self.block(inner, verb))
    }

    fn function(&mut self, name: Var, lambda: &Lambda) -> fmt::Result {
        let name = self.names[&name].clone();
        self.names.extend(lambda.itself.map(|itself| (itself, name.clone())));
        let parameters = self.define(lambda.parameters.iter().map(|(var, name)| (*var, &**name)));
        self.line(&format!("{name} = function {parameters}:"))?;
        self.block(&lambda.body, if lambda.returns { "return" } else { "yield" })
    }

    fn end(&mut self, end: &End, verb: &str) -> fmt::Result {
        let operands = self.atoms(&end.operands());
        match end {
            End::Return(_) => self.line(&format!("{verb} {operands}")),
            End::Spread(..) => self.line(&format!("yield all of call {operands}")),
            End::If(_, then, otherwise) => {
                self.branches(&format!("if {operands}:"), [then, otherwise], verb)
            }
            End::Sum(summands) if summands.is_empty() => self.line("fail"),
            End::Sum(summands) => summands.iter().try_for_each(|(count, summand)| {
                self.line(&format!("summand, weight {count}:"))?;
                self.block(summand, verb)
            }),
            End::Shared(block) => {
                self.line("shared:")?;
                self.block(block, verb)
            }
            End::For(each) => {
                let fair = |is_fair| if is_fair { "fair " } else { "" };
                let source = match each.source {
                    Source::Range { low, width, is_fair } => {
                        format!("{}{low}..{}", fair(is_fair), low + width as i64 - 1)
                    }
                    Source::Between { is_fair, .. } => {
                        format!("{}{}", fair(is_fair), operands.replace(' ', ".."))
                    }
                    Source::Ways(_) => format!("{operands} ways"),
                    Source::Collected(..) => operands,
                    Source::Merged(ref producer) => self.producer("merging:", producer)?,
                    Source::Passed(ref producer) => self.producer("passing on:", producer)?,
                    Source::Summands(ref producer, _) => self.producer("convolving:", producer)?,
                };
                let chosen = self.define([(each.chosen, "c")]);
                self.line(&format!("for {chosen} in {source}:"))?;
                self.block(&each.body, verb)
            }
        }
    }

    /// Prints the block that a loop goes through, and returns what the loop calls it.
    fn producer(&mut self, head: &str, producer: &Block) -> Result<String, fmt::Error> {
        self.line(head)?;
        self.block(producer, "yield")?;
        Ok("those".into())
    }

    fn branches(&mut self, head: &str, [then, otherwise]: [&Block; 2], verb: &str) -> fmt::Result {
        self.line(head)?;
        self.block(then, verb)?;
        self.line("else:")?;
        self.block(otherwise, verb)
    }

    fn define<'n>(&mut self, variables: impl IntoIterator<Item = (Var, &'n str)>) -> String {
        let named = variables.into_iter().map(|(var, stem)| {
            let name = format!("{stem}.{}", self.names.len());
            self.names.insert(var, name.clone());
            name
        });
        named.collect::<Vec<_>>().join(" ")
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        let text = |atom: &Atom| match *atom {
            Atom::Var(var) => self.names[&var].clone(),
            Atom::Int(small) => small.to_string(),
            Atom::Object(id) => format!("#{}", id.index()),
            Atom::Big(big) => self.program.integers[big].to_string(),
            Atom::Bool(truth) => truth.to_string(),
            Atom::Symbol(symbol) => self.program.symbols.describe(symbol),
            Atom::Assumption(id) => self.program.assumptions[id.index()].to_string(),
        };
        atoms.iter().map(text).collect::<Vec<_>>().join(" ")
    }

    fn line(&mut self, text: &str) -> fmt::Result {
        writeln!(self.out, "{:indent$}{text}", "", indent = 2 * self.depth.min(DEEPEST_INDENT))
    }
}
