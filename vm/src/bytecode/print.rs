//! The text of `addc show bytecode`.

use super::*;
use std::fmt;

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (id, function) in self.functions.iter_enumerated() {
            writeln!(
                out,
                "{}: arity {}, {} registers",
                self.label(id),
                function.arity,
                function.registers
            )?;
            for position in 0..function.code.len() {
                writeln!(out, "{position:5}  {}", self.line(function, position))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

impl Program {
    /// The function's source name, made unique by its number.
    pub fn label(&self, id: FunctionId) -> String {
        format!("{}.{}", self.functions[id].name, id.index())
    }

    /// The mnemonic, then what is written, then what is read.
    fn line(&self, function: &Function, position: usize) -> String {
        use Instruction::*;
        let instruction = function.code[position];
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        function.for_each_register(instruction, |register, access| {
            if access == Access::Read { &mut reads } else { &mut writes }
                .push(format!("r{}", register.0));
        });
        match instruction {
            Make1(_) | Make2(_) | Make3(_) => reads.truncate(instruction.width()),
            MakeMany { .. } | CountTuple { .. } => {}
            CallMany { .. } | TailCallMany { .. } => reads.rotate_right(1),
            _ if instruction.width() > 0 => reads.truncate(1 + instruction.width()),
            _ => {}
        }
        reads.extend(match instruction {
            Int { value, .. } => Some(value.to_string()),
            Symbol { symbol, .. } => Some(self.symbols.describe(symbol)),
            JumpSymbol { symbol, truth, .. } => {
                Some(format!("{} {}", verb(truth), self.symbols.describe(symbol)))
            }
            JumpShape { shape, truth, .. } => {
                Some(format!("{} {}", verb(truth), self.describe_shape(shape)))
            }
            Gate { shape, .. } | JumpIfResting { shape, .. } => Some(self.describe_shape(shape)),
            Serve { service, .. } => Some(format!("{service:?}").to_lowercase()),
            Static { id, .. } => Some(self.describe_static(id)),
            AddInt(with) | MulInt(with) | DivInt(with) | ModInt(with) => {
                Some(with.right.to_string())
            }
            JumpLessInt(test)
            | JumpAtLeastInt(test)
            | JumpEqualInt(test)
            | JumpNotEqualInt(test) => Some(test.right.to_string()),
            _ if let Some((shape, _)) = function.made(position) => {
                Some(format!("as {}", self.describe_shape(shape)))
            }
            Field { field, .. } => Some(format!("#{field}")),
            Switch { first, count, .. } => Some(format!("{count} ways from {first}")),
            Recall { cell, .. } | Remember { cell, .. } => Some(format!("cell {}", cell.index())),
            _ => None,
        });
        reads.extend(instruction.target().map(|offset| format!("-> {}", offset.from(position))));
        let mnemonic: String =
            format!("{instruction:?}").chars().take_while(|c| c.is_alphanumeric()).collect();
        let assignment = if writes.is_empty() { String::new() } else { writes.join(" ") + " = " };
        format!("{mnemonic:16}{assignment}{}", reads.join(" ")).trim_end().into()
    }

    fn describe_static(&self, id: StaticId) -> String {
        match &self.statics[id] {
            Static::Integer { words, .. } => format!("<integer of {} words>", words.len()),
            Static::Multiset(entries) => format!("<multiset of {}>", entries.len()),
            Static::Ratio(Constant::Int(above), Constant::Int(below)) => format!("{above}/{below}"),
            Static::Ratio(..) => "<ratio>".into(),
            Static::Object(shape, fields) => match (&self.shapes[*shape].role, &fields[..]) {
                (Role::Assumption, [Constant::Int(number)]) => {
                    self.assumptions.get(*number as usize).map_or_else(String::new, Name::to_string)
                }
                _ => format!("<{}>", self.describe_shape(*shape)),
            },
        }
    }

    fn describe_shape(&self, id: ShapeId) -> String {
        let shape = &self.shapes[id];
        match &shape.role {
            _ if let Some(code) = shape.code() => self.label(code),
            Role::Constructor(symbol) => self.symbols.describe(*symbol),
            Role::Helper(helper) => format!("{helper:?}").to_lowercase(),
            role => format!("{role:?}").to_lowercase(),
        }
    }
}

fn verb(truth: bool) -> &'static str {
    if truth { "is" } else { "is not" }
}
