//! Arithmetic on small integers, inline and on their tagged form, with a helper behind every check.

use super::Translator;
use crate::helpers;
use crate::state::Known;
use addc_vm::bytecode::{Binary, Fact, Facts, Register, Test};
use addc_vm::ir::{MOST_STEPS, Operator};
use addc_vm::runtime;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

/// The right operand of an instruction: a register or a literal.
pub(super) trait Source: Copy {
    fn fetch(self, translator: &mut Translator) -> Operand;
}

#[derive(Clone, Copy)]
pub(super) struct Operand {
    value: Value,
    known: Known,
}

impl Source for Register {
    fn fetch(self, translator: &mut Translator) -> Operand {
        Operand { value: translator.read(self), known: translator.state.known(self) }
    }
}

impl Source for i32 {
    fn fetch(self, translator: &mut Translator) -> Operand {
        let literal = runtime::Value::small(self.into());
        Operand { value: translator.constant(literal.bits()), known: Known::Constant(literal) }
    }
}

impl Operand {
    /// The tagged bits, if it is a small constant.
    fn literal(self) -> Option<i64> {
        let Known::Constant(constant) = self.known else { return None };
        constant.as_small().map(|_| constant.bits())
    }
}

impl Translator<'_, '_> {
    pub(super) fn binary(&mut self, operator: Operator, op: Binary<Register, impl Source>) {
        let operands = self.operands(operator, op.left, op.right, op.facts);
        if operator.is_arithmetic() && self.flow.stays_small(op.facts) {
            let result = self.without_large_integers(operator, operands, op.facts);
            return self.write(op.to, result);
        }
        let result = self.with_fallback(
            |this, slow| {
                this.require_small(operator, operands, slow);
                this.on_small(operator, operands, op.facts, slow)
            },
            |this| this.on_any(operator, operands),
        );
        self.write(op.to, result);
    }

    /// Jumps if the comparison has the value `truth`.
    pub(super) fn test(
        &mut self,
        operator: Operator,
        truth: bool,
        test: Test<Register, impl Source>,
    ) {
        let operands @ [left, right] = self.operands(operator, test.left, test.right, test.facts);
        let (slow, taken, next) =
            (self.block_for_data(), self.target(test.target), self.builder.create_block());
        let [then, otherwise] = if truth { [taken, next] } else { [next, taken] };
        let may_be_big = self.require_small(operator, operands, slow);
        let jumps = if truth { condition(operator) } else { condition(operator).complement() };
        self.branch((jumps, left.value, right.value), taken, next);
        if may_be_big {
            self.enter(slow);
            self.compare_data(operator, [left.value, right.value], [then, otherwise]);
        }
        self.enter(next);
    }

    pub(super) fn clamp(&mut self, to: Register, from: Register) {
        let integer = self.read(from);
        let clamped = self.with_fallback(
            |this, slow| {
                // As an unsigned number, a negative one is too large as well.
                if !this.state.known(from).is_small() {
                    this.leave_if_boxed(integer, slow);
                }
                let most = runtime::Value::small(MOST_STEPS).bits();
                let outside =
                    this.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, integer, most);
                this.leave_if(outside, slow);
                integer
            },
            |this| this.cold_helper(helpers::clamp, &[integer]),
        );
        self.write(to, clamped);
    }

    /// An integer, or a small one that compares alike with every literal.
    pub(super) fn small_key(&mut self, register: Register) -> Value {
        let integer = self.read(register);
        if self.state.known(register).is_small() {
            return integer;
        }
        self.with_fallback(
            |this, slow| {
                this.leave_if_boxed(integer, slow);
                integer
            },
            |this| this.cold_helper(helpers::shrink, &[integer]),
        )
    }

    pub(super) fn leave_if_boxed(&mut self, value: Value, block: Block) {
        let tag = self.builder.ins().band_imm_u(value, 1);
        self.leave_if(tag, block);
    }

    fn operands(
        &mut self,
        operator: Operator,
        left: Register,
        right: impl Source,
        facts: Facts,
    ) -> [Operand; 2] {
        let mut operands = [left.fetch(self), right.fetch(self)];
        let are_small =
            self.flow.stays_small(facts) && (operator.is_arithmetic() || facts.has(Fact::Integers));
        for (operand, fact) in operands.iter_mut().zip([Fact::LeftSmall, Fact::RightSmall]) {
            if operand.known == Known::Anything && (are_small || facts.has(fact)) {
                operand.known = Known::Small;
            }
        }
        operands
    }

    /// Leaves for `slow` unless the bits of the operands decide the result. Returns whether it may.
    fn require_small(
        &mut self,
        operator: Operator,
        [left, right]: [Operand; 2],
        slow: Block,
    ) -> bool {
        // Nothing that is boxed equals a small integer.
        let is_equality = matches!(operator, Operator::Eq | Operator::Ne);
        if is_equality && (left.known.is_truth() || right.known.is_truth()) {
            return false;
        }
        let tags = match (left.known.is_small(), right.known.is_small()) {
            (true, true) => return false,
            (true, false) | (false, true) if is_equality => return false,
            (true, false) => right.value,
            (false, true) => left.value,
            (false, false) if is_equality => self.builder.ins().band(left.value, right.value),
            (false, false) => self.builder.ins().bor(left.value, right.value),
        };
        self.leave_if_boxed(tags, slow);
        true
    }

    fn without_large_integers(
        &mut self,
        operator: Operator,
        operands: [Operand; 2],
        facts: Facts,
    ) -> Value {
        if !matches!(operator, Operator::Div | Operator::Mod) {
            let overflow = self.overflow_block();
            return self.on_small(operator, operands, facts, overflow);
        }
        self.with_fallback(
            |this, unusual| this.on_small(operator, operands, facts, unusual),
            |this| {
                let wants_remainder = this.constant((operator == Operator::Mod).into());
                this.cold_helper(
                    helpers::divide,
                    &[operands[0].value, operands[1].value, wants_remainder],
                )
            },
        )
    }

    fn on_any(&mut self, operator: Operator, [left, right]: [Operand; 2]) -> Value {
        let pair = [left.value, right.value];
        let truths = [true, false].map(|truth| self.constant(runtime::Value::bool(truth).bits()));
        let (test, results) = match operator {
            Operator::Min => (Operator::Le, pair),
            Operator::Max => (Operator::Le, [right.value, left.value]),
            Operator::Eq | Operator::Ne | Operator::Lt | Operator::Le => (operator, truths),
            _ => {
                let number = helpers::OPERATORS.iter().position(|&other| other == operator);
                let number = self.constant(number.expect("all are listed") as i64);
                return self.collecting_helper(helpers::arithmetic, &[pair[0], pair[1], number]);
            }
        };

        let (branches, done) = ([(); 2].map(|()| self.cold_block()), self.cold_block());
        let result = self.builder.append_block_param(done, I64);
        self.compare_data(test, pair, branches);
        for (branch, result) in branches.into_iter().zip(results) {
            self.enter(branch);
            self.builder.ins().jump(done, &[result.into()]);
        }
        self.enter(done);
        result
    }

    fn on_small(
        &mut self,
        operator: Operator,
        [left, right]: [Operand; 2],
        facts: Facts,
        slow: Block,
    ) -> Value {
        let (a, b, fits) = (left.value, right.value, facts.has(Fact::ResultSmall));
        let (result, overflows) = match operator {
            Operator::Add if fits => return self.builder.ins().iadd(a, b),
            Operator::Sub if fits => return self.builder.ins().isub(a, b),
            // A comparison fuses with its branch, which Cranelift's overflow flag does not.
            Operator::Add if let Some(literal) = right.literal() => {
                let (beyond, bound) = if literal < 0 {
                    (IntCC::SignedLessThan, i64::MIN)
                } else {
                    (IntCC::SignedGreaterThan, i64::MAX)
                };
                (
                    self.builder.ins().iadd(a, b),
                    self.builder.ins().icmp_imm_s(beyond, a, bound - literal),
                )
            }
            Operator::Add => self.builder.ins().sadd_overflow(a, b),
            Operator::Sub if left.literal() == Some(0) => (
                self.builder.ins().ineg(b),
                self.builder.ins().icmp_imm_s(IntCC::Equal, b, i64::MIN),
            ),
            Operator::Sub => self.builder.ins().ssub_overflow(a, b),
            Operator::Mul => {
                let untagged = self.builder.ins().sshr_imm_u(b, 1);
                if fits {
                    return self.builder.ins().imul(a, untagged);
                }
                self.builder.ins().smul_overflow(a, untagged)
            }
            Operator::Div | Operator::Mod => {
                let quotient = self.quotient(a, right, facts.has(Fact::LeftNatural), slow);
                if operator == Operator::Div {
                    return self.builder.ins().iadd(quotient, quotient);
                }
                let multiple = self.builder.ins().imul(quotient, b);
                return self.builder.ins().isub(a, multiple);
            }
            Operator::Min => return self.builder.ins().smin(a, b),
            Operator::Max => return self.builder.ins().smax(a, b),
            Operator::Eq | Operator::Ne | Operator::Lt | Operator::Le => {
                let holds = self.builder.ins().icmp(condition(operator), a, b);
                let [yes, no] =
                    [true, false].map(|truth| self.constant(runtime::Value::bool(truth).bits()));
                return self.builder.ins().select(holds, yes, no);
            }
        };
        self.leave_if(overflows, slow);
        result
    }

    /// The floored quotient, untagged, for a positive divisor. Both tags cancel.
    fn quotient(
        &mut self,
        dividend: Value,
        divisor: Operand,
        is_natural: bool,
        slow: Block,
    ) -> Value {
        let literal = divisor.literal().filter(|&bits| bits > 0).map(|bits| bits as u64);
        if let Some(power) = literal.filter(|bits| bits.is_power_of_two()) {
            return self.builder.ins().sshr_imm_u(dividend, i64::from(power.trailing_zeros()));
        }
        // ⌊a / d⌋ = ¬(¬a / d) for negative a, so one unsigned division serves both signs.
        let sign =
            if is_natural { self.constant(0) } else { self.builder.ins().sshr_imm_u(dividend, 63) };
        let magnitude = self.builder.ins().bxor(dividend, sign);
        let quotient = if let Some(divisor) = literal {
            // With d < 2^l, multiplying by ⌈2^(63+l) / d⌉ is exact for every dividend below 2^63.
            let bits = divisor.ilog2() + 1;
            let multiplier =
                self.constant((1_u128 << (63 + bits)).div_ceil(divisor.into()) as u64 as i64);
            let high = self.builder.ins().umulhi(magnitude, multiplier);
            self.builder.ins().ushr_imm_u(high, i64::from(bits - 1))
        } else {
            let unusual =
                self.builder.ins().icmp_imm_s(IntCC::SignedLessThanOrEqual, divisor.value, 0);
            self.leave_if(unusual, slow);
            self.builder.ins().udiv(magnitude, divisor.value)
        };
        self.builder.ins().bxor(quotient, sign)
    }
}

pub(super) fn condition(operator: Operator) -> IntCC {
    match operator {
        Operator::Eq => IntCC::Equal,
        Operator::Ne => IntCC::NotEqual,
        Operator::Lt => IntCC::SignedLessThan,
        _ => IntCC::SignedLessThanOrEqual,
    }
}
