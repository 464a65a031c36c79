//! Finds the registers that each frame has to save.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::code::{Label, Matched, NIL_REG, Op, Reg, Site};
use super::operands::Operand;

#[derive(Clone, Default, PartialEq)]
struct Registers(SmallVec<[u64; 2]>);

impl Registers {
    fn insert(&mut self, register: Reg) {
        let block = usize::from(register / 64);
        if self.0.len() <= block {
            self.0.resize(block + 1, 0);
        }
        self.0[block] |= 1 << (register % 64);
    }

    fn remove(&mut self, register: Reg) {
        if let Some(block) = self.0.get_mut(usize::from(register / 64)) {
            *block &= !(1 << (register % 64));
        }
    }

    /// Tells whether that added any.
    fn extend(&mut self, other: &Registers) -> bool {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        self.0
            .iter_mut()
            .zip(&other.0)
            .fold(false, |grew, (mine, theirs)| {
                let before = std::mem::replace(mine, *mine | theirs);
                grew || before != *mine
            })
    }

    fn to_list(&self) -> Box<[Reg]> {
        let blocks = self.0.iter().enumerate().filter(|(_, bits)| **bits != 0);
        blocks
            .flat_map(|(block, bits)| {
                (0..64)
                    .filter(move |bit| bits >> bit & 1 != 0)
                    .map(move |bit| (block * 64 + bit) as Reg)
            })
            .collect()
    }
}

/// Fills in `saved` for the sites of `ops[start..]`, a stretch whose jumps stay inside it or fail.
pub(super) fn find_saved(
    ops: &mut [Op],
    start: usize,
    sites: &mut [Site],
    first_site: usize,
    shown_on_error: &HashMap<usize, Matched>,
) {
    let mut live_at: HashMap<u32, Registers> = HashMap::new();
    let mut changed = true;
    while changed {
        changed = false;
        let mut live = Registers::default();
        for (position, op) in ops.iter_mut().enumerate().skip(start).rev() {
            if !op.falls_through() {
                live.0.clear();
            }
            let shown = shown_on_error
                .get(&position)
                .into_iter()
                .flat_map(|it| it.iter())
                .flat_map(|it| &it.1)
                .filter(|&&it| it < NIL_REG);
            let site = match *op {
                Op::Call { site, .. } | Op::MarkedCall { site, .. } | Op::Native { site, .. } => {
                    Some(site)
                }
                _ => None,
            };
            let mut operands = Vec::new();
            op.operands(&mut operands);
            for operand in &operands {
                if let Operand::Write(register) = operand {
                    live.remove(*register);
                }
            }
            for &register in shown {
                live.insert(register);
                // An error in the callee is reported from the frame.
                if let Some(site) = site {
                    let resume = sites[site.0 as usize].resume.0;
                    changed |= !live_at.contains_key(&resume);
                    live_at.entry(resume).or_default().insert(register);
                }
            }
            for operand in operands {
                let target: Label = match operand {
                    Operand::Read(register) if register < NIL_REG => {
                        live.insert(register);
                        continue;
                    }
                    Operand::Read(_) | Operand::Write(_) => continue,
                    Operand::Target(label) => *label,
                    Operand::Site(site) => sites[site.0 as usize].resume,
                };
                live.extend(live_at.entry(target.0).or_insert_with(|| {
                    changed = true;
                    Registers::default()
                }));
            }
            if let Some(known) = live_at.get_mut(&(position as u32)) {
                changed |= known.extend(&live);
            }
        }
    }
    for site in &mut sites[first_site..] {
        site.saved = live_at
            .get(&site.resume.0)
            .map(Registers::to_list)
            .unwrap_or_default();
    }
}
