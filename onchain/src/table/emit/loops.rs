//! The code of built-in operations. Loops keep their count, their index and their result on the stack.

use alloy_primitives::I256;
use instar_core::script::build::signed;
use instar_core::script::builtin::{Body, Builtin, INT, Loop};

use super::{Emitted, Emitter, LESS, MAX_ARGUMENT, Op, type_argument};

impl Emitter<'_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, below: u16) -> Emitted {
        match builtin {
            Builtin::Loop(it) => self.repeat(it, below),
            Builtin::WordAt(text, offset) => {
                self.expr(text, below)?;
                self.apply(offset, below + 1, Op::WordAt, 0)
            }
            Builtin::Time(op, operand) => {
                match operand {
                    Some(operand) => self.expr(operand, below)?,
                    None => self.code.push((Op::Small, 0)),
                }
                self.code.push((Op::Time, op as u32));
                Ok(())
            }
            Builtin::Index(name) => {
                let own = self.loops.iter().rfind(|(other, _)| *other == name);
                (self.code).push(own.map_or((Op::Small, 0), |(_, place)| (Op::Local, *place)));
                Ok(())
            }
        }
    }

    fn repeat(&mut self, Loop { name, count, body }: Loop, below: u16) -> Emitted {
        // A value lies in the frame once another is on top of it.
        let rounds = u32::from(self.locals) + u32::from(below) + 1;
        let (index, int) = (rounds + 1, type_argument(&INT)?);
        let cost = u32::try_from(body.cost()).map_or(MAX_ARGUMENT, |it| it.min(MAX_ARGUMENT));
        self.apply(count, below, Op::Rounds, cost)?;
        self.code.push((Op::Small, 0));
        let gather = match body {
            Body::Sum(_) => {
                self.code.push((Op::Small, 0));
                (Op::Add, int)
            }
            Body::Max(_) => {
                self.expr(&signed(I256::MIN), below + 2)?;
                (Op::Max, 0)
            }
            Body::Join(..) => {
                self.code.extend([(Op::Local, rounds), (Op::Buffer, 0)]);
                (Op::Append, 0)
            }
        };
        self.height = self.height.max(below + 5);

        let test = [
            (Op::Local, index),
            (Op::Local, rounds),
            (Op::Compare, LESS | int),
        ];
        self.code.extend(test);
        let exit = self.skip(Op::SkipUnless);
        self.loops.push((name, index));
        for (position, part) in (below + 3..).zip(body.parts()) {
            self.expr(part, position)?;
        }
        self.loops.pop();
        let next = [
            (Op::Local, index),
            (Op::Small, 1),
            (Op::Add, int),
            (Op::SetLocal, index),
        ];
        self.code.push(gather);
        self.code.extend(next);
        let back = self.skip(Op::Back);
        self.land(exit)?;
        // Over all that the exit skips, the exit, and the three instructions of the test.
        self.code[back].1 = self.code[exit].1 + 4;

        self.code
            .extend(matches!(body, Body::Join(..)).then_some((Op::Seal, 0)));
        // The result takes the place of the count, and the index is dropped.
        self.code
            .extend([(Op::SetLocal, rounds), (Op::SkipUnless, 0)]);
        Ok(())
    }
}
