//! Code for the procedures that the machine runs itself.

use super::assembler::Assembler;
use crate::code::frames::{Frame, Step};
use crate::code::op::Op;
use crate::program::built_in::Primitive;

impl Assembler<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive) {
        let step = match primitive {
            Primitive::Interpret => Step::Interpret,
            Primitive::Apply => Step::Apply,
            Primitive::Catch => Step::Catch,
            Primitive::Clause => Step::Clause,
            Primitive::Retract => Step::Retract,
            Primitive::WithCleanup => Step::WithCleanup,
            Primitive::Switch => Step::Switch,
            Primitive::Batch => Step::Batch,
            Primitive::Activate => Step::ActivateFacts,
            Primitive::Frames => {
                // A program can name this procedure too.
                self.emit(Op::Fail);
                return Frame::ALL
                    .iter()
                    .for_each(|&(frame, words)| self.frame(frame, words));
            }
        };
        self.emit(Op::System(step));
    }

    fn frame(&mut self, frame: Frame, words: u16) {
        let resume = self.label_here();
        self.site_saving(resume, 0..words);
        let op = match frame {
            Frame::Disabled | Frame::Catcher => Op::Fail,
            Frame::Solved => Op::System(Step::Solved),
            Frame::Barrier => Op::System(Step::Exhausted),
            Frame::Goal => Op::System(Step::Interpret),
            Frame::Then | Frame::SoftThen => {
                let mark = words - 1;
                self.emit(if let Frame::Then = frame {
                    Op::Cut {
                        mark,
                        site: Frame::Goal.site(),
                    }
                } else {
                    Op::SoftCut { mark }
                });
                Op::System(Step::Interpret)
            }
            Frame::ExitCatch => Op::System(Step::ExitCatch),
            Frame::Cleanup => Op::System(Step::CleanUpOnFailure),
            Frame::ExitCleanup => Op::System(Step::ExitCleanup),
            Frame::Woken if self.program.views.is_some() => Op::System(Step::Wake),
            Frame::Woken | Frame::Active => Op::Reactivate,
            Frame::Outside => Op::System(Step::ComeOutside),
            Frame::NewFacts => Op::System(Step::ActivateFacts),
            Frame::WakeBatch => Op::System(Step::WakeBatch),
            Frame::Cause => Op::System(Step::RestoreCause),
            Frame::Search => Op::System(Step::NextClause),
            Frame::Retry => Op::System(Step::Retry),
            Frame::Body => Op::System(Step::Resume),
            Frame::Watched => Op::System(Step::Unwatch),
        };
        self.emit(op);
    }
}
